"""Turns the values of one link into samples and trips, and writes them to the spool."""

import json
import threading
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from math import inf
from typing import Any

from tracwell_gateway.links.base import Value
from tracwell_gateway.spool import Import, Spool, SpooledSample
from tracwell_gateway.tags import OF_BREAKERS, OPEN, TRIP_CURRENT, Tag

SAME_TRIP_MS = 3_000
"""A current that comes within this time of an opening is that opening's."""
LATE_CURRENT_MS = 60_000
"""A polled register may go on showing the last trip's current for so long after an opening."""
LARGEST_KA = 500

Levels = Mapping[str, tuple[float, float]]
"""By signal, the lowest and the highest value that is beyond no warning level or limit."""


class Recorder:
    def __init__(self, spool: Spool, levels: Levels, is_urgent: threading.Event) -> None:
        self._spool, self._levels, self._is_urgent = spool, levels, is_urgent

    def recall(self, key: str) -> Any:
        return self._spool.recall(key)

    def store(
        self,
        values: Sequence[Value] = (),
        imports: Sequence[Import] = (),
        memory: Mapping[str, Any] | None = None,
    ) -> None:
        """Once it returns, the link may acknowledge them."""
        samples, trips, breakers = [], [], dict[str, Any]()
        for each in values:
            if each.tag.parameter in OF_BREAKERS:
                key = f"breaker {json.dumps(each.tag.unit)}"
                state = breakers.setdefault(key, self.recall(key) or {})
                trips += _follow_breaker(state, each)
            elif each.origin != "retained":
                low, high = self._levels.get(each.tag.signal, (-inf, inf))
                is_urgent = not each.quality and not low <= each.number <= high
                samples.append(
                    SpooledSample(each.tag.signal, each.at, each.number, each.quality, is_urgent)
                )
        changed = {key: state for key, state in breakers.items() if state != self.recall(key)}
        if samples or trips or imports or changed or memory:
            self._spool.add(samples, [*imports, *trips], {**(memory or {}), **changed})
        if trips or imports or any(each.is_urgent for each in samples):
            self._is_urgent.set()


def _follow_breaker(state: dict[str, Any], value: Value) -> list[Import]:
    """Updates what is known of a breaker, and gives the trip that this value makes or completes.

    A trip is sent at once. If its current follows, it is sent again, which corrects it.
    """
    if value.tag.parameter == TRIP_CURRENT:
        if value.quality or value.origin in ("retained", "interrogated"):
            return []
        return _with_current(state, value)
    was_closed, was_doubted = state.get("closed"), state.get("doubted")
    state["doubted"] = bool(value.quality)
    if value.quality:
        return []
    is_closed = bool(value.number) != (value.tag.parameter == OPEN)
    if value.origin == "interrogated" and not is_closed:
        # The event of that opening may still be in the station's buffer, and must then count.
        state["seen open"] = True
        return []
    was_open = was_closed is False or (state.pop("seen open", False) and was_doubted)
    state["closed"] = is_closed
    if is_closed and was_closed is False:
        state["reclosed"] = value.at
    is_opening = {"event": not was_open, "polled": was_closed}.get(value.origin)
    if is_closed or not is_opening or value.at <= state.get("opened", 0):
        return []
    state["opened"], (at, current) = value.at, state.pop("current", (-inf, None))
    state["kA"] = current if abs(value.at - at) <= SAME_TRIP_MS else None
    state["may be old"] = state.pop("unchanged", False)
    return [_trip(value.tag, state)]


def _with_current(state: dict[str, Any], value: Value) -> list[Import]:
    """Of the currents just after an opening, the largest counts: a live one then falls to 0.

    A polled register holds the last trip's current until the protection writes this one's. So a
    value that had not changed by the opening gives way to any other.
    """
    if not 0 < (current := abs(value.number)) <= LARGEST_KA:
        return []
    is_unchanged, state["last read"] = state.get("last read") == current, current
    is_update = state.get("may be old") and not is_unchanged
    # A current may be sent after the reclosing, with the time of the opening.
    was_open = state.get("closed") is False or value.at < state.get("reclosed", 0)
    longest = LATE_CURRENT_MS if is_update else SAME_TRIP_MS
    if not was_open or abs(value.at - state.get("opened", 0)) > longest:
        if value.origin == "event" or state.get("closed"):  # it may be that of an opening to come
            state["current"] = [value.at, current]
            state["unchanged"] = is_unchanged and value.origin == "polled"
        return []
    if current <= (state["kA"] or 0) and not is_update:
        return []
    state["kA"], state["may be old"] = current, False
    return [_trip(value.tag, state)]


def _trip(tag: Tag, state: Mapping[str, Any]) -> Import:
    at = datetime.fromtimestamp(state["opened"] / 1000, UTC).isoformat(timespec="milliseconds")
    record = {**tag.unit, "at": at, "by_scada": True}
    record |= {"current_ka": state["kA"]} if state["kA"] else {}
    return Import("trip", f"{tag.asset} {at}", json.dumps({"trips": [record]}).encode())
