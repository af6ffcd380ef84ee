"""What a process tells Prometheus about itself."""

import math
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from prometheus_client import Counter, Gauge, Histogram

from tracwell_shared.events import WireMessage

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300)

EVENTS = Counter("tracwell_events", "Events committed, repeats included.", ["service"])
EVENT_LATENCY = Histogram(
    "tracwell_event_latency_seconds",
    "From an event's journal to its commit by a follower.",
    ["service"],
    buckets=_SECONDS,
)
REQUEST_LATENCY = Histogram(
    "tracwell_request_latency_seconds",
    "From an API request to the start of its answer.",
    ["route", "status"],
    buckets=_SECONDS,
)
WORKER_FAULT = Gauge("tracwell_worker_fault", "1 while a background job is failing.", ["worker"])
DISK_FREE = Gauge("tracwell_disk_free_ratio", "The share of a disk that is free.", ["folder"])


def watch_disk(folder: Path) -> None:
    def free_share() -> float:
        with suppress(OSError, ZeroDivisionError):
            usage = shutil.disk_usage(folder)
            return usage.free / usage.total
        return math.nan

    DISK_FREE.labels("data").set_function(free_share)


def note_committed(service: str, batch: Sequence[WireMessage]) -> None:
    EVENTS.labels(service).inc(len(batch))
    latency, now = EVENT_LATENCY.labels(service), time.time()
    for message in batch:
        with suppress(KeyError, ValueError, OverflowError):
            published = datetime.fromisoformat(message.headers["ce_time"]).timestamp()
            latency.observe(max(0, now - published))
