"""Which reading of each parameter stands, given the repairs since and the slips people make."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, tzinfo
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import day_at
from tracwell_shared.gauges import jump_floor, jumped
from tracwell_shared.harrington import desirability
from tracwell_shared.numbers import Floats, Mask, floats

DAY_S = 86_400.0
ROUNDING = 1e-9
"""A k nearer to 0 than this is at its limit: converting a unit must not push it over."""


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
    """The last possible reading before the latest."""
    earlier_at: Floats | float = np.nan
    zone: tzinfo = UTC

    @property
    def renewed(self) -> Floats:
        """By parameter, the last work that outdated its readings."""
        latest = np.maximum(self.repaired[:, None], self.restored)
        return np.broadcast_to(latest, self.value.shape)


class Standing(NamedTuple):
    value: Floats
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
    earlier, earlier_at = (
        np.broadcast_to(each, value.shape) for each in (evidence.earlier_value, evidence.earlier_at)
    )
    k, earlier_k = catalogue.partial_resource(value), catalogue.partial_resource(earlier)
    counts = follows(evidence.at, k < -ROUNDING, renewed, zone)
    earlier_counts = follows(earlier_at, earlier_k < -ROUNDING, renewed, zone)

    floors = floats(jump_floor(parameter, policy) for parameter in catalogue.scored)
    jump = jumped(value, earlier, floors, policy) & earlier_counts
    negative = value < catalogue.least_possible
    was_worn = desirability(earlier_k, policy) <= policy.d_normal
    implausible = counts & (negative | jump)
    doubted = implausible & (negative | (k < -ROUNDING) | (was_worn & (k > earlier_k)))

    # An impossible value may condemn a unit, but it never clears one.
    gives_way = negative & (k >= -ROUNDING)
    # The acceptance test, if it has no time, is stored before the reading that led to the repair.
    for cell in zip(*np.nonzero(earlier_counts & ~counts), strict=True):
        gives_way[cell] |= is_untimed(earlier_at[cell], zone)
    value, at = np.where(gives_way, earlier, value), np.where(gives_way, earlier_at, evidence.at)
    beyond = catalogue.partial_resource(value) < -ROUNDING
    missing = ~follows(at, beyond, evidence.replaced[:, None], zone)
    counts = follows(at, beyond, renewed, zone) & ~missing
    # On the day of a replacement, a bad reading may as well be the new unit's.
    may_be_its_own = follows(at, np.zeros_like(beyond), evidence.replaced[:, None], zone)
    unconfirmed = beyond & ~counts & may_be_its_own
    return Standing(value, at, missing, counts, beyond, unconfirmed, implausible, doubted)


def trend_worthy(
    catalogue: Catalogue, evidence: Evidence, at: Floats, value: Floats
) -> tuple[Floats, Floats]:
    """Of times and values by case, parameter and point: the possible ones since each parameter
    was last renewed, still in order, with NaN after them.
    """
    return between(catalogue, at, value, evidence.renewed[..., None], None, evidence.zone)


def between(
    catalogue: Catalogue, at: Floats, value: Floats, start: Floats, end: Floats | None, zone: tzinfo
) -> tuple[Floats, Floats]:
    """The same, from one work to the next."""
    value = catalogue.sized(value.swapaxes(1, 2)).swapaxes(1, 2)
    beyond = catalogue.partial_resource(value.swapaxes(1, 2)).swapaxes(1, 2) < -ROUNDING
    kept = follows(at, beyond, start, zone)
    if end is not None:
        kept &= ~follows(at, beyond, end, zone)
    kept &= beyond | (value >= catalogue.least_possible[:, None])
    order = np.argsort(~kept, axis=-1, kind="stable")
    at, value = (np.take_along_axis(np.where(kept, x, np.nan), order, -1) for x in (at, value))
    return at, value
