"""Whether a replica is handling events."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

DEBOUNCE_PER_WORK, LONGEST_DEBOUNCE_S = 10, 0.5
"""Larger batches come further apart, so the wait for a next one grows with the last one's time."""


class Activity:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._batches, self._quiet_from = 0, -math.inf
        self._busy_since = self._busy_s = 0.0

    @property
    def busy(self) -> bool:
        return self._batches > 0

    @property
    def busy_s(self) -> float:
        """For how long it has had a batch in hand, in all."""
        with self._lock:
            return self._busy_s + (time.monotonic() - self._busy_since if self.busy else 0)

    @property
    def quiet(self) -> bool:
        """For long enough to take a burst of events as over."""
        return not self.busy and time.monotonic() >= self._quiet_from

    @contextmanager
    def batch(self) -> Iterator[None]:
        start = time.monotonic()
        with self._lock:
            self._busy_since = self._busy_since if self.busy else start
            self._batches += 1
        try:
            yield
        finally:
            end = time.monotonic()
            debounce = min(DEBOUNCE_PER_WORK * (end - start), LONGEST_DEBOUNCE_S)
            with self._lock:
                self._quiet_from = max(self._quiet_from, end + debounce)
                self._batches -= 1
                self._busy_s += 0 if self.busy else end - self._busy_since
