"""Which of an import's readings are a monitor's samples.

See "Samples" in docs/methods/monitors.md.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, tzinfo

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracwell_resource.model.monitors.samples import DAY_US, SampleArray, moment
from tracwell_shared.calendar import is_midnight
from tracwell_shared.contracts.records import Source
from tracwell_shared.numbers import Integers
from tracwell_shared.plausibility import GASES
from tracwell_shared.reading_sources import SEVERAL_A_DAY


def any_frequent(times: Sequence[datetime]) -> bool:
    """Whether readings at these sorted times could be samples. It spares the work below."""
    day = timedelta(days=1)
    return any(
        bisect_left(times, at + day) - bisect_right(times, at - day) >= SEVERAL_A_DAY
        for at in times
    )


def _off_schedule(at: Integers) -> Integers:
    """The times that fall between evenly spaced ones, as a laboratory's does among a monitor's.

    >>> _off_schedule(np.array([0, 400, 550, 800, 1200, 1600])).tolist()
    [550]
    """
    if len(at) < 5:
        return at[:0]
    first, before, own, after, last = sliding_window_view(at, 5).T
    steps = np.array([before - first, after - before, last - after])
    is_even = np.ptp(steps, axis=0) <= 0.02 * steps.min(axis=0)
    found: Integers = own[is_even & (own - first < DAY_US) & (last - own < DAY_US)]
    return found


def _only_dated(at: Integers, zone: tzinfo) -> Integers:
    """Those at midnight, as a sheet with no times gives. Monitors, too, stray from schedules."""
    return at[[is_midnight(moment(each), zone) for each in at]]


def times_of_people(
    readings: Mapping[str, SampleArray], sources: Mapping[int, Source], zone: tzinfo
) -> Integers:
    """The times at which one asset's readings are a protocol or a round, and not samples.

    Those are the times that their sender said so of or, where no source is named, that hold some
    parameter which was not read several times within a day, or a gas that has only a date and is
    off its monitor's schedule. `readings` go by parameter.
    """
    rare = [np.empty(0, int)]
    for name, own in readings.items():
        at = own["at"][~np.isnan(own["value"])]
        near = at.searchsorted(at + DAY_US, "left") - at.searchsorted(at - DAY_US, "right")
        rare.append(at[near < SEVERAL_A_DAY])
        if name in GASES:
            rare.append(_only_dated(_off_schedule(at), zone))
    of_monitors = [at for at, source in sources.items() if source == "monitor"]
    named = np.array([at for at, source in sources.items() if source != "monitor"], int)
    return np.union1d(np.setdiff1d(np.concatenate(rare), of_monitors), named)
