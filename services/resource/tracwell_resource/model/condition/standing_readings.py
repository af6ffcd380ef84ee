"""Which reading of each parameter stands, given the repairs since and the slips people make."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, tzinfo
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import ROUNDING, Catalogue
from tracwell_resource.model.policy import Policy
from tracwell_shared.bounds import BOUNDS, NOT_DETERMINED, bounded, interval
from tracwell_shared.calendar import day_at
from tracwell_shared.gauges import gas_is_explained, jumped, typical_level
from tracwell_shared.harrington import desirability
from tracwell_shared.numbers import Floats, Mask, floats

DAY_S = 86_400.0


@dataclass(frozen=True)
class Evidence:
    """One row per case (an asset at some time), one column per scored parameter.

    Times are in seconds since 1970.
    """

    value: Floats
    """The latest reading, or NaN."""
    at: Floats
    now: Floats
    replaced: Floats
    """When the present life began; −∞ for the first."""
    repaired: Floats
    """The last replacement, or repair of the whole unit; −∞ for none."""
    restored: Floats | float = -np.inf
    """By parameter, the last work that named it."""
    earlier_value: Floats | float = np.nan
    """The reading that the latest is compared with; see `comparable_earlier`."""
    earlier_at: Floats | float = np.nan
    zone: tzinfo = UTC
    bound: Floats | float = 0
    """Where the latest reading is a bound, its code among `BOUNDS`."""
    earlier_bound: Floats | float = 0

    def reading(self, row: int, column: int) -> float:
        """The latest, with its sign if it is a bound."""
        code = np.broadcast_to(self.bound, self.value.shape)[row, column]
        return _with_sign(self.value[row, column], code)

    @property
    def is_not_determined(self) -> Mask:
        return np.broadcast_to(np.equal(self.bound, BOUNDS.index(NOT_DETERMINED)), self.value.shape)

    @property
    def renewed(self) -> Floats:
        """By parameter, the last work that outdated its readings."""
        latest = np.maximum(self.repaired[:, None], self.restored)
        return np.broadcast_to(latest, self.value.shape)


class Standing(NamedTuple):
    value: Floats
    bound: Floats
    k: Floats
    at: Floats
    missing: Mask
    """It has no reading in the unit's present life."""
    counts: Mask
    """It was read since it was last renewed."""
    beyond: Mask
    """Strictly beyond its limit, whether it counts or not."""
    unconfirmed: Mask
    """Beyond it before a work, and not read since."""
    implausible: Mask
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
    return datetime.fromtimestamp(at, zone).time() == time()


def is_unordered(first: float, second: float, zone: tzinfo) -> bool:
    """They fall on one day, and at least one has no time."""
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


def standing(catalogue: Catalogue, evidence: Evidence, policy: Policy) -> Standing:
    value, zone, renewed = evidence.value, evidence.zone, evidence.renewed
    bound, earlier, earlier_at, earlier_bound = (
        np.broadcast_to(each, value.shape)
        for each in (
            evidence.bound,
            evidence.earlier_value,
            evidence.earlier_at,
            evidence.earlier_bound,
        )
    )
    k, undecided = catalogue.judge(value, bound)
    earlier_k = catalogue.judge(earlier, earlier_bound)[0]
    counts = follows(evidence.at, k < -ROUNDING, renewed, zone)
    earlier_counts = follows(earlier_at, earlier_k < -ROUNDING, renewed, zone)
    negative = value < catalogue.least_possible
    jump = earlier_counts & ~undecided & _unexplained_jumps(catalogue, evidence, earlier_k, policy)
    was_worn = desirability(earlier_k, policy) <= policy.d_normal
    implausible = counts & (negative | jump)
    doubted = implausible & (negative | (k < -ROUNDING) | (was_worn & (k > earlier_k)))

    # An impossible value may condemn a unit, but it never clears one.
    gives_way = negative & (k >= -ROUNDING)
    # Nor does an undecided bound, which counts only if even its best value is news.
    is_news = k < np.where(earlier_counts, np.minimum(earlier_k, 1), 1)
    # "Not determined" passes for 0, unless there was enough of the gas to matter.
    is_zero = evidence.is_not_determined & ~(
        earlier_counts & (earlier >= catalogue.jump_floors(policy))
    )
    gives_way |= undecided & ~is_news & ~is_zero
    # The acceptance test, if it has no time, is stored before the reading that led to the repair.
    for cell in zip(*np.nonzero(earlier_counts & ~counts), strict=True):
        gives_way[cell] |= is_untimed(earlier_at[cell], zone)
    undecided &= counts & ~evidence.is_not_determined
    value, bound, k, at = np.where(
        gives_way, [earlier, earlier_bound, earlier_k, earlier_at], [value, bound, k, evidence.at]
    )

    beyond = k < -ROUNDING
    missing = ~follows(at, beyond, evidence.replaced[:, None], zone)
    counts = follows(at, beyond, renewed, zone) & ~missing
    # On the day of a replacement, a bad reading may as well be the new unit's.
    may_be_its_own = follows(at, np.zeros_like(beyond), evidence.replaced[:, None], zone)
    unconfirmed = beyond & ~counts & may_be_its_own
    return Standing(
        value, bound, k, at, missing, counts, beyond, unconfirmed, implausible, doubted, undecided
    )


def _unexplained_jumps(
    catalogue: Catalogue, evidence: Evidence, earlier_k: Floats, policy: Policy
) -> Mask:
    """Tenfold from the earlier reading. Of a bound, only what it proves counts."""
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
    # A fall from beyond a user's own limit is in doubt, however low that limit is.
    return jump & ~(is_explained & ((value > earlier) | (earlier_k >= -ROUNDING)))


def is_uninformative(catalogue: Catalogue, value: Floats, bound: Floats) -> Mask:
    """An impossible reading, or an undecided bound. Nothing is compared with one."""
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
