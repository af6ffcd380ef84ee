"""Modbus TCP. It uses only the four functions that read."""

import re
import struct
import threading
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pymodbus.client import ModbusTcpClient

from tracwell_gateway.links.base import DeviceLink, Store, Value
from tracwell_gateway.settings import ModbusSettings
from tracwell_gateway.tags import TRIP_CURRENT, Tag, WrongTag
from tracwell_shared.messages import say

_ADDRESS = re.compile(r"(holding|input|coil|discrete):(\d{1,5})")
_TYPES = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "int64": "q", "uint64": "Q"}
_TYPES |= {"float32": "f", "float64": "d"} | {f"bit{n}": "H" for n in range(16)}
_ORDERS = ("abcd", "cdab", "badc", "dcba")
MOST_REGISTERS = 120


class _Register(NamedTuple):
    table: str
    first: int
    size: int
    type: str
    order: str
    tag: Tag

    @classmethod
    def of(cls, tag: Tag) -> "_Register":
        if not (found := _ADDRESS.fullmatch(tag.address.lower())) or int(found[2]) > 65535:
            cause = say("tag.modbus-address")
            raise WrongTag(tag.row, "address", cause)
        if found[1] in ("coil", "discrete"):
            return cls(found[1], int(found[2]), 1, "bit0", _ORDERS[0], tag)
        type_, _, order = tag.format.partition(":")
        if type_ not in _TYPES or order not in ("", *_ORDERS):
            types = ", ".join(name for name in _TYPES if not name.startswith("bit"))
            cause = say("tag.modbus-format", types=types, orders=_ORDERS)
            raise WrongTag(tag.row, "format", cause)
        size = struct.calcsize(_TYPES[type_]) // 2
        return cls(found[1], int(found[2]), size, type_, order or _ORDERS[0], tag)


def decode(words: Sequence[int], type_: str, order: str) -> float:
    """`order` says where the bytes lie, with `a` the highest.

    >>> decode([0xDA77, 0xFB41], "float32", "dcba")
    31.43352
    """
    in_order = words[::-1] if order in ("cdab", "dcba") else words
    packed = struct.pack(f"{'<' if order in ('badc', 'dcba') else '>'}{len(words)}H", *in_order)
    (number,) = struct.unpack(f">{_TYPES[type_]}", packed)
    if type_.startswith("bit"):
        return int(number >> int(type_[3:]) & 1)
    return float(f"{number:.7g}" if type_ == "float32" else number)


class ModbusLink(DeviceLink):
    def __init__(self, settings: ModbusSettings, tags: Sequence[Tag]) -> None:
        super().__init__(settings.name, settings.protocol, tags)
        self._settings = settings
        self._blocks = list(_blocks(sorted(map(_Register.of, tags), key=lambda each: each[:3])))

    def read(self, into: Store, stop: threading.Event, *, is_trial: bool = False) -> None:
        settings = self._settings
        with ModbusTcpClient(settings.host, port=settings.port, timeout=3, retries=1) as client:
            while not stop.is_set():
                began, at, values = time.monotonic(), self.now(), list[Value]()
                try:
                    for block in self._blocks:
                        values += self._read_block(client, block, at)
                finally:  # currents go first, so that a trip finds its own
                    into.store(sorted(values, key=lambda each: each.tag.parameter != TRIP_CURRENT))
                self.note_connected()
                stop.wait(settings.poll_seconds - (time.monotonic() - began))

    def _read_block(
        self, client: ModbusTcpClient, block: Sequence[_Register], at: int
    ) -> list[Value]:
        table, first = block[0][:2]
        count = max(each.first + each.size for each in block) - first
        read = {
            "holding": client.read_holding_registers,
            "input": client.read_input_registers,
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
        }[table]
        answer = read(first, count=count, device_id=self._settings.unit)
        words: Sequence[int] = []
        if not answer.isError():  # a refusal is returned, and not raised
            words = [*map(int, answer.bits)] if table in ("coil", "discrete") else answer.registers
        if len(words) < count:
            if len(block) > 1:
                return [v for each in block for v in self._read_block(client, [each], at)]
            tag, code = block[0].tag, getattr(answer, "exception_code", 0)
            self.note_fault(tag, say("gateway.modbus-refusal", address=tag.address, number=code))
            return []
        return [
            self.value(each.tag, at, decode(own, each.type, each.order), 0, "polled")
            for each in block
            for own in [words[each.first - first :][: each.size]]
        ]


def _blocks(registers: Sequence[_Register]) -> Iterator[list[_Register]]:
    """Neighbours are read in one request. A gap ends it, since devices refuse unused addresses."""
    block, end = list[_Register](), 0
    for each in registers:
        last = each.first + each.size
        if block and (
            each.table != block[0].table
            or each.first > end
            or last - block[0].first > MOST_REGISTERS
        ):
            yield block
            block = []
        end = max(end, last) if block else last
        block.append(each)
    if block:
        yield block
