"""A server process under a guardian, with sole use of its folder."""

import fcntl
import itertools
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tracwell_shared.errors import Unavailable

LOOPBACK = "127.0.0.1"
_LOWEST_PORT, _PORTS = 10_000, 22_000
_ports_tried = itertools.count(secrets.randbelow(_PORTS))  # far from another process's, most likely
_GUARDIAN = Path(__file__).with_name("guardian.py")


def free_port() -> int:
    """One that stays free until it is used: below those that the system gives to connections."""
    for _ in range(_PORTS):
        port = _LOWEST_PORT + next(_ports_tried) % _PORTS
        with suppress(OSError), socket.create_server((LOOPBACK, port)):
            return port
    raise Unavailable(f"no port is free on {LOOPBACK}")


def try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class Server:
    """Keeps `NAME.lock` and `NAME.log` in a folder that the caller has to itself."""

    def __init__(self, name: str, folder: Path, stop_signal: signal.Signals) -> None:
        self.name, self.log = name, folder / f"{name}.log"
        self._lock_file = folder / f"{name}.lock"
        self._stop_signal = stop_signal
        self._guardian: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int:
        return int(self._lock_file.read_text())

    @property
    def running(self) -> bool:
        return self._guardian is not None and self._guardian.poll() is None

    def await_predecessor(self) -> None:
        """Every process of a server inherits its lock, so a free lock proves that all are gone."""
        os.close(self._lock())

    def start(self, command: Sequence[str], scratch: Sequence[Path] = (), **options: Any) -> None:
        lock = self._lock()
        job = {"command": command, "options": options, "scratch": scratch, "lock": lock}
        job["signal"] = self._stop_signal
        if self.log.exists():
            self.log.replace(self.log.with_suffix(".previous.log"))
        with self.log.open("wb") as log:
            self._guardian = subprocess.Popen(
                [sys.executable, "-I", "-S", _GUARDIAN, json.dumps(job, default=str)],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                pass_fds=[lock],
                start_new_session=True,  # Ctrl-C is for the parent, which stops things in order
            )
        os.close(lock)

    def await_ready(self, is_ready: Callable[[], bool], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not is_ready():
            if not self.running or time.monotonic() > deadline:
                ending = "\n".join(self.log.read_text(errors="replace").splitlines()[-12:])
                self.stop()
                raise Unavailable(f"{self.name} did not start; its log ends:\n{ending}")
            time.sleep(0.03)

    def stop(self) -> None:
        if self._guardian:
            self._guardian.communicate()
            self._guardian = None

    def _lock(self) -> int:
        descriptor = os.open(self._lock_file, os.O_RDWR | os.O_CREAT, 0o600)
        for tenths in range(600):
            if try_lock(descriptor):
                return descriptor
            if tenths == 50:  # its guardian was killed as well, and cannot stop it
                with suppress(ProcessLookupError, ValueError):
                    os.kill(self.pid, self._stop_signal)
            time.sleep(0.1)
        os.close(descriptor)
        raise Unavailable(f"an earlier {self.name} (process {self.pid}) will not stop")
