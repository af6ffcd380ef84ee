"""Every interval method on one type's own history, and which of them suits that history.

See "Intervals" in docs/methods/planning.md.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from tracwell_planner.model.actions.replacement import (
    AgeReplacement,
    ReplacementAges,
    replacement_ages,
)
from tracwell_planner.model.intervals import methods
from tracwell_planner.model.intervals.detection import DefectRates, plausible_stages
from tracwell_planner.model.intervals.methods import CONFIDENCE, NoOptimum
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.resource import TypeLaw, Weibull
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import Floats, floats, round_or_none

HISTORY_YEARS = 10
"""How many years of a type's works and failures the methods are run on."""
LEAST_FAILURES = 5
"""A method that counts failures, or defects, is recommended only with this many."""
CURVE_POINTS = 40


@dataclass(frozen=True)
class ServiceRecord:
    """A type's record. Times are in days."""

    exposure: float
    failures: int
    defects_found: int
    repair_time: float | None
    maintenance_time: float | None
    spells: Floats
    """Lengths of service since a known repair or replacement."""
    failed_at: Floats
    """How long after its spell began each failure came."""


class IntervalCurve(BaseModel):
    of: str
    of_message: Message | None = None
    days: list[float | None]
    values: list[float | None]


class Advice(BaseModel):
    method: str
    days: float | None = None
    low: float | None = None
    high: float | None = None
    """The bounds allow for the chance in the counts; the law's own error is not in them."""
    curve: IntervalCurve | None = None
    note: str
    note_message: Message | None = None


class TypeIntervals(BaseModel):
    type: str
    unit_years: float | None
    failures: int
    defects_found: int
    recommended: Advice | None
    why: str
    why_message: Message | None = None
    methods: list[Advice]
    renewal: ReplacementAges


IntervalEstimate = tuple[float, Iterable[float], str, Callable[[Floats], Floats] | None, str]
"""The interval, others that the data allows, what the curve shows, the curve, and a note."""


def advise(
    type_: AssetType, history: ServiceRecord, law: TypeLaw | None, policy: Policy
) -> TypeIntervals:
    adviser = _Adviser(type_, history, law, policy)
    methods = {
        "detection-interval": adviser.detection,
        "downtime-interval": adviser.downtime,
        "readiness-interval": adviser.readiness,
        "cost-interval": adviser.cost,
        "minimax-inspection": adviser.minimax,
        "age-replacement": adviser.replacement,
    }
    found = {name: _advice(name, method) for name, method in methods.items()}
    enough = history.failures >= LEAST_FAILURES
    suits = {
        "detection-interval": (
            enough and history.defects_found >= LEAST_FAILURES,
            say("interval.why-detection"),
        ),
        "downtime-interval": (
            enough and found["downtime-interval"].high is not None,
            say("interval.why-downtime"),
        ),
        "readiness-interval": (enough, say("interval.why-readiness")),
        "cost-interval": (
            bool(law and law.weibull),
            say("interval.why-cost"),
        ),
        "minimax-inspection": (True, say("interval.why-minimax")),
    }
    name = next((n for n, (fits, _) in suits.items() if fits and found[n].days), None)
    return TypeIntervals(
        type=type_.type,
        unit_years=round_or_none(history.exposure / DAYS_PER_YEAR, 5),
        failures=history.failures,
        defects_found=history.defects_found,
        recommended=found[name].model_copy(update={"curve": None}) if name else None,
        **worded(why=suits[name][1] if name else say("interval.no-method")),
        methods=list(found.values()),
        renewal=replacement_ages(type_, law, policy),
    )


def _advice(name: str, method: Callable[[], IntervalEstimate]) -> Advice:
    try:
        days, others, of, function, note = method()
    except NoOptimum as why:
        return Advice(method=name, **worded(note=str(why)))
    grid, others = days * np.linspace(0.1, 4, CURVE_POINTS), list(others)
    curve = None
    if function:
        curve = IntervalCurve(
            **worded(of=of),
            days=[round_or_none(x, 4) for x in grid],
            values=[round_or_none(y, 6) for y in function(grid)],
        )
    low, high = (round_or_none(f([*others, days]), 4) if others else None for f in (min, max))
    return Advice(
        method=name,
        days=round_or_none(days, 4),
        low=low,
        high=high,
        curve=curve,
        **worded(note=note),
    )


