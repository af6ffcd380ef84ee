"""Notices a consumer that reads some of its partitions and has silently stopped reading others.

That can follow the loss of a partition's leader. It shows as a hole in the inbox that stays
while later events are handled.
"""

import time
from collections.abc import Callable

import psycopg

from tracwell_shared.errors import Unavailable
from tracwell_shared.storage import inbox
from tracwell_shared.storage.database import Pool

PATIENCE_S = 45
AGAIN_AFTER_S = 600  # a hole that a restart does not close must not cause one every minute


class Watchdog:
    def __init__(self, pool: Pool, clock: Callable[[], float] = time.monotonic) -> None:
        self._pool, self._clock = pool, clock
        self._deadlines: dict[tuple[str, int], float] = {}

    def check(self) -> None:
        """Raises when the consumer should start again from its committed offsets."""
        try:
            with self._pool.connection(timeout=1) as db:
                holes = inbox.first_holes(db)
        except psycopg.Error:
            self._deadlines = {}  # nothing can move while the database is down
            return
        now = self._clock()
        self._deadlines = {hole: self._deadlines.get(hole, now + PATIENCE_S) for hole in holes}
        for (topic, sequence), deadline in self._deadlines.items():
            if now > deadline:
                self._deadlines = dict.fromkeys(holes, now + AGAIN_AFTER_S)
                raise Unavailable(
                    f"event {sequence} of {topic} has not come, though later ones have"
                )
