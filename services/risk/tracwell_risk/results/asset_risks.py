"""Joins the stored facts to the model of an asset's risk."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from tracwell_risk import store
from tracwell_risk.model.assets.asset_risk import NetworkModels, asset_risks
from tracwell_risk.model.assets.failure_models import fit_failure_models
from tracwell_risk.model.assets.fleet import Fleet
from tracwell_risk.model.assets.fleet_wear import (
    SAMPLED_UNITS,
    FleetWear,
    course_model,
    learnt_until,
)
from tracwell_risk.model.assets.hazard import HAZARD_MONTHS, Cell, HazardModel
from tracwell_risk.model.assets.wear_course import CourseModel
from tracwell_risk.model.assets.wear_hazard import WEAR_HAZARD_MONTHS, WearCell
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.assessment import recent
from tracwell_risk.results.coverage import coverages
from tracwell_shared.calendar import first_day, month_of
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Verdict, WearHistory, Weibull
from tracwell_shared.contracts.risk import AssetRisk, WearHazard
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


def courses(context: Context[Policy]) -> dict[str, CourseModel]:
    """Of the types whose units have histories to learn from."""
    until, found = learnt_until(context.today), {}
    for name in (record.type for record in facts.load(context.db, AssetType)):
        if wear := store.registry.wear_sample(context.db, name, until, SAMPLED_UNITS):
            sample = _with_works(context, [], wear).without_doubted()
            found[name] = course_model(sample, context.today)
    return found


def exposure(
    context: Context[Policy], distance: str, assets: Fleet, models: Mapping[str, CourseModel]
) -> tuple[list[Cell], list[WearCell]]:
    """Only months in which the log was kept: silence is not a month without failures."""
    today, assets = context.today, assets.without_doubted()
    for log in coverages(context, [distance]).values():
        losses = store.losses.of_units(context.db, (a.number for a in assets.assets), today)
        lately, ever = (
            sorted(log.months.intersection(range(month_of(today) - span, month_of(today))))
            for span in (HAZARD_MONTHS, WEAR_HAZARD_MONTHS)
        )
        by_wear = FleetWear(assets, models, today).cells(losses, ever)
        return assets.cells(losses, lately), list(by_wear)
    return [], []


def usual_losses(context: Context[Policy]) -> list[float | None]:
    now = month_of(context.today)
    span = first_day(now - HAZARD_MONTHS), first_day(now)
    return [round_or_none(mean, 2) for mean in store.losses.window_totals(context.db, *span)[1]]


def knowledge(
    context: Context[Policy],
    model: HazardModel | None,
    per_failure: list[float | None],
    models: Mapping[str, CourseModel],
    wear_hazards: Mapping[str, WearHazard],
) -> NetworkModels:
    types = {record.type: record for record in facts.load(context.db, AssetType)}
    return NetworkModels(model, per_failure, types, _laws(context), models, wear_hazards)


def _laws(context: Context[Policy]) -> dict[str, Weibull]:
    return {name: each.law for name, each in followed.laws(context.db).items() if each.law}


def fit_hazards(
    context: Context[Policy], cells: Sequence[Cell], wear_cells: Sequence[WearCell]
) -> tuple[HazardModel | None, dict[str, WearHazard]]:
    return fit_failure_models(cells, wear_cells, _laws(context))


def rate(
    context: Context[Policy],
    distance: str,
    assets: Fleet,
    known_: NetworkModels,
    verdicts: Mapping[int, Verdict] | None = None,
) -> list[AssetRisk]:
    today, policy = context.today, context.policy
    losses = recent(store.losses.load(context.db, [distance], today), today, HAZARD_MONTHS)
    if verdicts is None:
        verdicts = store.registry.verdicts(context.db, (a.number for a in assets.assets), today)
    return asset_risks(assets, losses, known_, today, policy, verdicts)


def knowledge_afresh(context: Context[Policy]) -> NetworkModels:
    models = courses(context)
    found = [
        exposure(context, d, fleet(context, d), models) for d in sorted(facts.distances(context.db))
    ]
    model, by_wear = fit_hazards(
        context,
        [cell for cells, _ in found for cell in cells],
        [cell for _, cells in found for cell in cells],
    )
    return knowledge(context, model, usual_losses(context), models, by_wear)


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
