"""Which of an import's readings are a monitor's samples.

See "Samples" in docs/methods/monitors.md.
"""

from collections.abc import Mapping

import numpy as np

from tracwell_resource.model.monitors.samples import DAY_US, SampleArray
from tracwell_shared.contracts.records import Source
from tracwell_shared.numbers import Integers
from tracwell_shared.reading_sources import SEVERAL_A_DAY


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
