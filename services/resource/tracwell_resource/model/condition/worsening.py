"""Where a parameter has no limit, a unit is also compared with its own past.

See "Values with no limit" in docs/methods/verdict.md.
"""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

import numpy as np

from tracwell_resource.model.catalogue import awaits_limit
from tracwell_resource.model.condition.history import ReadingHistory, spikes
from tracwell_resource.model.condition.standing_readings import StandingReadings
from tracwell_shared.bounds import interval
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.messages import say
from tracwell_shared.plausibility import is_in_degrees

TENFOLD = 10 * (1 - 1e-9)


def reasons(
    parameters: Sequence[Parameter], read: StandingReadings, past: ReadingHistory, zone: tzinfo
) -> Iterator[tuple[int, Reason]]:
    """`watch`, with its row, for each value ten times worse than its best since the last repair.

    A ratio means nothing for a temperature, or for a deviation that may go either way. A lone
    reading that was tenfold off its neighbours was a slip, and is not taken for the best.
    """
    lowest, highest = interval(read.value, read.bound)
    past_lowest, past_highest = interval(past.value, past.bound)
    is_sound = (past.value > 0) & ~spikes(past.value, 0, at_ends=False)
    for column, own in enumerate(parameters):
        if not awaits_limit(own) or own.worse == "either" or is_in_degrees(own):
            continue
        if own.worse == "higher":
            best = np.min(past_highest[:, column], -1, where=is_sound[:, column], initial=np.inf)
            has_worsened = lowest[:, column] >= TENFOLD * best
        else:
            best = np.max(past_lowest[:, column], -1, where=is_sound[:, column], initial=-np.inf)
            has_worsened = TENFOLD * highest[:, column] <= best
        for row in np.flatnonzero(has_worsened & read.is_valid[:, column]).tolist():
            said = say(
                "verdict.worsened-tenfold",
                parameter=own.parameter,
                value=read.reading(row, column),
                unit=f" {own.unit}" if own.unit else "",
                best=best[row],
            )
            yield row, Reason.of("watch", said, day_at(read.at[row, column], zone))
