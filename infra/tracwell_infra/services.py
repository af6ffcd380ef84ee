"""The services and transports, imported only when asked for: a process needs few of them."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING

from tracwell_shared.calc import Method
from tracwell_shared.settings import Settings

if TYPE_CHECKING:
    from tracwell_shared.runtime.service import Service
    from tracwell_shared.runtime.transport import Transport

NAMES = ("ingest", "resource", "risk", "planner")


def load(name: str) -> "Service":
    service: Service = import_module(f"tracwell_{name}.service").SERVICE
    return service


def methods(name: str) -> Mapping[str, Method]:
    """What the service offers to `tracwell calc`."""
    return {} if name == "ingest" else import_module(f"tracwell_{name}.calc").METHODS


def kafka_transport(address: str, settings: Settings) -> "Transport":
    from tracwell_shared.transports.kafka import KafkaTransport
    from tracwell_shared.transports.kafka.cluster import Cluster

    return KafkaTransport(Cluster.at(address, settings), reads_inbound=settings.inbound)
