"""Joins the stored facts to the model of an asset's risk."""

from collections.abc import Iterable, Mapping

from tracwell_risk import store
from tracwell_risk.model.assessment import recent
from tracwell_risk.model.asset_risk import Knowledge, asset_risks
from tracwell_risk.model.fleet import Fleet
from tracwell_risk.model.hazard import Cell, HazardModel, fit_hazard
from tracwell_risk.model.policy import Policy
from tracwell_risk.results.coverage import coverages
from tracwell_shared.calendar import first_day, month_of
from tracwell_shared.contracts.records import Asset, AssetType
from tracwell_shared.contracts.resource import Verdict
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.numbers import known
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed


def fleet(context: Context[Policy], distance: str) -> Fleet:
    db = context.db
    assets = facts.load(db, Asset, distance=[distance])
    return Fleet(
        assets,
        store.registry.wear(db, distance),
        store.registry.replacements(db, distance, context.zone),
    )


def exposure(context: Context[Policy], distance: str, assets: Fleet) -> list[Cell]:
    """Only months in which the log was kept: silence is not a month without failures."""
    now = month_of(context.today)
    for log in coverages(context, [distance]).values():
        months = sorted(log.months.intersection(range(now - context.policy.hazard_months, now)))
        return assets.cells(store.losses.load(context.db, [distance], context.today), months)
    return []


def usual_losses(context: Context[Policy]) -> list[float | None]:
    now = month_of(context.today)
    span = first_day(now - context.policy.hazard_months), first_day(now)
    return [known(mean, 2) for mean in store.losses.window_totals(context.db, *span)[1]]


def knowledge(
    context: Context[Policy], model: HazardModel | None, per_failure: list[float | None]
) -> Knowledge:
    types = {record.type: record for record in facts.load(context.db, AssetType)}
    laws = {name: each.law for name, each in followed.laws(context.db).items() if each.law}
    return Knowledge(model, per_failure, types, laws)


def rate(
    context: Context[Policy],
    distance: str,
    assets: Fleet,
    known_: Knowledge,
    verdicts: Mapping[int, Verdict] | None = None,
) -> list[AssetRisk]:
    today, policy = context.today, context.policy
    losses = recent(store.losses.load(context.db, [distance], today), today, policy.hazard_months)
    if verdicts is None:
        verdicts = store.registry.verdicts(context.db, distance, today)
    return asset_risks(assets, losses, known_, today, policy, verdicts)


def model_afresh(context: Context[Policy]) -> HazardModel | None:
    everywhere = facts.distances(context.db)
    cells = [cell for d in everywhere for cell in exposure(context, d, fleet(context, d))]
    return fit_hazard(cells, context.policy)


def rate_afresh(
    context: Context[Policy],
    among: Iterable[str] | None,
    verdicts: Mapping[int, Verdict] | None = None,
) -> list[AssetRisk]:
    """For any day, worst first. The model is fitted to what had happened by then."""
    known_ = knowledge(context, model_afresh(context), usual_losses(context))
    distances = facts.distances(context.db) if among is None else among
    risks = [
        risk for d in distances for risk in rate(context, d, fleet(context, d), known_, verdicts)
    ]
    return sorted(risks, key=lambda r: (r.risk is None, -(r.risk or 0), r.path))
