"""Which reading of each parameter *stands*, which means that the verdict goes by it.

It is usually the latest. But a repair outdates earlier readings, and a reading that is impossible
or that decides nothing gives way to the one before it. See "Bounds", "Implausible readings" and
"Failures, repairs and tests" in docs/methods/verdict.md.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import ROUNDING, Catalogue
from tracwell_resource.model.policy import Policy
from tracwell_shared.bounds import BOUNDS, NOT_DETERMINED, bounded, interval
from tracwell_shared.calendar import day_at, is_midnight
from tracwell_shared.harrington import desirability
from tracwell_shared.numbers import Floats, Mask, floats
from tracwell_shared.plausibility import gas_is_explained, jumped, typical_level

DAY_S = 86_400.0


@dataclass(frozen=True)
class LatestReadings:
    """The last two readings of each parameter, and the works that may have outdated them.

    There is one row for each case (an asset at some time), and one column for each scored
    parameter. Times are in seconds since 1970.
    """

    value: Floats
    """The latest reading, or NaN."""
    at: Floats
    now: Floats
    life_began_at: Floats
    """When the present life began; −∞ for the first."""
    whole_unit_renewed_at: Floats
    """The last replacement, or repair of the whole unit; −∞ for none."""
    parameter_restored_at: Floats | float = -np.inf
    """By parameter, the last work that named it."""
    earlier_value: Floats | float = np.nan
    """The reading that the latest is compared with; see `comparable_earlier`."""
    earlier_at: Floats | float = np.nan
    zone: tzinfo = UTC
    bound: Floats | float = 0
    """Where the latest reading is a bound, its code among `BOUNDS`."""
    earlier_bound: Floats | float = 0
    is_sample: Mask | bool = False
    """Where the latest reading is a monitor's sample."""
    is_silent: Mask | bool = False
    """Where that monitor has since gone silent."""

    def reading(self, row: int, column: int) -> float:
        """The latest, with its sign if it is a bound."""
        code = np.broadcast_to(self.bound, self.value.shape)[row, column]
        return _with_sign(self.value[row, column], code)

    @property
    def is_not_determined(self) -> Mask:
        return np.broadcast_to(np.equal(self.bound, BOUNDS.index(NOT_DETERMINED)), self.value.shape)

    @property
    def valid_from(self) -> Floats:
        """By parameter, the last work that outdated its readings."""
        latest = np.maximum(self.whole_unit_renewed_at[:, None], self.parameter_restored_at)
        return np.broadcast_to(latest, self.value.shape)


class StandingReadings(NamedTuple):
    """The reading that stands for each case and parameter, and what is known about it."""

    value: Floats
    bound: Floats
    k: Floats
    at: Floats
    missing: Mask
    """It has no reading in the unit's present life."""
    is_valid: Mask
    """It was read since it was last renewed."""
    beyond: Mask
    """Strictly beyond its limit, whether it is valid or not."""
    unconfirmed: Mask
    """Beyond it before a work, and not read since."""
    implausible: Mask
    """It is negative where it cannot be, or ten times off the reading before it."""
    doubted: Mask
    """Implausible in a way that bears on the verdict."""
    undecided: Mask
    """Its latest reading is a bound that reaches to both sides of a limit."""

    def reading(self, row: int, column: int) -> float:
        """With its sign if it is a bound."""
        return _with_sign(self.value[row, column], self.bound[row, column])


def _with_sign(value: float, code: float) -> float:
    return bounded(float(value), BOUNDS[int(code)] if code > 0 else None)


def is_untimed(at: float, zone: tzinfo) -> bool:
    """A date with no time of day is stored as its midnight."""
    return is_midnight(datetime.fromtimestamp(at, zone), zone)


def is_unordered(first: float, second: float, zone: tzinfo) -> bool:
    """Whether two times fall on one day and either has no time of day, so either may be first."""
    days = {day_at(at, zone) for at in (first, second)}
    return len(days) == 1 and (is_untimed(first, zone) or is_untimed(second, zone))


def follows(at: Floats | float, beyond: Mask, work: Floats, zone: tzinfo) -> Mask:
    """Whether each reading came after a work. Where the day does not say, one within its limits
    is taken for the acceptance test, and one beyond them for the cause of the work.
    """
    times, works = np.broadcast_arrays(at, work, beyond)[:2]
    after: Mask = times >= works
    for cell in zip(*np.nonzero(np.abs(times - works) < 2 * DAY_S), strict=True):
        if is_unordered(times[cell], works[cell], zone):
            after[cell] = not beyond[cell]
    return after


