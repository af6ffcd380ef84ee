"""Whether a replica is handling events, for the work that must give way to them."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

DEBOUNCE_PER_WORK, LONGEST_DEBOUNCE_S = (
    10,
    1.5,
)  # the larger the batches, the longer the gaps between them
REST_PER_WORK = 3


class Activity:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._batches, self._quiet_from = 0, -math.inf
        self._busy_since = self._busy_s = 0.0
        self.handled = 0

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

    def expect_more(self, seconds: float) -> None:
        """Events that came during a job are part of a stream, however light each is."""
        with self._lock:
            self._quiet_from = max(
                self._quiet_from, time.monotonic() + min(seconds, LONGEST_DEBOUNCE_S)
            )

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
                self.handled += 1


class Courtesy:
    """Of one job. Threads share one interpreter, so a batch takes twice as long beside it.

    Its patience is earned by working, since batches may never cease, or be waiting for the job.
    """

    def __init__(self, activity: Activity) -> None:
        self._activity, self._patience_s = activity, LONGEST_DEBOUNCE_S
        self._resumed = time.monotonic()

    def give_way(self) -> None:
        start = time.monotonic()
        earned = REST_PER_WORK * (start - self._resumed)
        deadline = start + min(self._patience_s + earned, LONGEST_DEBOUNCE_S)
        while self._activity.busy and time.monotonic() < deadline:
            time.sleep(0.005)
        self._resumed = time.monotonic()
        self._patience_s = deadline - self._resumed
