"""The system's status as Prometheus gauges. Only the console sees both ends of a topic."""

import math
import time
from collections.abc import Mapping

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from tracwell_shared.contracts.status import SystemStatus


def exposition(system: SystemStatus) -> bytes:
    up = system.services
    figures: dict[tuple[str, str], Mapping[str, float]] = {
        ("service_up", "Whether the service gave its status."): (
            dict.fromkeys(up, 1) | dict.fromkeys(system.down, 0)
        ),
        ("lag_events", "Upstream events yet to be handled."): {
            name: lag for name, lag in system.lag.items() if lag is not None
        },
        ("journal_backlog_events", "Events that have not reached Kafka."): {
            name: status.backlog for name, status in up.items()
        },
        ("consumer_stuck", "Whether its consumer cannot advance."): {
            name: int(status.stuck or name in system.ahead) for name, status in up.items()
        },
        ("blocked", "Subscriptions, topics and writes that are held up."): {
            name: len(status.blocked) for name, status in up.items()
        },
        ("backup_age_seconds", "Since its last verified backup; infinite with none."): {
            name: time.time() - status.backed_up.timestamp() if status.backed_up else math.inf
            for name, status in up.items()
        },
        ("replicas_vanished", "Replicas that went silent without shutting down."): {
            name: sum(each.vanished for each in status.replicas) for name, status in up.items()
        },
        ("parked", "Events and chores set aside."): {
            name: status.parked for name, status in up.items()
        },
        ("chores", "Slow work that is waiting."): {
            name: status.chores.count for name, status in up.items()
        },
    }
    registry = CollectorRegistry()
    for (name, meaning), values in figures.items():
        gauge = Gauge(f"tracwell_{name}", meaning, ["service"], registry=registry)
        for service, value in values.items():
            gauge.labels(service).set(value)
    warnings = Gauge(
        "tracwell_topic_warnings",
        "Ways in which a topic loses records.",
        ["topic"],
        registry=registry,
    )
    for status in up.values():
        for topic, found in status.topics.items():
            warnings.labels(topic.value).set(len(found.warnings))
    return generate_latest(registry)