def standing_readings(
    catalogue: Catalogue, latest: LatestReadings, policy: Policy
) -> StandingReadings:
    """Chooses between the last two readings of each parameter, and says how the choice stands."""
    newest = _scored(catalogue, latest, latest.value, latest.bound, latest.at)
    earlier = _scored(
        catalogue, latest, latest.earlier_value, latest.earlier_bound, latest.earlier_at
    )

    is_impossible = newest.value < catalogue.least_possible
    has_jumped = _unexplained_jumps(catalogue, latest, earlier.k, policy)
    implausible = newest.is_valid & (
        is_impossible | earlier.is_valid & ~newest.undecided & has_jumped
    )
    # A slip matters if it would condemn the unit, or would make a worn one look sound.
    was_worn = desirability(earlier.k, policy) <= policy.d_normal
    would_clear = was_worn & (newest.k > earlier.k)
    doubted = implausible & (is_impossible | (newest.k < -ROUNDING) | would_clear)

    gives_way = _gives_way(catalogue, latest, newest, earlier, policy)
    value, bound, k, at = np.where(gives_way, earlier[:4], newest[:4])

    zone, replaced, beyond = latest.zone, latest.life_began_at[:, None], k < -ROUNDING
    missing = ~follows(at, beyond, replaced, zone)
    is_valid = follows(at, beyond, latest.valid_from, zone) & ~missing
    # On the day of a replacement, a bad reading may as well be the new unit's.
    may_be_of_this_unit = follows(at, np.zeros_like(beyond), replaced, zone)
    return StandingReadings(
        value,
        bound,
        k,
        at,
        missing,
        is_valid,
        beyond,
        unconfirmed=beyond & ~is_valid & may_be_of_this_unit,
        implausible=implausible,
        doubted=doubted,
        undecided=newest.undecided & newest.is_valid & ~latest.is_not_determined,
    )


class _Scored(NamedTuple):
    value: Floats
    bound: Floats
    k: Floats
    at: Floats
    undecided: Mask
    is_valid: Mask
    """It was taken since the parameter was last renewed."""


def _scored(catalogue: Catalogue, latest: LatestReadings, *reading: Floats | float) -> _Scored:
    value, bound, at = (np.broadcast_to(each, latest.value.shape) for each in reading)
    k, undecided = catalogue.judge(value, bound)
    is_valid = follows(at, k < -ROUNDING, latest.valid_from, latest.zone)
    return _Scored(value, bound, k, at, undecided, is_valid)


def _gives_way(
    catalogue: Catalogue, latest: LatestReadings, newest: _Scored, earlier: _Scored, policy: Policy
) -> Mask:
    """Where the earlier reading stands in place of the newest one."""
    # An impossible value may condemn a unit, but it never clears one.
    gives_way: Mask = (newest.value < catalogue.least_possible) & (newest.k >= -ROUNDING)

    # Nor does an undecided bound, which stands only if even its best value is worse than before.
    is_worse = newest.k < np.where(earlier.is_valid, np.minimum(earlier.k, 1), 1)
    # "Not determined" is taken for 0, unless there was enough of the gas to matter.
    was_present = earlier.is_valid & (earlier.value >= catalogue.jump_floors(policy))
    gives_way |= newest.undecided & ~is_worse & ~(latest.is_not_determined & ~was_present)

    # A date with no time is stored as midnight. So an acceptance test that has only a date sorts
    # before a timed reading of that day, even the bad one that led to the repair, and must stand.
    for cell in zip(*np.nonzero(earlier.is_valid & ~newest.is_valid), strict=True):
        gives_way[cell] |= is_untimed(earlier.at[cell], latest.zone)
    return gives_way


def _unexplained_jumps(
    catalogue: Catalogue, evidence: LatestReadings, earlier_k: Floats, policy: Policy
) -> Mask:
    """Where the latest reading is ten times the earlier one, or a tenth of it, for no known cause.

    For a bound, only a jump that the whole of its interval proves is counted.
    """
    value, earlier = evidence.value, np.broadcast_to(evidence.earlier_value, evidence.value.shape)
    if not (jump := jumped(value, earlier, catalogue.jump_floors(policy))).any():
        return jump
    lowest, highest = interval(value, evidence.bound)
    earlier_lowest, earlier_highest = interval(earlier, evidence.earlier_bound)
    jump &= (lowest > earlier_highest) | (highest < earlier_lowest)
    typical = floats(typical_level(parameter, policy) for parameter in catalogue.scored)
    days = np.nan_to_num(evidence.at // DAY_S).astype(int)
    sample = days * len(value) + np.arange(len(value))[:, None]
    is_explained = gas_is_explained(value, earlier, typical, sample)
    # A gas may really fall tenfold, but a fall that would clear a breach must be confirmed.
    would_clear = (value <= earlier) & ~(earlier_k >= -ROUNDING)
    return jump & (~is_explained | would_clear)


def is_uninformative(catalogue: Catalogue, value: Floats, bound: Floats) -> Mask:
    """Whether each reading is impossible or an undecided bound. Nothing is compared with those."""
    return (value < catalogue.least_possible) | catalogue.judge(value, bound)[1]


def comparable_earlier(catalogue: Catalogue, history: Floats, policy: Policy) -> Floats:
    """From one parameter's times, values and bounds, newest first: the point to compare the latest
    reading with, or NaN.

    That is the last informative reading before it. But if that one had itself jumped tenfold for
    the worse, and the latest is back where it came from, it was a slip. It was judged while it was
    the latest, and casts no doubt on the readings after it.
    """
    latest, past = history[1, 0], history[:, 1:]
    past = past[:, ~np.isnan(past[1]) & ~is_uninformative(catalogue, *past[1:, :, None])[:, 0]]
    if not past.size:
        return np.full(3, np.nan)
    in_range = 1 + np.flatnonzero(~catalogue.is_far_out(past[1, 1:, None]))
    if len(in_range):
        earlier, before, floor = past[1, :1], past[1, in_range[:1]], catalogue.jump_floors(policy)
        was_slip = jumped(earlier, before, floor) & ~jumped(latest, before, floor)
        was_slip &= catalogue.partial_resource(earlier) < catalogue.partial_resource(latest)
        return past[:, in_range[0] if was_slip.item() else 0]
    return past[:, 0]
