"""The frames of an IEC 60870-5-104 connection, as the controlling station sends them.

hat-drivers has this layer too, but acknowledges each frame before its caller has seen it. A station
forgets what was acknowledged, so here that waits until the values are on disk.
"""

import socket
import struct
import time
from contextlib import suppress

from tracwell_shared.messages import say

START, START_CONFIRMED, TEST, TEST_CONFIRMED = 0x07, 0x0B, 0x43, 0x83
ANSWER_S, IDLE_S = 15, 20
"""The standard's t1 and t3."""
NUMBERS = 1 << 15


class Session:
    def __init__(self, connection: socket.socket) -> None:
        self._socket, self._unread = connection, b""
        self._sent = self._received = self._acknowledged = 0
        self._heard, self._is_testing = time.monotonic(), True
        self.is_started = False
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(0.2)
        self._write(START, 0)

    def _write(self, first: int, second: int, asdu: bytes = b"") -> None:
        self._socket.sendall(struct.pack("<BBHH", 0x68, 4 + len(asdu), first, second) + asdu)

    def send(self, asdu: bytes) -> None:
        self._write(self._sent << 1, self._acknowledged << 1, asdu)
        self._sent = (self._sent + 1) % NUMBERS

    def acknowledge(self) -> None:
        """All that `receive` has given."""
        if self._acknowledged != self._received:
            self._acknowledged = self._received
            self._write(1, self._acknowledged << 1)

    def receive(self) -> list[bytes]:
        """The data units that have come. It waits a moment for some, and tests a silent line."""
        with suppress(TimeoutError):
            if not (data := self._socket.recv(1 << 16)):
                raise ConnectionError(say("gateway.closed"))
            self._unread, self._heard, self._is_testing = (
                self._unread + data,
                time.monotonic(),
                False,
            )
        silence = time.monotonic() - self._heard
        if silence > ANSWER_S + IDLE_S * self.is_started:
            raise TimeoutError(say("gateway.silent"))
        if silence > IDLE_S and not self._is_testing:
            self._is_testing = True
            self._write(TEST, 0)
        found = []
        while len(self._unread) >= 6 and len(self._unread) >= (end := 2 + self._unread[1]):
            frame, self._unread = self._unread[:end], self._unread[end:]
            if frame[0] != 0x68 or end < 6:
                raise ConnectionError(say("gateway.not-iec104"))
            found += self._take(frame)
        return found

    def _take(self, frame: bytes) -> list[bytes]:
        (control,) = struct.unpack_from("<H", frame, 2)
        if control & 1 == 0:
            if control >> 1 != self._received:
                raise ConnectionError(say("gateway.not-iec104"))
            self._received = (self._received + 1) % NUMBERS
            return [frame[6:]]
        if control == TEST:
            self._write(TEST_CONFIRMED, 0)
        self.is_started |= control == START_CONFIRMED
        return []
