"""All that bears on an asset's jobs besides its condition: its norms, costs and forecast of wear.

See docs/methods/rule.md.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from types import MappingProxyType
from typing import NamedTuple

from tracwell_planner.model.actions.replacement import ReplacementAges
from tracwell_planner.model.actions.timing import RepairEconomics, RepairTiming, timings
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.routines.clocks import DatedWork, norms_due, routines_due
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.plans import Job, RoutineDue
from tracwell_shared.contracts.resource import Condition, Forecast
from tracwell_shared.contracts.risk import AssetRisk, WearAhead
from tracwell_shared.diagnosis_interval import Longest, days_in, longest_interval
from tracwell_shared.failure_model import LEAST_UNITS, restored
from tracwell_shared.routines import NO_ROUTINES, TypeRoutines

NO_FORECAST = Forecast()


@dataclass(frozen=True)
class PlanningData:
    """What the planner has been told of some assets, besides their conditions."""

    risks: Mapping[str, AssetRisk] = field(default_factory=dict)
    """By asset id. The next three are by type."""
    types: Mapping[str, AssetType] = field(default_factory=dict)
    renewals: Mapping[str, ReplacementAges] = field(default_factory=dict)
    routines: Mapping[str, TypeRoutines] = field(default_factory=dict)
    works: Mapping[str, Sequence[DatedWork]] = field(default_factory=dict)
    """By asset id, for the assets whose types have routines."""


class Norm(NamedTuple):
    """The day by which a norm of so many `years` demands a job, counted from `since`."""

    due: date
    job: Job
    years: float
    since: date


class Terms(NamedTuple):
    """One asset's norms, costs and forecast, and what money alone would have done to it."""

    longest: Longest
    """The longest interval that is allowed between its tests."""
    type: AssetType | None = None
    risk: AssetRisk | None = None
    renewal: ReplacementAges = ReplacementAges()
    economics: RepairEconomics | None = None
    """None if the asset cannot be priced, for want of costs, histories or failures."""
    timing: RepairTiming | None = None
    """When a repair and a test pay. It is None if `economics` is."""
    once_repaired: RepairTiming | None = None
    """The same for the asset as it would be just after a repair."""
    routines: Sequence[RoutineDue] = ()
    main_routines: Mapping[str, RoutineDue] = MappingProxyType({})
    """Of those, its main test, its overhaul and its replacement, by kind."""
    extended_until: date = date.min
    """No norm demands its replacement before this day."""

    @property
    def ahead(self) -> WearAhead | None:
        """Its forecast of wear, if enough units' histories stand behind that."""
        ahead = self.risk and self.risk.wear_ahead
        return ahead if ahead and ahead.units >= LEAST_UNITS else None

    def cost(self, job: Job) -> float | None:
        return getattr(self.type, f"{job}_cost", None)

    def norms(self) -> list[Norm]:
        """Its norms of repair and of replacement, the sooner first, if it has dates to count
        from.
        """
        if not self.type:
            return []
        born, repaired = (
            (self.risk.installed_on, self.risk.repaired_on) if self.risk else (None, None)
        )
        given: list[tuple[Job, float | None, date | None]] = [
            ("replacement", self.type.replacement_norm_years, born),
            ("repair", self.type.repair_norm_years, repaired or born),
        ]
        found = []
        for job, years, since in given:
            # A routine has a clock of its own, which a lesser repair does not reset.
            if years and (own := self.main_routines.get(job)):
                since = own.last_done or born
                by_norm = since + timedelta(days_in(years) + 1) if since else date.max
                found.append(Norm(min(own.due, by_norm), job, years, since or own.due))
            elif years and since:
                found.append(Norm(since + timedelta(days_in(years)), job, years, since))
        return sorted(
            each._replace(due=max(each.due, self.extended_until))
            if each.job == "replacement"
            else each
            for each in found
        )


def terms_of(
    assets: Sequence[Condition],
    forecasts: Mapping[str, Forecast],
    known: PlanningData,
    policy: Policy,
    today: date,
) -> list[Terms]:
    """The terms of each asset. They are priced together, since arrays are much quicker."""
    found = []
    for asset in assets:
        type_, risk = known.types.get(asset.type), known.risks.get(asset.id)
        # Risk follows a moment behind, and its outlook from before a reading would mislead.
        if risk and risk.wear_ahead and risk.wear_ahead.since < (asset.measured_on or date.min):
            risk = risk.model_copy(update={"wear_ahead": None})
        longest = longest_interval(type_, forecasts.get(asset.id, NO_FORECAST).trusted_days, policy)
        renewal = known.renewals.get(asset.type) or ReplacementAges()
        terms = Terms(longest, type_, risk, renewal, RepairEconomics.of(risk, type_))
        found.append(_with_routines(terms, asset, known, today))
    priced = {row: each.economics for row, each in enumerate(found) if each.economics}
    as_they_are = timings(list(priced.values()))
    repaired = timings([each._replace(ahead=restored(each.ahead)) for each in priced.values()])
    for row, now, later in zip(priced, as_they_are, repaired, strict=True):
        found[row] = found[row]._replace(timing=now, once_repaired=later)
    return found


def _with_routines(terms: Terms, asset: Condition, known: PlanningData, today: date) -> Terms:
    routines, risk = known.routines.get(asset.type, NO_ROUTINES), terms.risk
    works, installed_on = known.works.get(asset.id, ()), risk.installed_on if risk else None
    own = routines_due(asset, routines, works, installed_on, today) if routines.timed else []
    codes = {each.routine for each in routines.of_job.values()}
    until = asset.extended_until or date.min
    return terms._replace(
        routines=[
            each.model_copy(update={"due": until})
            if each.kind == "replacement" and each.due < until
            else each
            for each in (*own, *norms_due(asset, terms.type, routines, risk, today))
        ],
        extended_until=until,
        main_routines={each.kind: each for each in own if each.routine in codes},
    )
