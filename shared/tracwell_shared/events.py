"""Events as they travel (CloudEvents 1.0, binary mode) and as handlers see them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import ValidationError

from tracwell_shared.contracts.base import EVENT_TYPES, Payload, Topic
from tracwell_shared.contracts.upgrades import upgraded


class Undecodable(ValueError):
    pass


@dataclass(frozen=True)
class WireMessage:
    """An event on the wire. Either transport delivers just this; nothing in it is trusted."""

    topic: Topic
    key: str
    headers: Mapping[str, str]
    data: bytes
    position: str = ""
    """Partition and offset, on Kafka."""

    @property
    def sequence(self) -> int | None:
        """The event's number within its topic, from 1 and without gaps."""
        text = self.headers.get("ce_sequence", "")
        readable = text.isascii() and text.isdigit() and len(text) <= 18
        return int(text) if readable else None

    @property
    def place(self) -> tuple[int, int]:
        partition, offset = self.position.split(":")
        return int(partition), int(offset)

    @property
    def is_from_publisher(self) -> bool:
        """As far as it says. Anyone whom the broker lets can write to a topic."""
        return self.headers.get("ce_source") == f"/tracwell/{self.topic.publisher}"


class Causation(NamedTuple):
    actor: str
    """The person or system whose act began the chain; a service, when only time has passed."""
    correlation_id: str | None = None
    """Shared by the whole chain."""
    causation_id: str | None = None
    """The id of the event before it in the chain."""


@dataclass(frozen=True)
class Event:
    sequence: int
    """Also the revision of whatever the event says: of two statements, the higher one wins."""
    data: Payload
    as_cause: Causation
    """For the events that follow from this one."""
    published: str = ""
    """Its `ce_time`."""


def decode(message: WireMessage) -> Event:
    name = message.headers.get("ce_type")
    model = EVENT_TYPES.get(name or "")
    if model is None or model.topic != message.topic:
        raise Undecodable(f"no event of type {name!r} is known on the {message.topic} topic")
    if not message.sequence:
        raise Undecodable("the ce_sequence header is missing or is not a positive number")
    actor, chain, identity = (
        message.headers.get(f"ce_{name}", "").replace("\0", "")[:200]
        for name in ("actor", "correlationid", "id")
    )
    try:
        cause = Causation(actor or "unknown", chain or identity or None, identity or None)
        data = model.model_validate_json(upgraded(model, message.data))
        return Event(message.sequence, data, cause, message.headers.get("ce_time", ""))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "data"
        raise Undecodable(f"{name}: {place}: {first['msg']}") from error
