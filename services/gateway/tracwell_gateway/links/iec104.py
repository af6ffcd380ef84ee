"""IEC 60870-5-104. It sends two kinds of request: an interrogation, and a reading of counters."""

import socket
import struct
import threading
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from hat.drivers import iec104
from hat.drivers.iec104.encoder import Encoder

from tracwell_gateway.links.base import DeviceLink, Origin, Store, set_after
from tracwell_gateway.links.iec104_session import Session
from tracwell_gateway.settings import Iec104Settings
from tracwell_gateway.tags import Tag, WrongTag
from tracwell_shared.contracts.monitors import INVALID, OVERFLOW, STALE, SUBSTITUTED
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

_INTERROGATION, _COUNTERS = (100, 20), (101, 5)
"""A type and its qualifier: the whole station, and all counters with no freeze and no reset."""
_FLAGS = {"invalid": INVALID, "not_topical": STALE, "blocked": STALE}
_FLAGS |= {"overflow": OVERFLOW, "substituted": SUBSTITUTED}
_POSITIONS = {iec104.DoubleValue.OFF: 0, iec104.DoubleValue.ON: 1}
_MEASURED = (iec104.NormalizedData, iec104.ScaledData, iec104.FloatingData, iec104.StepPositionData)
_TIMED_SIZES = {30: 8, 31: 8, 32: 9, 33: 12, 34: 10, 35: 10, 36: 12, 37: 12}
"""By type, the bytes of a value with its time tag."""


class _Point(NamedTuple):
    address: int
    at: int
    number: float
    quality: int
    origin: Origin


class Iec104Link(DeviceLink):
    def __init__(self, settings: Iec104Settings, tags: Sequence[Tag]) -> None:
        super().__init__(settings.name, settings.protocol, tags)
        for tag in (t for t in tags if not (t.address.isdecimal() and int(t.address) < 1 << 24)):
            raise WrongTag(tag.row, "address", say("tag.iec104-address"))
        self._settings, self._encoder = settings, Encoder()
        self._tags = group_by(tags, lambda tag: int(tag.address))

    def read(self, into: Store, stop: threading.Event, *, is_trial: bool = False) -> None:
        for points in self._batches(stop):
            tagged = ((tag, each) for each in points for tag in self._tags.get(each.address, ()))
            into.store([self.value(tag, *each[1:]) for tag, each in tagged])

    def discover(self, seconds: float, topic: str) -> Iterator[tuple[object, float, int]]:
        stop = set_after(seconds)
        found = {each.address: each for points in self._batches(stop) for each in points}
        return ((each.address, each.number, each.quality) for each in sorted(found.values()))

    def _batches(self, stop: threading.Event) -> Iterator[list[_Point]]:
        """Each is acknowledged when the caller comes back for the next."""
        settings, asked = self._settings, -float("inf")
        with socket.create_connection((settings.host, settings.port), 10) as connection:
            session = Session(connection)
            while not stop.is_set():
                if units := session.receive():
                    yield [each for unit in units for each in self._points(unit)]
                    session.acknowledge()
                if session.is_started and time.monotonic() - asked >= settings.poll_seconds:
                    self.note_connected()
                    asked = time.monotonic()
                    for type_, qualifier in (_INTERROGATION, _COUNTERS):
                        head = struct.pack("<BBHH", type_, 1, 6, settings.common_address)
                        session.send(head + bytes([0, 0, 0, qualifier]))

    def _points(self, unit: bytes) -> Iterator[_Point]:
        if unit[0] == _INTERROGATION[0]:
            self.faults.pop("interrogation", None)
            if unit[2] & 0x40 or unit[2] & 0x3F >= 44:  # it is negative, or the address is unknown
                told = say("gateway.no-interrogation", address=self._settings.common_address)
                self.note_fault("interrogation", told)
            return
        try:
            messages = list(self._encoder.decode(_with_every_address(unit)))
        except Exception:  # the library raises plain exceptions, and would get it again and again
            self.note_fault("type", say("gateway.unknown-type", number=unit[0]))
            return
        arrived = self.now()
        for each in messages:
            is_data = isinstance(each, iec104.DataMsg) and not each.is_test
            is_ours = is_data and each.asdu_address == self._settings.common_address
            if is_ours and (read := _number_of(each.data)):
                is_event = each.cause == iec104.DataResCause.SPONTANEOUS
                # An answer's time tag is that of the last change, which may be long past.
                at = self._time_of(each.time) if is_event and each.time else None
                yield _Point(each.io_address, at or arrived, *read, _origin_of(each.cause))

    def _time_of(self, tag: iec104.Time) -> int | None:
        """Some stations never set the summer bit, so of a repeated hour the nearer one is taken."""
        try:
            day = 2000 + tag.years, tag.months, tag.day_of_month
            local = datetime(*day, tag.hours, tag.minutes, tzinfo=self._settings.zone)
        except (ValueError, TypeError):
            local = None
        if tag.invalid or not local:
            self.note_fault("clock", say("gateway.clock-invalid"))
            return None
        both = (local.replace(fold=n).timestamp() + tag.milliseconds / 1000 for n in (0, 1))
        return self.checked_time(min(both, key=lambda at: abs(at - time.time())))


def _with_every_address(unit: bytes) -> bytes:
    """Some stations send a run of addresses as one, with a time tag after each value. The library
    expects a single tag at the end, and would read the others as values.
    """
    count, size, values = unit[1] & 0x7F, _TIMED_SIZES.get(unit[0]), unit[9:]
    if not (unit[1] & 0x80 and size and len(values) == count * size):
        return unit
    first = int.from_bytes(unit[6:9], "little")
    objects = ((first + n).to_bytes(3, "little") + values[n * size :][:size] for n in range(count))
    return bytes([unit[0], count]) + unit[2:6] + b"".join(objects)


def _origin_of(cause: Any) -> Origin:
    """An opening that was commanded is no trip, so it only says how things stand."""
    if cause == iec104.DataResCause.SPONTANEOUS:
        return "event"
    return "polled" if cause == iec104.DataResCause.PERIODIC else "interrogated"


def _number_of(data: Any) -> tuple[float, int] | None:
    """With its quality. None for a kind that is no measurement, and for a breaker in mid-travel."""
    flags = (flag for name, flag in _FLAGS.items() if getattr(data.quality, name, False))
    quality = sum(set(flags))
    if isinstance(data, iec104.BinaryCounterData):
        # It is signed on the wire. Its overflow flag says only that it has wrapped.
        return data.value.value % (1 << 32), quality & ~OVERFLOW
    if isinstance(data, iec104.DoubleData):
        if data.value == iec104.DoubleValue.INTERMEDIATE:
            return None
        return _POSITIONS.get(data.value, 0), quality | INVALID * (data.value not in _POSITIONS)
    if isinstance(data, iec104.SingleData):
        return data.value.value, quality
    return (float(f"{data.value.value:.7g}"), quality) if isinstance(data, _MEASURED) else None
