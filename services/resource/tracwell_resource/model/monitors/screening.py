"""Leaves out the samples that cannot be true. See "False samples" in docs/methods/monitors.md."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import product

import numpy as np

from tracwell_resource.model.monitors.samples import SECOND_US, SampleArray, good
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.numbers import Floats, Integers, Mask
from tracwell_shared.plausibility import GASES, role_of

POSSIBLE = {"ambient": (-70, 70), "top_oil": (-70, 200), "hot_spot": (-70, 300)}
"""In °C."""
_STEEPEST = {"ambient": (5, 1.5), "top_oil": (5, 2), "hot_spot": (20, 6)}
"""The most that a temperature can change between two samples: kelvins, plus kelvins a minute."""
_FALSE_RUNS = ((4, 3600), (1, 0))
"""How many times too steep a step must be, and for how many seconds the run beyond it may last. So
a sensor may stick at a wild value for an hour, but a slightly wrong sample must be a lone one."""
_GAP_S = 1800
"""A sample that comes after a longer silence does not confirm the one before it."""
SCREENING_WINDOW_S = 4 * 3600
"""Only the samples within this time after a sample can show whether it is false."""
_GASES_OF_A_GAP = 3


def is_false_temperature(role: str, at: Floats, value: Floats) -> Mask:
    """Whether each sample is out of range, or is in a short run that the temperature could not have
    reached or left in the time. `at` is in seconds.

    >>> at, value = np.array([[0, 600, 1200], [25, 200, 25]])
    >>> is_false_temperature("top_oil", at, value).tolist()
    [False, True, False]
    """
    (least, most), (jump, a_minute) = POSSIBLE[role], _STEEPEST[role]
    is_false: Mask = (value < least) | (value > most)
    for (times, longest), is_wrong in product(_FALSE_RUNS, _WRONG_RUNS):
        kept = np.flatnonzero(~is_false)
        change, wait = np.diff(value[kept]), np.diff(at[kept])
        steepness = np.abs(change) / (jump + a_minute * wait / 60)
        if not (steepness > 1).any():
            break
        # Runs end at a step that is too steep, at a gap, and with the samples.
        steps = np.sign(change) * (steepness > times)
        ends = np.flatnonzero((steps != 0) | (wait > _GAP_S))
        first, last = np.append(0, ends + 1), np.append(ends, len(kept) - 1)
        is_short = at[kept[last]] - at[kept[first]] <= longest
        is_bad = is_short & is_wrong(np.append(0, steps[ends]), np.append(steps[ends], 0))
        is_false[kept] = np.repeat(is_bad, last - first + 1)
    return is_false


_WRONG_RUNS: tuple[Callable[[Floats, Floats], Mask], ...] = (
    lambda into, out: into * out < 0,  # it jumps away and back
    lambda into, out: (into * out == 0) & (into > out),  # it is the hot side of one jump
    lambda into, out: (into != 0) & (out == 0),  # no later sample has confirmed its jump
)
"""By the signs of the too steep steps into a run and out of it. The surest test comes first, since
leaving a false run out may mend its neighbours."""


def screened(
    parameters: Iterable[Parameter], samples: Mapping[str, SampleArray]
) -> dict[str, SampleArray]:
    """One asset's samples by parameter, less those of bad quality, false temperatures, and the
    rows of zeros that a gas monitor writes when it has no result.
    """
    roles = {each.parameter: role_of(each) for each in parameters if each.parameter in samples}
    kept = {name: good(samples[name]) for name in roles}
    for name, role in roles.items():
        if role in POSSIBLE:
            at, value = kept[name]["at"] / SECOND_US, kept[name]["value"]
            kept[name] = kept[name][~is_false_temperature(role, at, value)]
    gases = [name for name, role in roles.items() if role in GASES]
    if len(gaps := gap_times([kept[name] for name in gases])):
        kept |= {name: kept[name][~np.isin(kept[name]["at"], gaps)] for name in gases}
    return kept


def gap_times(gases: Sequence[SampleArray]) -> Integers:
    """The times at which all the gases of a monitor are exactly 0."""
    if len(gases) < _GASES_OF_A_GAP:
        return np.empty(0, int)
    return reduce(np.intersect1d, (each["at"][each["value"] == 0] for each in gases))
