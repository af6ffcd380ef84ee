"""One opening may be reported by a fault recorder, by SCADA and in the protection's log.

See "Breaker duty" in docs/methods/monitors.md.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta

from tracwell_shared.contracts.trips import Trip
from tracwell_shared.phases import poles_in

CLOCK_ERROR = timedelta(seconds=2)
POLE_SPREAD = timedelta(milliseconds=100)
"""The poles of a breaker open within this time of each other."""

Opening = list[Trip]
"""One source's trips of one opening: a trip for each pole, or one for them all."""


def without_repeats(trips: Sequence[Trip]) -> list[Trip]:
    """Each opening once, from the best source that gives its current. The oldest come first.

    An opening is paired with at most one from another source, so a failed reclosing still counts.
    """
    openings = [each for each in trips if each.opening_balance is None]
    recorded = [each for each in openings if each.waveform]
    by_scada = [each for each in openings if each.by_scada and not each.waveform]
    logged = [each for each in openings if not (each.by_scada or each.waveform)]
    kept = _merged(_merged(_openings(recorded), _openings(by_scada)), _openings(logged))
    wanted = {id(trip) for opening in kept for trip in opening}
    return [each for each in trips if id(each) in wanted or each.opening_balance is not None]


def _openings(trips: Sequence[Trip]) -> list[Opening]:
    found: list[Opening] = []
    for trip in trips:
        last, poles = found[-1] if found else [], poles_in(trip.pole)
        is_other_pole = all((own := poles_in(e.pole)) and poles and not own & poles for e in last)
        if last and is_other_pole and trip.at - last[0].at <= POLE_SPREAD:
            last.append(trip)
        else:
            found.append([trip])
    return found


def _time_of(opening: Opening) -> datetime:
    return opening[0].at


def _merged(better: list[Opening], others: list[Opening]) -> list[Opening]:
    """All three lists are in order of time."""
    unpaired, kept = list(better), []
    for other in others:
        at = _time_of(other)
        # A log that gives only minutes may be early by almost a whole one.
        late = CLOCK_ERROR + timedelta(minutes=at.second == 0 and at.microsecond < 1000)
        first = bisect_right(unpaired, at - CLOCK_ERROR, key=_time_of)
        same = unpaired.pop(first) if first < bisect_left(unpaired, at + late, key=_time_of) else []
        is_known = same and (same[0].current_ka is not None or other[0].current_ka is None)
        kept.append(same if is_known else other)
    return sorted(kept + unpaired, key=_time_of)
