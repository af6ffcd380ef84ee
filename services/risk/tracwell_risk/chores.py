"""Risk's slower results: the types' courses of wear, the hazard models, and each asset's risk.

Changed courses queue every distance. A distance's chore may change its evidence, which queues the
hazards; changed hazards queue every distance. No evidence depends on them, so this comes to rest.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime

from tracwell_risk import store
from tracwell_risk.model.hazard import HazardModel, fit_hazard
from tracwell_risk.model.losses import INDICATORS
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.wear_course import CourseModel
from tracwell_risk.model.wear_hazard import fit_wear_hazards
from tracwell_risk.results import asset_risks
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import NETWORK, by_substation, digest
from tracwell_shared.contracts.risk import AssetRisksAssessed, WearHazard
from tracwell_shared.runtime.service import Chore, Context
from tracwell_shared.storage import announced, facts
from tracwell_shared.storage.database import Db

ASSETS, MODEL, LOSSES = "asset-risks", "hazard-model", "usual-losses"
COURSES, WEAR_HAZARDS = "wear-courses", "wear-hazards"
FEW_DISTANCES, LULL_PER_DISTANCE_S, LONGEST_LULL_S = 5, 0.1, 10


def stored_model(context: Context[Policy]) -> HazardModel | None:
    body = store.network.shared(context.db, MODEL)
    return HazardModel(**body) if body else None


def rate_assets(
    context: Context[Policy], distances: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    db = context.db
    usual = store.network.shared(db, LOSSES) or [1.0, *[None] * len(INDICATORS[1:])]
    courses = {n: CourseModel(**m) for n, m in (store.network.shared(db, COURSES) or {}).items()}
    by_wear = {
        n: WearHazard(**h) for n, h in (store.network.shared(db, WEAR_HAZARDS) or {}).items()
    }
    knowledge = asset_risks.knowledge(context, stored_model(context), usual, courses, by_wear)
    for distance in distances:
        fleet = asset_risks.fleet(context, distance)
        if store.network.save_exposure(
            db, distance, *asset_risks.exposure(context, distance, fleet, courses)
        ):
            context.defer(MODEL, [NETWORK])
        risks = asset_risks.rate(context, distance, fleet, knowledge)
        gone = store.asset_risks.save(db, distance, risks)
        # A unit that moved may have been rated here after its new distance had rated it.
        for other in sorted(store.registry.distances_of(db, gone) - {distance}):
            announced.remember(db, ASSETS, {other: None})
            context.defer(ASSETS, [other])
        now = {risk.id: digest(risk.model_dump_json()) for risk in risks}
        before = announced.exchange(db, ASSETS, {distance: now}).get(distance, now) or {}
        changed = (risk for risk in risks if before.get(risk.id) != now[risk.id])
        yield from by_substation(AssetRisksAssessed, changed)


def refit(context: Context[Policy], _network: Mapping[str, datetime | None]) -> tuple[()]:
    db = context.db
    learnt = {
        MODEL: fit_hazard(store.network.exposures(db), context.policy),
        WEAR_HAZARDS: fit_wear_hazards(store.network.wear_exposures(db), context.policy),
        LOSSES: asset_risks.usual_losses(context),
    }
    if sum(store.network.share(db, name, each) for name, each in learnt.items()):
        context.defer(ASSETS, facts.distances(db))
    return ()


def relearn(context: Context[Policy], _network: Mapping[str, datetime | None]) -> tuple[()]:
    if store.network.share(context.db, COURSES, asset_risks.courses(context)):
        context.defer(ASSETS, facts.distances(context.db))
    return ()


def _lull(db: Db) -> float:
    """A load would otherwise have every distance rated again, and planned again, for each batch."""
    others = len(facts.distances(db)) - FEW_DISTANCES
    return min(max(others, 0) * LULL_PER_DISTANCE_S, LONGEST_LULL_S)


CHORES = {
    COURSES: Chore(relearn, lull=_lull),
    ASSETS: Chore(rate_assets, batch=50),
    MODEL: Chore(refit, lull=_lull),
}
