"""Every interval method on one type's own history, and which of them suits that history."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from tracwell_planner.model import intervals
from tracwell_planner.model.detection import Stages, plausible_stages
from tracwell_planner.model.intervals import NoOptimum
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.replacement import AgeReplacement, Renewal, renewal
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.records import AssetType
from tracwell_shared.contracts.resource import TypeLaw, Weibull
from tracwell_shared.numbers import Floats, floats, known

CURVE_POINTS = 40


@dataclass(frozen=True)
class History:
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


class Curve(BaseModel):
    of: str
    days: list[float | None]
    values: list[float | None]


class Advice(BaseModel):
    method: str
    days: float | None = None
    low: float | None = None
    high: float | None = None
    """The bounds allow for the chance in the counts; the law's own error is not in them."""
    curve: Curve | None = None
    note: str


class TypeIntervals(BaseModel):
    type: str
    unit_years: float | None
    failures: int
    defects_found: int
    recommended: Advice | None
    why: str
    methods: list[Advice]
    renewal: Renewal


Estimate = tuple[float, Iterable[float], str, Callable[[Floats], Floats] | None, str]
"""The interval, others that the data allows, what the curve shows, the curve, and a note."""


def advise(
    type_: AssetType, history: History, law: TypeLaw | None, policy: Policy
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
    enough = history.failures >= policy.interval_min_failures
    suits = {
        "detection-interval": (
            enough and history.defects_found >= policy.interval_min_failures,
            "inspections do find defects before they fail, so the aim is to catch them in time",
        ),
        "downtime-interval": (
            enough and found["downtime-interval"].high is not None,
            "few defects are recorded, but failures clearly grow with the time since a repair",
        ),
        "readiness-interval": (enough, "failures show no clear wear, and only their rate is known"),
        "cost-interval": (
            bool(law and law.weibull),
            "repaired failures are few, but lives fit a law",
        ),
        "minimax-inspection": (True, "the history is too thin for a method that needs more of it"),
    }
    name = next((n for n, (fits, _) in suits.items() if fits and found[n].days), None)
    return TypeIntervals(
        type=type_.type,
        unit_years=known(history.exposure / DAYS_PER_YEAR, 5),
        failures=history.failures,
        defects_found=history.defects_found,
        recommended=found[name].model_copy(update={"curve": None}) if name else None,
        why=suits[name][1] if name else "no method has the data that it needs; see their notes",
        methods=list(found.values()),
        renewal=renewal(type_, law, policy),
    )


def _advice(name: str, method: Callable[[], Estimate]) -> Advice:
    try:
        days, others, of, function, note = method()
    except NoOptimum as why:
        return Advice(method=name, note=str(why))
    grid, others = days * np.linspace(0.1, 4, CURVE_POINTS), list(others)
    curve = None
    if function:
        curve = Curve(
            of=of, days=[known(x, 4) for x in grid], values=[known(y, 6) for y in function(grid)]
        )
    low, high = (known(f([*others, days]), 4) if others else None for f in (min, max))
    return Advice(method=name, days=known(days, 4), low=low, high=high, curve=curve, note=note)


@dataclass(frozen=True)
class _Adviser:
    type: AssetType
    history: History
    fitted: TypeLaw | None
    policy: Policy

    def detection(self) -> Estimate:
        h, cap = self.history, self.policy.failure_cap
        counts = (self._exposure(), h.defects_found, h.failures)
        stages, others = (
            Stages.from_counts(*counts),
            plausible_stages(*counts, self.policy.interval_confidence),
        )

        def interval(each: Stages) -> float:
            return min(each.best_interval, each.longest_safe(cap))

        note = (
            f"a defect is likeliest to be there at {stages.best_interval:.0f} days; this interval "
            f"also keeps the chance of a failure before it within {cap:.0%}"
        )
        return (
            interval(stages),
            map(interval, others),
            "chance of a failure",
            lambda t: stages.chances(t)[2],
            note,
        )

    def downtime(self) -> Estimate:
        h, times = self.history, self._times()
        if not len(h.failed_at):
            raise NoOptimum("no failure has followed a recorded repair, so wear cannot be seen")
        best, least, most = intervals.linear_rates(
            h.spells, h.failed_at, self.policy.interval_confidence
        )
        days = intervals.downtime_interval(*times, *best)
        others = [
            intervals.downtime_interval(*times, *r) if r[1] else np.inf for r in (least, most)
        ]
        note = f"from {len(h.failed_at)} failure(s) that followed a recorded repair"
        return (
            days,
            others,
            "share of time out of service",
            lambda t: intervals.downtime(t, *times, *best),
            note,
        )

    def readiness(self) -> Estimate:
        exposure, failures, times = self._exposure(), self.history.failures, self._times()
        bounds = intervals.poisson_bounds(failures, self.policy.interval_confidence)
        days, *others = (
            intervals.readiness_interval(exposure / n, times[0]) for n in (failures, *bounds)
        )
        note = "it takes a failure to stay hidden until the next maintenance, so it runs short"
        return (
            days,
            others,
            "readiness",
            lambda t: intervals.readiness(t, exposure / failures, *times),
            note,
        )

    def cost(self) -> Estimate:
        law, costs = self._law(), self._costs("repair_cost")
        floor = self.policy.critical_survival
        _, days, longest = intervals.affordable_intervals(law, *costs, None, floor)
        note = f"survival falls to {floor} at {longest:.0f} days{self._assumed}"
        return days, (), "cost a day", lambda t: intervals.cost_rate(t, law, *costs), note

    def minimax(self) -> Estimate:
        law, (inspection, loss) = self._law(), self._costs("diagnosis_cost")
        probability = 1 - self.policy.critical_survival
        horizon = law.scale * (-np.log1p(-probability)) ** (1 / law.shape)
        times, _ = intervals.minimax_inspections(
            horizon, inspection, loss / DAYS_PER_YEAR, probability
        )
        if not times:
            raise NoOptimum("inspections cost more than they could save")
        note = f"the mean of {len(times)} gaps, if a hidden failure costs its loss every year"
        note += self._assumed
        return times[-1] / len(times), (), "", None, note

    def replacement(self) -> Estimate:
        law, (price, loss) = self._law(), self._costs("replacement_cost")
        table = AgeReplacement(law, self.policy.discount_rate / DAYS_PER_YEAR)
        days = float(table.best_age(floats([price]), floats([price + loss]))[0])
        if days == np.inf:
            raise NoOptimum("run to failure: replacing by age never pays")
        note = f"an age for replacement, and not an interval between services{self._assumed}"
        return days, (), "cost a day", lambda t: table.cost_rate(t, price, price + loss), note

    def _exposure(self) -> float:
        if not self.history.exposure:
            raise NoOptimum("no works or failures are recorded where this type serves")
        return self.history.exposure

    def _times(self) -> tuple[float, float]:
        h = self.history
        if not h.failures:
            raise NoOptimum("no unit of this type has failed")
        if not h.maintenance_time or not h.repair_time:
            raise NoOptimum("it takes the durations of maintenance and of failures")
        return h.maintenance_time, h.repair_time

    def _law(self) -> Weibull:
        """In days."""
        if not self.fitted or not (law := self.fitted.law):
            raise NoOptimum("the type has no lifetime law")
        return Weibull(shape=law.shape, scale=law.scale * DAYS_PER_YEAR)

    def _costs(self, work: str) -> tuple[float, float]:
        if not (cost := getattr(self.type, work)) or not self.type.failure_cost:
            raise NoOptimum(f"it takes the type's {work} and failure_cost")
        return cost, self.type.failure_cost

    @property
    def _assumed(self) -> str:
        return "" if self.fitted and self.fitted.weibull else "; the lifetime law is a prior"