@dataclass(frozen=True)
class _Adviser:
    type: AssetType
    history: ServiceRecord
    fitted: TypeLaw | None
    policy: Policy

    def detection(self) -> IntervalEstimate:
        h, cap = self.history, self.policy.failure_cap
        counts = (self._exposure(), h.defects_found, h.failures)
        stages, others = (
            DefectRates.from_counts(*counts),
            plausible_stages(*counts, CONFIDENCE),
        )

        def interval(each: DefectRates) -> float:
            return min(each.best_interval, each.longest_safe(cap))

        note = say("interval.detection", days=stages.best_interval, cap=cap)
        return (
            interval(stages),
            map(interval, others),
            say("curve.failure"),
            lambda t: stages.chances(t)[2],
            note,
        )

    def downtime(self) -> IntervalEstimate:
        h, times = self.history, self._times()
        if not len(h.failed_at):
            raise NoOptimum(say("interval.no-failure-after-repair"))
        best, least, most = methods.linear_rates(h.spells, h.failed_at, CONFIDENCE)
        days = methods.downtime_interval(*times, *best)
        others = [methods.downtime_interval(*times, *r) if r[1] else np.inf for r in (least, most)]
        note = say("interval.from-failures", count=len(h.failed_at))
        return (
            days,
            others,
            say("curve.downtime"),
            lambda t: methods.downtime(t, *times, *best),
            note,
        )

    def readiness(self) -> IntervalEstimate:
        exposure, failures, times = self._exposure(), self.history.failures, self._times()
        bounds = methods.poisson_bounds(failures, CONFIDENCE)
        days, *others = (
            methods.readiness_interval(exposure / n, times[0]) for n in (failures, *bounds)
        )
        note = say("interval.readiness")
        return (
            days,
            others,
            say("curve.readiness"),
            lambda t: methods.readiness(t, exposure / failures, *times),
            note,
        )

    def cost(self) -> IntervalEstimate:
        law, costs = self._law(), self._costs("repair_cost")
        floor = self.policy.critical_survival
        _, days, longest = methods.affordable_intervals(law, *costs, None, floor)
        note = say("interval.cost", survival=floor, days=longest, caveat=self._assumed)
        return days, (), say("curve.cost"), lambda t: methods.cost_rate(t, law, *costs), note

    def minimax(self) -> IntervalEstimate:
        law, (inspection, loss) = self._law(), self._costs("diagnosis_cost")
        probability = 1 - self.policy.critical_survival
        horizon = law.scale * (-np.log1p(-probability)) ** (1 / law.shape)
        times, _ = methods.minimax_inspections(
            horizon, inspection, loss / DAYS_PER_YEAR, probability
        )
        if not times:
            raise NoOptimum(say("interval.inspections-too-dear"))
        note = say("interval.minimax", gaps=len(times), caveat=self._assumed)
        return times[-1] / len(times), (), "", None, note

    def replacement(self) -> IntervalEstimate:
        law, (price, loss) = self._law(), self._costs("replacement_cost")
        table = AgeReplacement(law, self.policy.discount_rate / DAYS_PER_YEAR)
        days = float(table.best_age(floats([price]), floats([price + loss]))[0])
        if days == np.inf:
            raise NoOptimum(say("interval.run-to-failure"))
        note = say("interval.age", caveat=self._assumed)
        return days, (), say("curve.cost"), lambda t: table.cost_rate(t, price, price + loss), note

    def _exposure(self) -> float:
        if not self.history.exposure:
            raise NoOptimum(say("interval.no-records"))
        return self.history.exposure

    def _times(self) -> tuple[float, float]:
        h = self.history
        if not h.failures:
            raise NoOptimum(say("interval.no-failures"))
        if not h.maintenance_time or not h.repair_time:
            raise NoOptimum(say("interval.no-durations"))
        return h.maintenance_time, h.repair_time

    def _law(self) -> Weibull:
        """In days."""
        if not self.fitted or not (law := self.fitted.law):
            raise NoOptimum(say("interval.no-law"))
        return Weibull(shape=law.shape, scale=law.scale * DAYS_PER_YEAR)

    def _costs(self, work: str) -> tuple[float, float]:
        if not (cost := getattr(self.type, work)) or not self.type.failure_cost:
            raise NoOptimum(say("interval.no-costs", cost=work))
        return cost, self.type.failure_cost

    @property
    def _assumed(self) -> str:
        return "" if self.fitted and self.fitted.weibull else say("interval.prior")
