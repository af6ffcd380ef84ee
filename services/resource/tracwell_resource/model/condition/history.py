"""Series of readings, and which of their points can show a trend or be fitted to.

Arrays run over cases, parameters and then points: newest first, with NaN after them. See "Bounds"
and "Implausible readings" in docs/methods/verdict.md.
"""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import ROUNDING, Catalogue
from tracwell_resource.model.condition.standing_readings import follows
from tracwell_resource.model.policy import Policy
from tracwell_shared.numbers import Floats, Mask
from tracwell_shared.plausibility import jumped

HARMLESS_BOUND = 0.9
"""A bound stands in a trend as its number if k is at least this there, or if it proves that the
value has improved. Any other, such as "under the limit", would pass for wear."""


class ReadingHistory(NamedTuple):
    at: Floats
    """In seconds since 1970."""
    value: Floats
    bound: Floats
    """Its code among `BOUNDS`."""

    def keep(self, kept: Mask) -> "ReadingHistory":
        order = np.argsort(~kept, axis=-1, kind="stable")
        return ReadingHistory(
            *(np.take_along_axis(np.where(kept, x, np.nan), order, -1) for x in self)
        )


def between(
    catalogue: Catalogue, history: ReadingHistory, start: Floats, end: Floats | None, zone: tzinfo
) -> ReadingHistory:
    """The possible readings from one work to the next, without the bounds that say too little."""
    history = history._replace(value=catalogue.sized(history.value.swapaxes(1, 2)).swapaxes(1, 2))
    by_parameter = history.value.swapaxes(1, 2)
    k, undecided = catalogue.judge(by_parameter, history.bound.swapaxes(1, 2))
    beyond = (k < -ROUNDING).swapaxes(1, 2)
    kept = follows(history.at, beyond, start, zone)
    if end is not None:
        kept &= ~follows(history.at, beyond, end, zone)
    kept &= beyond | (history.value >= catalogue.least_possible[:, None])
    if (is_bound := history.bound > 0).any():
        at_worst = catalogue.partial_resource(by_parameter)
        older = np.pad(at_worst[:, 1:], [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        is_harmless = ~undecided & ((at_worst >= HARMLESS_BOUND) | (at_worst > older))
        kept &= ~is_bound | beyond | is_harmless.swapaxes(1, 2)
    return history.keep(kept)


def without_slips(
    catalogue: Catalogue, history: ReadingHistory, policy: Policy, *, spare_newest: bool
) -> ReadingHistory:
    """Without the readings that are far out of range, or tenfold off those on both sides of them.
    At either end of a series, a tenfold jump is taken for a slip only if it is beyond the limit.

    With `spare_newest`, a newest reading that is beyond its limit stays, since it stands.
    """
    by_parameter = history.value.swapaxes(1, 2)
    beyond = (catalogue.partial_resource(by_parameter) < -ROUNDING).swapaxes(1, 2)
    slips = catalogue.is_far_out(by_parameter).swapaxes(1, 2)
    slips |= spikes(history.value, catalogue.jump_floors(policy)[:, None], at_ends=beyond)
    slips[..., 0] &= ~(beyond[..., 0] & spare_newest)
    return history.keep(~slips & ~np.isnan(history.value)) if slips.any() else history


def spikes(value: Floats, floor: Floats | float, at_ends: Mask | bool) -> Mask:
    """The readings that jump away from both their neighbours, and so from neither to the other.
    One that has a single neighbour counts only where `at_ends` says so.
    """
    padded = np.pad(value, [(0, 0), (0, 0), (1, 1)], constant_values=np.nan)
    newer, older = padded[..., :-2], padded[..., 2:]
    off_newer, off_older = (jumped(value, each, floor) for each in (newer, older))
    is_between = off_newer & off_older & ((value > newer) == (value > older))
    is_at_end = (off_newer & np.isnan(older)) | (off_older & np.isnan(newer))
    found: Mask = is_between | (is_at_end & at_ends)
    return found
