"""Answers that take a core for seconds are given two at a time: the drafts need theirs."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException

from tracwell_shared.messages import say

TRIAL_WAIT_S = 5
_TRIALS = threading.Semaphore(2)


@contextmanager
def a_turn() -> Iterator[None]:
    if not _TRIALS.acquire(timeout=TRIAL_WAIT_S):
        raise HTTPException(429, say("plan.trials-busy"), {"Retry-After": "20"})
    try:
        yield
    finally:
        _TRIALS.release()
