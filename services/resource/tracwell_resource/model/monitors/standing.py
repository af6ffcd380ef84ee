"""The sample that stands for a signal in the verdict, and whether the signal has gone silent.

See "The sample that counts" in docs/methods/monitors.md.
"""

import numpy as np

from tracwell_resource.model.monitors.excursions import levels_of, sized
from tracwell_resource.model.monitors.samples import DAY_US, SampleArray
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.record_parts import LARGEST
from tracwell_shared.plausibility import GASES, carbon_oxide, role_of
from tracwell_shared.reading_sources import is_counter

DEADBAND = 0.05
"""A share of the way from nominal to the nearer limit or, with no limit, of the value itself."""
LEAST_FOR_A_MEDIAN = 3
MISSED_SAMPLES = 3


def is_gas(parameter: Parameter) -> bool:
    return role_of(parameter) in GASES or bool(carbon_oxide(parameter.parameter))


def standing_sample(parameter: Parameter, samples: SampleArray, worked_on: float = 0) -> np.void:
    """Of screened samples, of which there is at least one. `worked_on` is the time of the unit's
    last work in microseconds.

    For a gas it is the daily median, and for a counter the latest sample. Anything else has a
    deadband: the day's first sample stands until a later one differs from it by more than that, or
    is beyond a warning level or a limit. So a quiet sample changes no result.
    """
    if is_gas(parameter):
        return daily_median(samples)
    newest = samples["at"][-1]
    since = max(newest - newest % DAY_US, worked_on if worked_on <= newest else 0)
    today = samples[samples["at"].searchsorted(since) :]
    value, (low, high) = sized(parameter, today["value"]), levels_of(parameter)
    is_beyond = (value <= low) | (value >= high) | (today["bound"] > 0)
    is_new = is_beyond | np.append(False, is_beyond[:-1])
    place = int(np.flatnonzero(is_new).max(initial=0))
    while (
        is_apart := np.abs(value[place:] - value[place]) > _deadband(parameter, value[place])
    ).any():
        place += int(is_apart.argmax())
    found: np.void = today[place]
    return found


def _deadband(parameter: Parameter, value: float) -> float:
    if is_counter(parameter):
        return 0
    limits = (x for x in (parameter.low_limit, parameter.high_limit) if x is not None)
    spans = [abs(limit - (parameter.nominal or 0)) for limit in limits if abs(limit) < LARGEST]
    return DEADBAND * min(spans, default=abs(value))


def daily_median(samples: SampleArray) -> np.void:
    """The median of the last 24 hours, or of the last three samples if those are more. It has the
    time of the newest sample.
    """
    a_day = int((samples["at"] > samples["at"][-1] - DAY_US).sum())
    recent = samples[-max(a_day, LEAST_FOR_A_MEDIAN) :]
    median: np.void = recent[recent["value"].argsort(kind="stable")[len(recent) // 2]].copy()
    median["at"] = samples["at"][-1]
    return median


def is_silent(parameter: Parameter, samples: SampleArray, end_of_day: int) -> bool:
    """Whether it sent nothing usable yesterday or today, and has missed three samples.

    A counter is never silent, since it may be sent only when it changes.
    """
    unheard = end_of_day - DAY_US - samples["at"][-1]
    if is_counter(parameter) or unheard <= DAY_US:
        return False
    usual = np.median(np.diff(samples["at"])) if len(samples) > 1 else DAY_US
    return bool(unheard > MISSED_SAMPLES * usual)
