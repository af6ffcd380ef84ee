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
    is_opening = {"event": not was_open, "polled": was_closed}.get(value.origin)
    if is_closed or not is_opening or value.at <= state.get("opened", 0):
        return []
    state["opened"], (at, current) = value.at, state.pop("current", (-inf, None))
    state["kA"] = current if abs(value.at - at) <= SAME_TRIP_MS else None
    return [_trip(value.tag, state)]


def _with_current(state: dict[str, Any], value: Value) -> list[Import]:
    """Of the currents just after an opening, the largest counts: a live one then falls to 0."""
    if not 0 < (current := abs(value.number)) <= LARGEST_KA:
        return []
    if state.get("closed") is not False or abs(value.at - state.get("opened", 0)) > SAME_TRIP_MS:
        # A polled register holds the last trip's current, so it is read again with the position.
        if value.origin == "event" or state.get("closed"):
            state["current"] = [value.at, current]
        return []
    if current <= (state["kA"] or 0):
        return []
    state["kA"] = current
    return [_trip(value.tag, state)]


def _trip(tag: Tag, state: Mapping[str, Any]) -> Import:
    at = datetime.fromtimestamp(state["opened"] / 1000, UTC).isoformat(timespec="milliseconds")
    record = tag.unit | {"at": at} | ({"current_ka": state["kA"]} if state["kA"] else {})
    return Import("trip", f"{tag.asset} {at}", json.dumps({"trips": [record]}).encode())
