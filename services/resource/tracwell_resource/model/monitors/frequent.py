"""Which of an import's readings are a monitor's samples.

See "Samples" in docs/methods/monitors.md.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np

from tracwell_resource.model.monitors.samples import DAY_US, SampleArray
from tracwell_shared.contracts.records import Source
from tracwell_shared.numbers import Integers
from tracwell_shared.reading_sources import SEVERAL_A_DAY


def any_frequent(times: Sequence[datetime]) -> bool:
    """Whether readings at these sorted times could be samples. It spares the work below."""
    day = timedelta(days=1)
    return any(
        bisect_left(times, at + day) - bisect_right(times, at - day) >= SEVERAL_A_DAY
        for at in times
    )


def times_of_people(readings: Mapping[str, SampleArray], sources: Mapping[int, Source]) -> Integers:
    """The times at which one asset's readings are a protocol or a round, and not samples.

    Those are the times that their sender said so of or, where no source is named, that hold some
    parameter which was not read several times within a day. `readings` go by parameter.
    """
    rare = [np.empty(0, int)]
    for own in readings.values():
        at = own["at"][~np.isnan(own["value"])]
        near = at.searchsorted(at + DAY_US, "left") - at.searchsorted(at - DAY_US, "right")
        rare.append(at[near < SEVERAL_A_DAY])
    of_monitors = [at for at, source in sources.items() if source == "monitor"]
    named = np.array([at for at, source in sources.items() if source != "monitor"], int)
    return np.union1d(np.setdiff1d(np.concatenate(rare), of_monitors), named)
