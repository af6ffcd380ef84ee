"""The one rule for when to test an asset and when to repair it, if nothing is wrong with it yet.

The test is due at the soonest of three dates: what the longest interval allows, the cautious date
of a forecast limit, and what `timing` finds cheapest. The repair is due at the sooner of two: its
norm, and what `timing` finds cheapest. A forecast limit brings the repair forward only for a unit
that has prices, and only where that is better than one more test (`_repair_beats_test`).

Days count from the asset's last test. See docs/methods/rule.md.
"""

import math
from datetime import date, timedelta
from typing import Literal, NamedTuple

from tracwell_planner.model.actions.terms import Terms
from tracwell_planner.model.actions.timing import RepairTiming, years_until_overshoot
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.plans import Cadence, Job
from tracwell_shared.contracts.risk import AssetRisk, WearAhead
from tracwell_shared.diagnosis_interval import days_in
from tracwell_shared.failure_model import restored
from tracwell_shared.numbers import floats
from tracwell_shared.wear_scale import life_fraction_at

TAIL_MONTHS = 24
"""Expected loss is counted this long past a plan's end, since a repair outlasts the plan."""
GAIN_YEARS = 1 + TAIL_MONTHS / 12
"""The time over which a job's gain is counted: a yearly plan and its tail."""
SHORTEST_DAYS, SHORTEST_NEAR_LIMIT = 90, 30
"""The least days between two tests. Any closer, and they would mostly measure the noise."""
LIMIT_AT_HAND_DAYS = 180
"""A limit that is likely this soon is met by a repair, and not by one more test."""


class DaysToLimit(NamedTuple):
    """The days from the last test until a parameter reaches its limit, or D the emergency state."""

    act_by: int
    """The cautious date, by which something must be done."""
    likely: int
    shows_wear: bool = True
    """Its own readings show wear. If not, the date is that of its peers, and a test comes first."""


class Schedule(NamedTuple):
    """The days until the routine test and the routine repair, and what sets each."""

    test_in_days: int
    test_set_by: Literal["longest", "limit", "wear"]
    repair_in_days: int | None
    """None if no repair is in sight."""
    repair_set_by: Literal["norm", "limit", "wear"]
    repair_is_next: bool
    """The repair comes next, with no test before it."""

    @property
    def test_behind_repair(self) -> int:
        """The days until the test, which is put off to the repair's day if that comes next."""
        return (
            max(self.test_in_days, self.repair_in_days or 0)
            if self.repair_is_next
            else self.test_in_days
        )


def schedule(
    terms: Terms, tested_on: date, limit: DaysToLimit | None, is_watched: bool, policy: Policy
) -> Schedule:
    """`is_watched` says that a finding keeps the unit's tests at most the usual interval apart."""
    timing, longest = terms.timing, terms.longest.days
    if is_watched:
        longest = min(longest, policy.usual_interval_days)
    # `timing` counts from the forecast's start, which a repair may have put after the last test.
    lag = (terms.ahead.since - tested_on).days if terms.ahead else 0

    repair, repair_set_by = _routine_repair(terms, tested_on, lag)
    test_for_limit = limit.act_by if limit else math.inf
    if timing and limit and limit.act_by < repair:
        # Something must be done by the limit's cautious date: either the repair, or a test.
        if _repair_beats_test(terms, timing, limit, repair):
            repair, repair_set_by = limit.act_by, "limit"
        test_for_limit = max(test_for_limit, SHORTEST_NEAR_LIMIT)

    if timing:
        test_for_wear = max(lag + timing.test_in * DAYS_PER_YEAR, SHORTEST_DAYS)
    else:
        test_for_wear = _test_without_prices(terms, terms.ahead, policy, lag)
    test = int(min(longest, test_for_limit, test_for_wear))

    # A test that only money asks for is skipped if it would save less than it costs.
    repair_is_next = repair <= test
    if timing and repair <= min(longest, test_for_limit):
        saving = timing.saved_by_test((test - lag) / DAYS_PER_YEAR)
        repair_is_next |= saving < (terms.cost("diagnosis") or 0)
    return Schedule(
        test,
        "longest" if test == longest else "limit" if test == test_for_limit else "wear",
        round(repair) if math.isfinite(repair) else None,
        repair_set_by,
        repair_is_next,
    )


