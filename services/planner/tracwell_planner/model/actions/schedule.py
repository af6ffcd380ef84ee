"""The one rule for when to test an asset and when to repair it, if nothing is wrong with it yet.

Norms come first, then limits, and then money. Days count from the asset's last test.
"""

import math
from datetime import date, timedelta
from typing import Literal, NamedTuple

from tracwell_planner.model.actions.terms import Terms
from tracwell_planner.model.actions.timing import first_past, restored
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.plans import Cadence, Job
from tracwell_shared.contracts.records import AssetType
from tracwell_shared.contracts.risk import AssetRisk, WearAhead
from tracwell_shared.diagnosis_interval import days_in
from tracwell_shared.numbers import floats
from tracwell_shared.wear_scale import straightened

TAIL_MONTHS = 24
"""Expected loss is counted this long past a plan's end, since a repair outlasts the plan."""
GAIN_YEARS = 1 + TAIL_MONTHS / 12
"""The time over which a job's gain is counted: a yearly plan and its tail."""
SHORTEST_DAYS, SHORTEST_NEAR_LIMIT = 90, 30
"""Between two tests: any closer, and they would mostly measure the noise."""
LIMIT_AT_HAND_DAYS = 180
"""A limit that is likely so soon is met by a repair, and not by one more test."""


class Danger(NamedTuple):
    """Days until a limit or an emergency: to act by, and likely."""

    heeded: int
    likely: int
    is_shown: bool = True
    """Its own readings show wear. If not, the date is its peers', and a test comes first."""


class Schedule(NamedTuple):
    test: int
    test_for: Literal["longest", "limit", "wear"]
    repair: int | None
    repair_for: Literal["norm", "limit", "wear"]
    is_booked: bool
    """The repair comes next, with no test before it."""

    @property
    def test_behind_repair(self) -> int:
        return max(self.test, self.repair or 0) if self.is_booked else self.test


def schedule(
    terms: Terms, tested_on: date, danger: Danger | None, is_watched: bool, policy: Policy
) -> Schedule:
    longest = terms.longest.days
    if is_watched:
        longest = min(longest, policy.usual_interval_days)
    lag = (terms.ahead.since - tested_on).days if terms.ahead else 0
    timing, price = terms.timing, terms.cost("diagnosis") or 0
    repair: float = math.inf
    repair_for: Literal["norm", "limit", "wear"] = "wear"
    if timing:
        repair = lag + timing.repair_in * DAYS_PER_YEAR
        by_wear = max(lag + timing.test_in * DAYS_PER_YEAR, SHORTEST_DAYS)
    else:
        by_wear = _by_state(terms, terms.ahead, policy, lag)
    for norm in terms.norms()[:1]:
        if (allowed := (norm.due - tested_on).days) <= repair:
            repair, repair_for = allowed, "norm"

    by_limit = danger.heeded if danger else math.inf
    if timing and danger and danger.heeded < repair:
        given_up = (min(danger.likely, repair) - danger.heeded) / DAYS_PER_YEAR * timing.yearly
        if danger.is_shown and (given_up <= price or danger.likely <= LIMIT_AT_HAND_DAYS):
            repair, repair_for = danger.heeded, "limit"
        by_limit = max(by_limit, SHORTEST_NEAR_LIMIT)

    test = int(min(longest, by_limit, by_wear))
    is_booked = repair <= test
    if timing and repair <= min(longest, by_limit):
        is_booked |= timing.saved_by_test((test - lag) / DAYS_PER_YEAR) < price
    return Schedule(
        test,
        "longest" if test == longest else "limit" if test == by_limit else "wear",
        round(repair) if math.isfinite(repair) else None,
        repair_for,
        is_booked,
    )


def _by_state(terms: Terms, ahead: WearAhead | None, policy: Policy, lag: int = 0) -> float:
    """With no prices, the level is that of the pre-emergency state. It only holds back an interval
    that would be longer than the usual one.
    """
    usual = policy.usual_interval_days
    if terms.longest.days <= usual:
        return math.inf
    if not ahead:
        return usual if terms.longest.basis == "fleet" else math.inf
    years = first_past([ahead], straightened(floats([policy.pre_emergency_level]), ahead.bend))[0]
    return max(lag + float(years) * DAYS_PER_YEAR, usual)


def major_job(terms: Terms, due: date) -> Job:
    """A replacement, if its norm is at hand, or if its age calls for one and that gains more."""
    if any(n.job == "replacement" and n.due <= due + timedelta(365) for n in terms.norms()):
        return "replacement"
    risk, type_ = terms.risk, terms.type
    is_old = risk and terms.cost("replacement") and terms.renewal.verdict(risk.age_years)[0]
    return "replacement" if is_old and replacement_gain(risk, type_) > 0 else "repair"


def replacement_gain(risk: AssetRisk | None, type_: AssetType | None) -> float:
    """Over a repair: the failures that a new unit spares, less its higher price."""
    if not (risk and type_):
        return 0
    fewer = (risk.hazard_repaired or 0) - (risk.hazard_new or 0)
    dearer = (type_.replacement_cost or 0) - (type_.repair_cost or 0)
    return fewer * GAIN_YEARS * (risk.cost or 0) - dearer


def cadence(terms: Terms, found: Schedule, tested_on: date, policy: Policy) -> Cadence:
    longest, later = terms.longest, terms.once_repaired
    if later:
        fresh = max(later.test_in * DAYS_PER_YEAR, SHORTEST_DAYS)
    else:
        fresh = _by_state(terms, terms.ahead and restored(terms.ahead), policy)
    by_norm = terms.type.repair_norm_years if terms.type else None
    cycle = min(later.repair_in if later else math.inf, by_norm or math.inf)
    expected = None if found.repair is None else tested_on + timedelta(found.repair)
    return Cadence(
        test_by=tested_on + timedelta(found.test_behind_repair),
        test_days=max(found.test, min(SHORTEST_DAYS, longest.days)),
        test_days_after_repair=int(min(longest.days, fresh)),
        tests_by_norm=longest.basis in ("norm", "setting") and found.test == longest.days,
        repair_expected=expected,
        repair_job=major_job(terms, expected or tested_on),
        repair_days=days_in(cycle) if math.isfinite(cycle) and cycle > 0 else None,
        repairs_by_norm=found.repair_for == "norm",
        replacement_by=next((n.due for n in terms.norms() if n.job == "replacement"), None),
    )
