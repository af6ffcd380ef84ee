"""Joins the stored facts to the model of an asset's risk."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from tracwell_risk import store
from tracwell_risk.model.assets.asset_risk import NetworkModels, asset_risks
from tracwell_risk.model.assets.exposure import ALL_MONTHS, RECENT_MONTHS, Cell, cells_of
from tracwell_risk.model.assets.fleet import Fleet
from tracwell_risk.model.assets.fleet_wear import (
    SAMPLED_UNITS,
    course_model,
    learnt_until,
)
from tracwell_risk.model.assets.hazard import HazardModel, fit_hazard
from tracwell_risk.model.assets.wear_course import CourseModel
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.assessment import recent
from tracwell_risk.results.coverage import coverages
from tracwell_shared.calendar import first_day, month_of
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Verdict, WearHistory, Weibull
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.numbers import round_or_none
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed


def fleet(
    context: Context[Policy], distance: str, substations: Collection[str] | None = None
) -> Fleet:
    assets = facts.load(context.db, Asset, distance=[distance], substation=substations)
    wear = store.registry.wear(context.db, (asset.number for asset in assets))
    return _with_works(context, assets, wear)


def _with_works(
    context: Context[Policy], assets: Sequence[Asset], wear: Mapping[int, WearHistory]
) -> Fleet:
    numbers = {*wear, *(asset.number for asset in assets)}
    replacements, repairs = (
        store.registry.renewals(context.db, kind, numbers, context.zone)
        for kind in ("replacement", "repair")
    )
    types = facts.load(context.db, AssetType, type={asset.type for asset in assets})
    return Fleet(assets, wear, replacements, repairs, {t.type: t.life_years for t in types})


def course_of(context: Context[Policy], type_: str) -> CourseModel | None:
    """None for a type whose units have no histories to learn from."""
    until = learnt_until(context.today)
    if not (wear := store.registry.wear_sample(context.db, type_, until, SAMPLED_UNITS)):
        return None
    return course_model(_with_works(context, [], wear).without_doubted(), context.today)


def exposure(
    context: Context[Policy], distance: str, courses: Mapping[str, CourseModel]
) -> list[Cell]:
    """Only months in which the log was kept: silence is not a month without failures."""
    today, now = context.today, month_of(context.today)
    for log in coverages(context, [distance], with_external=False).values():
        assets = fleet(context, distance).without_doubted()
        losses = store.losses.of_units(context.db, (a.number for a in assets.assets), today)
        months = sorted(log.months.intersection(range(now - ALL_MONTHS, now)))
        return cells_of(assets, courses, losses, months, today)
    return []


def usual_losses(context: Context[Policy]) -> list[float | None]:
    now = month_of(context.today)
    span = first_day(now - RECENT_MONTHS), first_day(now)
    _, means = store.losses.window_totals(context.db, *span, with_external=False)
    return [round_or_none(mean, 2) for mean in means]


def knowledge(
    context: Context[Policy],
    model: HazardModel | None,
    per_failure: list[float | None],
    models: Mapping[str, CourseModel],
) -> NetworkModels:
    types = {record.type: record for record in facts.load(context.db, AssetType)}
    return NetworkModels(model, per_failure, types, _laws(context), models)


def _laws(context: Context[Policy]) -> dict[str, Weibull]:
    return {name: each.law for name, each in followed.laws(context.db).items() if each.law}


def fit(context: Context[Policy], cells: Sequence[Cell]) -> HazardModel | None:
    return fit_hazard(cells, _laws(context))


def rate(
    context: Context[Policy],
    distance: str,
    assets: Fleet,
    known_: NetworkModels,
    verdicts: Mapping[int, Verdict] | None = None,
) -> list[AssetRisk]:
    today, policy = context.today, context.policy
    losses = recent(store.losses.load(context.db, [distance], today), today, RECENT_MONTHS)
    losses = [loss for loss in losses if not loss.is_external]
    if verdicts is None:
        verdicts = store.registry.verdicts(context.db, (a.number for a in assets.assets), today)
    return asset_risks(assets, losses, known_, today, policy, verdicts)


def knowledge_afresh(context: Context[Policy]) -> NetworkModels:
    types = (each.type for each in facts.load(context.db, AssetType))
    courses = {name: own for name in types if (own := course_of(context, name))}
    distances = sorted(facts.distances(context.db))
    model = fit(context, [cell for each in distances for cell in exposure(context, each, courses)])
    return knowledge(context, model, usual_losses(context), courses)


def rate_afresh(
    context: Context[Policy],
    among: Iterable[str] | None,
    verdicts: Mapping[int, Verdict] | None = None,
) -> list[AssetRisk]:
    """For any day, worst first. The model is fitted to what had happened by then."""
    known_ = knowledge_afresh(context)
    distances = facts.distances(context.db) if among is None else among
    risks = [
        risk for d in distances for risk in rate(context, d, fleet(context, d), known_, verdicts)
    ]
    return sorted(risks, key=lambda r: (r.risk is None, -(r.risk or 0), r.path))
