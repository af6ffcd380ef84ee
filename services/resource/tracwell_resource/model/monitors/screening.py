"""Leaves out the samples that cannot be true. See "False samples" in docs/methods/monitors.md."""

from collections.abc import Iterable, Mapping
from functools import reduce

import numpy as np

from tracwell_resource.model.monitors.samples import SECOND_US, SampleArray, good
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.numbers import Floats, Mask
from tracwell_shared.plausibility import GASES, role_of

POSSIBLE = {"ambient": (-70, 70), "top_oil": (-70, 200), "hot_spot": (-70, 300)}
"""In °C."""
_STEEPEST = {"ambient": (5, 1.5), "top_oil": (5, 2), "hot_spot": (20, 6)}
"""The most that a temperature can change between two samples: kelvins, plus kelvins a minute."""
_GASES_OF_A_GAP = 3


def is_false_temperature(role: str, at: Floats, value: Floats, *, is_end: bool = False) -> Mask:
    """Whether each sample is out of range, or is one that the temperature could neither reach nor
    leave in the time. `at` is in seconds.

    Where the samples reach the signal's end, a last one that could not be reached is false too,
    until the next one bears it out.

    >>> at, value = np.array([[0, 600, 1200], [25, 200, 25]])
    >>> is_false_temperature("top_oil", at, value).tolist()
    [False, True, False]
    """
    (least, most), (jump, a_minute) = POSSIBLE[role], _STEEPEST[role]
    is_false: Mask = (value < least) | (value > most)
    if len(kept := np.flatnonzero(~is_false)) > 1:
        change = np.diff(value[kept])
        too_steep = np.sign(change) * (np.abs(change) > jump + a_minute * np.diff(at[kept]) / 60)
        is_false[kept[1:-1]] = too_steep[:-1] * too_steep[1:] < 0
        is_false[kept[-1]] = is_end and too_steep[-1] != 0 and not is_false[kept[-2]]
    return is_false


def screened(
    parameters: Iterable[Parameter], samples: Mapping[str, SampleArray], *, is_end: bool = True
) -> dict[str, SampleArray]:
    """One asset's samples by parameter, less those of bad quality, false temperatures, and the
    rows of zeros that a gas monitor writes when it has no result.
    """
    roles = {each.parameter: role_of(each) for each in parameters if each.parameter in samples}
    kept = {name: good(samples[name]) for name in roles}
    for name, role in roles.items():
        if role in POSSIBLE:
            at, value = kept[name]["at"] / SECOND_US, kept[name]["value"]
            kept[name] = kept[name][~is_false_temperature(role, at, value, is_end=is_end)]
    if len(gases := [name for name, role in roles.items() if role in GASES]) >= _GASES_OF_A_GAP:
        zeros = (kept[name]["at"][kept[name]["value"] == 0] for name in gases)
        if len(gaps := reduce(np.intersect1d, zeros)):
            kept |= {name: kept[name][~np.isin(kept[name]["at"], gaps)] for name in gases}
    return kept
