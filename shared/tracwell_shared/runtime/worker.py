"""A background job that is started again whenever it fails, and that says how it is doing."""

import logging
import threading
from collections.abc import Callable

from tracwell_shared.errors import Diverged
from tracwell_shared.metrics import WORKER_FAULT

log = logging.getLogger(__name__)

FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.1, 3.0


class Worker:
    def __init__(self, name: str, job: Callable[["Worker"], None], *, vital: bool = True) -> None:
        self.name = name
        self.vital = vital
        """Whether the replica is unready while this worker has a fault."""
        self.fault: str | None = "starting"
        self.stuck: str | None = None
        """Work that is there to be done, and is not getting done. The replica is then unready."""
        self.halted = False
        """Its fault is one that only a person can mend. The replica is then unready."""
        self._job = job
        self._pause = FIRST_PAUSE_S
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self.persist, args=[self._run], name=name)
        self._thread.daemon = True

    @property
    def stopping(self) -> bool:
        return self._stop.is_set()

    @property
    def is_in_the_way(self) -> bool:
        return bool(self.stuck or self.halted or (self.vital and self.fault))

    def start(self) -> None:
        WORKER_FAULT.labels(self.name).set_function(lambda: bool(self.fault or self.stuck))
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def sleep(self, seconds: float) -> bool:
        """Says whether the worker is stopping."""
        return self._stop.wait(seconds)

    def healthy(self) -> None:
        if self.fault not in (None, "starting"):
            log.info("recovered", extra={"worker": self.name})
        self.fault, self.halted, self._pause = None, False, FIRST_PAUSE_S

    def persist(self, attempt: Callable[[], object]) -> bool:
        """Repeat an attempt until it succeeds. False means that the worker was stopped first."""
        while not self.stopping:
            try:
                attempt()
            except Exception as error:
                self._report(error)
                self.sleep(self._pause)
                self._pause = min(2 * self._pause, LONGEST_PAUSE_S)
            else:
                return True
        return False

    def _run(self) -> None:
        self._job(self)

    def _report(self, error: Exception) -> None:
        fault = f"{type(error).__name__}: {error}".strip()
        if fault != self.fault and not self.stopping:
            log.warning("failed; retrying", extra={"worker": self.name, "fault": fault})
            log.debug("traceback", exc_info=error)
        self.fault, self.halted = fault, isinstance(error, Diverged)
