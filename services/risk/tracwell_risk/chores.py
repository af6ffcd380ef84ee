"""Risk's slower results: the hazard model, and each asset's risk.

A distance's chore may change its evidence, which queues the model; a changed model queues every
distance. Evidence does not depend on the model, so this comes to rest.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime

from tracwell_risk import rating, store
from tracwell_risk.model.hazard import HazardModel, fit_hazard
from tracwell_risk.model.losses import INDICATORS
from tracwell_risk.model.policy import Policy
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import NETWORK, by_substation, digest
from tracwell_shared.contracts.risk import AssetRisksAssessed
from tracwell_shared.runtime.service import Chore, Context
from tracwell_shared.storage import announced, facts

ASSETS, MODEL, LOSSES = "asset-risks", "hazard-model", "usual-losses"


def stored_model(context: Context[Policy]) -> HazardModel | None:
    body = store.shared(context.db, MODEL)
    return HazardModel(**body) if body else None


def rate_assets(
    context: Context[Policy], distances: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    db = context.db
    usual = store.shared(db, LOSSES) or [1.0, *[None] * len(INDICATORS[1:])]
    knowledge = rating.knowledge(context, stored_model(context), usual)
    for distance in distances:
        fleet = rating.fleet(context, distance)
        if store.save_exposure(db, distance, rating.exposure(context, distance, fleet)):
            context.defer(MODEL, [NETWORK])
        risks = rating.rate(context, distance, fleet, knowledge)
        store.save_asset_risks(db, distance, risks)
        now = {risk.id: digest(risk.model_dump_json()) for risk in risks}
        before = announced.exchange(db, ASSETS, {distance: now}).get(distance, now) or {}
        changed = (risk for risk in risks if before.get(risk.id) != now[risk.id])
        yield from by_substation(AssetRisksAssessed, changed)


def refit(context: Context[Policy], _network: Mapping[str, datetime | None]) -> tuple[()]:
    db = context.db
    changed = store.share(db, MODEL, fit_hazard(store.exposures(db), context.policy))
    if store.share(db, LOSSES, rating.usual_losses(context)) or changed:
        context.defer(ASSETS, facts.distances(db))
    return ()


CHORES = {ASSETS: Chore(rate_assets, batch=50), MODEL: Chore(refit)}