def _routine_repair(
    terms: Terms, tested_on: date, lag: int
) -> tuple[float, Literal["norm", "limit", "wear"]]:
    """The days until a repair pays, or until a norm demands one if that is no later."""
    by_wear = lag + terms.timing.repair_in * DAYS_PER_YEAR if terms.timing else math.inf
    if (norms := terms.norms()) and (by_norm := (norms[0].due - tested_on).days) <= by_wear:
        return by_norm, "norm"
    return by_wear, "wear"


def _repair_beats_test(
    terms: Terms, timing: RepairTiming, limit: DaysToLimit, repair: float
) -> bool:
    """Whether the limit is at hand, or an early repair gives up less than a test costs."""
    years_given_up = (min(limit.likely, repair) - limit.act_by) / DAYS_PER_YEAR
    is_cheap = years_given_up * timing.least_yearly_cost <= (terms.cost("diagnosis") or 0)
    return limit.shows_wear and (is_cheap or limit.likely <= LIMIT_AT_HAND_DAYS)


def _test_without_prices(
    terms: Terms, ahead: WearAhead | None, policy: Policy, lag: int = 0
) -> float:
    """The days until a unit with no prices may have become pre-emergency.

    It is never under the usual interval, and so only shortens an interval that is longer.
    """
    usual = policy.usual_interval_days
    if terms.longest.days <= usual:
        return math.inf
    if not ahead:
        return usual if terms.longest.basis == "fleet" else math.inf
    years = years_until_overshoot(
        [ahead], life_fraction_at(floats([policy.pre_emergency_level]), ahead.bend)
    )[0]
    return max(lag + float(years) * DAYS_PER_YEAR, usual)


def major_job(terms: Terms, due: date) -> Job:
    """Whether the repair that is due on that day should be a replacement.

    It should if the unit is sealed, if the norm has it replaced within a year, or if it is past its
    age for replacement and a new one gains more than it costs.
    """
    if terms.type and terms.type.sealed:
        return "replacement"
    if any(n.job == "replacement" and n.due <= due + timedelta(365) for n in terms.norms()):
        return "replacement"
    risk, type_ = terms.risk, terms.type
    is_old = risk and terms.cost("replacement") and terms.renewal.verdict(risk.age_years)[0]
    return "replacement" if is_old and replacement_gain(risk, type_) > 0 else "repair"


def replacement_gain(risk: AssetRisk | None, type_: AssetType | None) -> float:
    """(hazard once repaired − hazard when new)·3 years·loss − (replacement − repair), in money."""
    if not (risk and type_):
        return 0
    fewer = (risk.hazard_repaired or 0) - (risk.hazard_new or 0)
    dearer = (type_.replacement_cost or 0) - (type_.repair_cost or 0)
    return fewer * GAIN_YEARS * (risk.cost or 0) - dearer


def cadence(terms: Terms, found: Schedule, tested_on: date, policy: Policy) -> Cadence:
    """The jobs that are expected after the next one, for the plan to look further ahead."""
    longest, later = terms.longest, terms.once_repaired
    if later:
        fresh = max(later.test_in * DAYS_PER_YEAR, SHORTEST_DAYS)
    else:
        fresh = _test_without_prices(terms, terms.ahead and restored(terms.ahead), policy)
    by_norm = terms.type.repair_norm_years if terms.type else None
    cycle = min(later.repair_in if later else math.inf, by_norm or math.inf)
    expected = None if found.repair_in_days is None else tested_on + timedelta(found.repair_in_days)
    return Cadence(
        test_by=tested_on + timedelta(found.test_behind_repair),
        test_days=max(found.test_in_days, min(SHORTEST_DAYS, longest.days)),
        test_days_after_repair=int(min(longest.days, fresh)),
        tests_by_norm=longest.basis in ("norm", "setting") and found.test_in_days == longest.days,
        repair_expected=expected,
        repair_job=major_job(terms, expected or tested_on),
        repair_days=days_in(cycle) if math.isfinite(cycle) and cycle > 0 else None,
        repairs_by_norm=found.repair_set_by == "norm",
        replacement_by=next((n.due for n in terms.norms() if n.job == "replacement"), None),
    )
