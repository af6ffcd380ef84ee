"""Events as they travel (CloudEvents 1.0, binary mode) and as handlers see them."""

from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import ValidationError

from tracwell_shared.contracts.base import EVENT_TYPES, Payload, Topic


class Undecodable(ValueError):
    pass


@dataclass(frozen=True)
class Message:
    """An event on the wire. Either transport delivers just this; nothing in it is trusted."""

    topic: Topic
    key: str
    headers: Mapping[str, str]
    data: bytes

    @property
    def sequence(self) -> int | None:
        """The event's number within its topic, from 1 and without gaps."""
        text = self.headers.get("ce_sequence", "")
        readable = text.isascii() and text.isdigit() and len(text) <= 18
        return int(text) if readable else None


@dataclass(frozen=True)
class Event:
    sequence: int
    """Also the revision of whatever the event says: of two statements, the higher one wins."""
    data: Payload


def decode(message: Message) -> Event:
    name = message.headers.get("ce_type")
    model = EVENT_TYPES.get(name or "")
    if model is None or model.topic != message.topic:
        raise Undecodable(f"no event of type {name!r} is known on the {message.topic} topic")
    if not message.sequence:
        raise Undecodable("the ce_sequence header is missing or is not a positive number")
    try:
        return Event(message.sequence, model.model_validate_json(message.data))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "data"
        raise Undecodable(f"{name}: {place}: {first['msg']}") from error
