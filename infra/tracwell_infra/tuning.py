"""Interpreter settings for a process that mixes database round trips with bulk work."""

import gc
import sys


def tune_interpreter() -> None:
    # A thread back from the database otherwise waits 5 ms for the GIL, on every statement.
    sys.setswitchinterval(0.0005)
    # A batch is tens of thousands of short-lived objects; by default they are rescanned constantly.
    gc.set_threshold(50_000, 20, 20)
