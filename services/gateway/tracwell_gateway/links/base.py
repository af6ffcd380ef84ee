"""What every link has: its tags, its faults, and a loop that connects again after any failure."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from math import isfinite
from typing import Any, Literal, NamedTuple, Protocol

from tracwell_gateway.spool import Import
from tracwell_gateway.tags import Tag
from tracwell_shared.contracts.gateways import LinkReport
from tracwell_shared.contracts.monitors import INVALID
from tracwell_shared.contracts.record_parts import LARGEST
from tracwell_shared.messages import say, worded

log = logging.getLogger(__name__)

Origin = Literal["event", "polled", "interrogated", "retained"]
"""An event was sent because something happened, and a polled value may show that something has.
An interrogated value says only how things stand, and a retained one how they stood at some time."""
CLOCK_TOLERANCE_S = 300
OLDEST_BUFFERED_S = 30 * 86_400
LONGEST_PAUSE_S = 30
MOST_FAULTS = 20


class Value(NamedTuple):
    tag: Tag
    at: int
    """In milliseconds since 1970."""
    number: float
    quality: int
    origin: Origin


class Store(Protocol):
    """Where a link puts what it read: the recorder, or the screen."""

    def recall(self, key: str) -> Any: ...

    def store(
        self,
        values: Sequence[Value] = (),
        imports: Sequence[Import] = (),
        memory: Mapping[str, Any] | None = None,
    ) -> None: ...


class DeviceLink:
    """A subclass checks its tags when it is made, and raises `WrongTag`."""

    def __init__(self, name: str, protocol: str, tags: Sequence[Tag]) -> None:
        self.name, self.protocol, self.tags = name, protocol, tags
        self.is_connected, self.values_read = False, 0
        self.last: Value | None = None
        self.faults: dict[object, str] = {}
        """By what they are about: a tag, "connection" or "clock"."""
        self._last_stamp = 0

    def read(self, into: Store, stop: threading.Event, *, is_trial: bool = False) -> None:
        """Connects, and reads until `stop` or an error. A trial leaves no trace at the other end
        that it can avoid.
        """
        raise NotImplementedError

    def discover(self, seconds: float, topic: str) -> Iterator[tuple[object, float, int]]:
        """The address, the value and the quality of all that the other end offers."""
        return iter(())

    def run(self, into: Store, stop: threading.Event) -> None:
        pause = 0.25
        while not stop.is_set():
            began = time.monotonic()
            self.attempt(into, stop)
            pause = 0.25 if time.monotonic() - began > LONGEST_PAUSE_S else pause
            stop.wait(pause := min(2 * pause, LONGEST_PAUSE_S))

    def attempt(self, into: Store, stop: threading.Event, *, is_trial: bool = False) -> None:
        try:
            self.read(into, stop, is_trial=is_trial)
        except Exception as error:  # whatever one device does, the other links go on
            code = "gateway.spool-failed" if isinstance(error, sqlite3.Error) else "gateway.no-link"
            self.note_fault("connection", say(code, cause=str(error)[:300] or type(error).__name__))
        self.is_connected = False

    def note_connected(self) -> None:
        self.is_connected = True
        self.faults.pop("connection", None)

    def note_fault(self, about: object, cause: str) -> None:
        if about not in self.faults:
            log.warning("a link has a fault", extra={"link": self.name, "cause": cause})
        self.faults[about] = cause

    def now(self) -> int:
        """For values with no time. Two of one signal never get the same, or one would be lost."""
        self._last_stamp = max(time.time_ns() // 1_000_000, self._last_stamp + 1)
        return self._last_stamp

    def checked_time(self, stated: float) -> int | None:
        """From a device's seconds since 1970. None if its clock cannot be right.

        An old time may be that of a buffered value, so it is reported but kept.
        """
        late = time.time() - stated
        if abs(late) <= CLOCK_TOLERANCE_S:
            self.faults.pop("clock", None)
        else:
            code = "gateway.clock-behind" if late > 0 else "gateway.clock-ahead"
            self.note_fault("clock", say(code, minutes=round(abs(late) / 60)))
        return round(stated * 1000) if -CLOCK_TOLERANCE_S <= late < OLDEST_BUFFERED_S else None

    def value(self, tag: Tag, at: int, raw: float, quality: int, origin: Origin) -> Value:
        number = raw if tag.scale == 1 else float(f"{raw * tag.scale:.12g}")
        if not (isfinite(number) and abs(number) <= LARGEST):
            number, quality = 0, quality | INVALID
        if quality:
            self.note_fault(tag, say("gateway.bad-quality", address=tag.address))
        elif self.faults:
            self.faults.pop(tag, None)
        self.values_read += 1
        self.last = Value(tag, at, number, quality, origin)
        return self.last

    def report(self) -> LinkReport:
        faults, last = list(self.faults.values()), self.last
        return LinkReport(
            name=self.name,
            protocol=self.protocol,
            is_connected=self.is_connected,
            values_read=self.values_read,
            last_at=datetime.fromtimestamp(last.at / 1000, UTC) if last else None,
            last_asset=last.tag.asset if last else None,
            last_parameter=last.tag.parameter if last else None,
            last_value=last.number if last and not last.quality else None,
            fault_count=len(faults),
            **worded(faults=faults[:MOST_FAULTS]),
        )


def set_after(seconds: float) -> threading.Event:
    timer = threading.Timer(seconds, (event := threading.Event()).set)
    timer.daemon = True
    timer.start()
    return event
