"""A breaker's switching life. See "Breaker duty" in docs/methods/monitors.md."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, timedelta, tzinfo
from math import floor

import numpy as np

from tracwell_resource.model.catalogue import ROUNDING
from tracwell_shared.calendar import DAYS_PER_YEAR, end_of
from tracwell_shared.contracts.equipment import AssetType, Routine
from tracwell_shared.contracts.records import Work
from tracwell_shared.contracts.resource import Duty, Reason
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.phases import poles_in
from tracwell_shared.routines import TypeRoutines

Curve = Sequence[tuple[float, float]]
WATCHED_FROM = 0.8
RATE_DAYS, LEAST_RATE_DAYS = 3 * 365, 90
_IN_TRIPS = re.compile(r"trip|opening|вимк|відключ|отключ|спрацю|срабат", re.IGNORECASE)
_OF_CONTACTS = re.compile(r"contact|контакт|trips", re.IGNORECASE)


def openings_allowed(curve: Curve, current_ka: Floats) -> Floats:
    """N(I): straight on log-log axes between the curve's points, and flat beyond its ends.

    >>> openings_allowed([(2.5, 10_000), (50, 50)], floats([1, 10, 60])).round().tolist()
    [10000.0, 861.0, 50.0]
    """
    currents, openings = np.log(curve).T
    allowed: Floats = np.exp(np.interp(np.log(np.maximum(current_ka, 1e-9)), currents, openings))
    return allowed


def trips_left(used: float, at_rated_current: float) -> int:
    return max(floor((1 - used) * at_rated_current + 1e-6), 0)


def _poles_of(trips: Sequence[Trip]) -> list[Collection[str]]:
    """The poles that each trip wears. The pole "" stands for those that no trip names."""
    named = [poles_in(trip.pole) for trip in trips]
    every = {""}.union(*named)
    return [own or every for own in named]


def duty_of(
    type_: AssetType, trips: Sequence[Trip], works: Sequence[Work], now: datetime
) -> Duty | None:
    """used = Σ 1/N(I) for the worst pole, since its contacts were renewed.

    `trips` have the oldest first. None if the type says nothing of how many it stands, or gives
    no way to count one of them.
    """
    in_trips = type_.normative_resource if _IN_TRIPS.search(type_.resource_unit) else None
    if not (trips and (rated := type_.trip_curve[0][1] if type_.trip_curve else in_trips)):
        return None
    shares = np.full(len(trips), 1 / in_trips if in_trips else np.nan)
    currents = floats(trip.current_ka for trip in trips)
    if type_.trip_curve:
        by_curve = 1 / openings_allowed(type_.trip_curve, currents)
        # One of unknown current is taken to be like the unit's others, if nothing else says.
        usual = float(np.nanmean(by_curve)) if (~np.isnan(by_curve)).any() else np.nan
        usual = 1 / rated if len(type_.trip_curve) == 1 else usual
        shares = np.where(np.isnan(currents), np.nan_to_num(shares, nan=usual), by_curve)

    renewed = max((w.at for w in works if _renews_contacts(w)), default=None)
    poles = _poles_of(trips)
    used, lately = {pole: 0.0 for own in poles for pole in own}, dict[str, float]()
    since = max(trips[0].at, now - timedelta(RATE_DAYS))
    for trip, share, own in zip(trips, shares.tolist(), poles, strict=True):
        for pole in own:
            if trip.opening_balance is None and trip.at >= since:
                lately[pole] = lately.get(pole, 0) + share
            if not renewed or trip.at > renewed:
                is_opening = trip.opening_balance is None
                used[pole] = used[pole] + share if is_opening else trip.opening_balance or 0
    if np.isnan(worst := float(np.max(list(used.values())))):
        return None
    days = (now - since).days
    rate = max(lately.values(), default=0) * DAYS_PER_YEAR / max(days, 1)
    return Duty(
        used=round(worst, 6),
        trips_left=trips_left(worst, rated),
        used_a_year=round(rate, 6) if days >= LEAST_RATE_DAYS and not np.isnan(rate) else None,
        by_pole={pole: round(used[pole], 6) for pole in sorted(filter(None, used))} or None,
    )


def routines_tripped(
    routines: TypeRoutines,
    trips: Sequence[Trip],
    works: Sequence[Work],
    tested: Mapping[str, date],
    zone: tzinfo,
) -> dict[str, date]:
    """By routine, the day on which the trips since it was last done made it due.

    `tested` has the days of the protocols that count as routines.
    """
    found = {}
    for routine in (each for each in routines.all if each.goes_by_trips):
        done = [work.at for work in works if routine.routine in routines.done_by(work)]
        if routine.kind == "diagnosis" and routine.routine in tested:
            done.append(end_of(tested[routine.routine], zone))
        since = [t for t in trips if t.opening_balance is None and (not done or t.at > max(done))]
        if trip := _making_due(routine, since):
            found[routine.routine] = trip.at.astimezone(zone).date()
    return found


def _making_due(routine: Routine, trips: Sequence[Trip]) -> Trip | None:
    count, i2t = Counter[str](), dict[str, float]()
    for trip, poles in zip(trips, _poles_of(trips), strict=True):
        for pole in poles:
            count[pole] += 1
            i2t[pole] = i2t.get(pole, 0) + (trip.i2t or 0)
        if (
            max(count.values()) >= (routine.every_trips or np.inf)
            or max(i2t.values()) >= (routine.every_i2t or np.inf)
            or (trip.current_ka or 0) > (routine.after_current_ka or np.inf)
        ):
            return trip
    return None


def _renews_contacts(work: Work) -> bool:
    if work.restored_parameters:
        return any(map(_OF_CONTACTS.search, work.restored_parameters))
    return work.kind in ("repair", "replacement")


def reasons(duty: Duty) -> list[Reason]:
    if duty.used < WATCHED_FROM - ROUNDING:
        return []
    said = say("verdict.duty", percent=round(100 * duty.used), left=duty.trips_left)
    return [Reason.of("unfit" if duty.used > 1 + ROUNDING else "watch", said)]
