"""Where a parameter has no limit, a unit is compared with the others of its type.

See "Values with no limit" in docs/methods/verdict.md.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import awaits_limit
from tracwell_resource.model.condition.standing_readings import StandingReadings
from tracwell_shared.bounds import interval
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats

LEAST_PEERS = 6
"""With fewer measured units of a type, none is compared with the others."""
FAR_DEVIATIONS = 4.5
"""A value is far from its peers beyond this many robust standard deviations."""
FAR_SHARE = 0.25
"""It must also differ from their median by more than this share."""
MAD_TO_SIGMA = 1.4826
"""A normal law's standard deviation over its median absolute deviation (MAD)."""


class Usual(NamedTuple):
    median: float
    low: float
    high: float


def usual_range(values: Floats) -> Usual | None:
    """The range outside which a value is far from its n peers; None if they are too few:

        median ± 4.5·(1 + 3/n)·1.4826·MAD

    This is done on logarithms where the values are positive, since resistances and times scatter by
    ratios. The range is then at least 25 % wide on either side.

    >>> usual_range(np.array([99.0, 100, 100, 100, 100, 101]))
    Usual(median=100.0, low=80.0, high=125.0)
    """
    if (count := len(values)) < LEAST_PEERS:
        return None
    median = float(np.median(values))
    reach = FAR_DEVIATIONS * MAD_TO_SIGMA * (1 + 3 / count)  # few units tell less
    if median > 0 and np.quantile(values, 0.25) > 0:
        logs = np.log(np.maximum(values / median, 1e-6))
        ratio = max(np.exp(reach * np.median(np.abs(logs))), 1 + FAR_SHARE)
        low, high = median / ratio, median * ratio
    else:
        spread = reach * np.median(np.abs(values - median))
        low, high = median - spread, median + spread
    median, low, high = (float(f"{each:.3g}") for each in (median, low, high))
    return Usual(median, low, high) if low < high else None


def reasons(
    parameters: Sequence[Parameter],
    read: StandingReadings,
    usual: Mapping[str, Usual],
    zone: tzinfo,
) -> Iterator[tuple[int, Reason]]:
    """`watch`, with its row, for each value that is far from its peers in the worse direction."""
    for column, own in enumerate(parameters):
        if not (awaits_limit(own) and (peers := usual.get(own.parameter))):
            continue
        lowest, highest = interval(read.value[:, column], read.bound[:, column])
        is_far = (lowest > peers.high) & (own.worse != "lower")
        is_far |= (highest < peers.low) & (own.worse != "higher")
        for row in np.flatnonzero(is_far & read.is_valid[:, column]).tolist():
            said = say(
                "verdict.far-from-peers",
                parameter=own.parameter,
                value=read.reading(row, column),
                unit=f" {own.unit}" if own.unit else "",
                median=peers.median,
            )
            yield row, Reason.of("watch", said, day_at(read.at[row, column], zone))
