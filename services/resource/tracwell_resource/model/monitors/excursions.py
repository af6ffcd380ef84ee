"""Stays beyond a warning level or a limit. See "Excursions" in docs/methods/monitors.md."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from math import inf

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.monitors.samples import SECOND_US, SampleArray, moment
from tracwell_shared.bounds import against_limits
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.resource import EXCURSION, Reason
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats
from tracwell_shared.plausibility import role_of

HOUR_US = 3600 * SECOND_US


class Excursion(BaseModel):
    parameter: str
    began: datetime
    ended: datetime
    """The time of its last sample."""
    minutes: float
    """For which it was beyond `level`."""
    peak: float
    level: float
    """The limit that the peak is beyond or, if there is none, the warning level."""
    is_beyond_limit: bool


def levels_of(parameter: Parameter) -> tuple[float, float]:
    """The lowest and the highest value that is beyond no warning level and no limit."""
    lows = (x for x in (parameter.low_warning, parameter.low_limit) if x is not None)
    highs = (x for x in (parameter.high_warning, parameter.high_limit) if x is not None)
    return max(lows, default=-inf), min(highs, default=inf)


def is_unsigned(parameter: Parameter) -> bool:
    """A load counts by its size, whichever way it flows."""
    return role_of(parameter) == "load" and (parameter.low_limit or 0) >= 0


def sized(parameter: Parameter, value: Floats) -> Floats:
    return np.abs(value) if is_unsigned(parameter) else value


def excursions(parameter: Parameter, samples: SampleArray) -> list[Excursion]:
    """Among screened samples, the oldest first. A gap in the samples ends a stay."""
    at, value, (low, high) = samples["at"], sized(parameter, samples["value"]), levels_of(parameter)
    if not len(beyond := np.flatnonzero(against_limits(value, samples["bound"], low, high)[0])):
        return []
    step = int(np.median(np.diff(at))) if len(at) > 1 else 0
    is_apart = (np.diff(beyond) > 1) | (np.diff(at[beyond]) > max(3 * step, HOUR_US))
    found = []
    for stay in np.split(beyond, np.flatnonzero(is_apart) + 1):
        peak = float(value[stay][np.maximum(low - value[stay], value[stay] - high).argmax()])
        is_high = peak >= high
        limit = parameter.high_limit if is_high else parameter.low_limit
        is_beyond_limit = limit is not None and (peak > limit if is_high else peak < limit)
        within = stay
        if limit is not None and is_beyond_limit:  # its length is then of that alone
            within = stay[value[stay] > limit if is_high else value[stay] < limit]
        found.append(
            Excursion(
                parameter=parameter.parameter,
                began=moment(at[stay[0]]),
                ended=moment(at[stay[-1]]),
                # Each sample stands for the time until the next.
                minutes=round((at[within[-1]] - at[within[0]] + step) / (60 * SECOND_US), 1),
                peak=peak,
                level=limit if limit is not None and is_beyond_limit else high if is_high else low,
                is_beyond_limit=is_beyond_limit,
            )
        )
    return found


def reason(parameter: Parameter, stays: Sequence[Excursion], zone: tzinfo) -> Reason:
    """`watch`, for the gravest of one signal's excursions."""
    worst = max(stays, key=lambda each: (each.is_beyond_limit, abs(each.peak - each.level)))
    said = say(
        EXCURSION,
        parameter=worst.parameter,
        what=say("excursion.limit" if worst.is_beyond_limit else "excursion.warning"),
        level=worst.level,
        unit=f" {parameter.unit}" if parameter.unit else "",
        began=worst.began.astimezone(zone).date(),
        minutes=worst.minutes,
        peak=worst.peak,
        others=say("excursion.others", count=len(stays) - 1) if stays[1:] else "",
    )
    return Reason.of("watch", said, stays[-1].ended.astimezone(zone).date())
