"""Topics, and the base class of every event's data."""

from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict
from pydantic_core import to_json

MAX_EVENT_BYTES = 500_000  # half of Kafka's default message limit
ITEMS_PER_BLOCK = 5_000


class Topic(StrEnum):
    """In the order that a reader of several should prefer: what others refer to comes first."""

    REGISTRY = "registry"
    OPERATIONS = "operations"
    FAILURES = "failures"
    MEASUREMENTS = "measurements"
    RESOURCE = "resource"
    RISK = "risk"
    PLANS = "plans"
    REJECTS = "rejects"
    INBOUND = "inbound"

    @property
    def publisher(self) -> str:
        """A topic has one writer, which is what lets its events be numbered without gaps.

        Only `inbound` is written from outside.
        """
        derived = {Topic.RESOURCE: "resource", Topic.RISK: "risk", Topic.PLANS: "planner"}
        return "" if self is Topic.INBOUND else derived.get(self, "ingest")


INBOUND_READER = "ingest"


def published_by(service: str) -> tuple[Topic, ...]:
    return tuple(topic for topic in Topic if topic.publisher == service)


class Contract(BaseModel):
    """Unknown fields are ignored, so that a later release may add some."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Payload(Contract):
    """The data of an event. A subclass that sets `event_type` joins `EVENT_TYPES`."""

    event_type: ClassVar[str]
    topic: ClassVar[Topic]
    asset_list: ClassVar[str] = ""
    """In a block of results, the field that lists them by asset."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "event_type" in vars(cls):
            cls.topic = Topic(cls.event_type.split(".")[1])
            EVENT_TYPES[cls.event_type] = cls

    def partition_key(self) -> str:
        raise NotImplementedError

    @cached_property
    def encoded(self) -> bytes:
        return to_json(self)

    def __copy__(self) -> Self:
        copy = super().__copy__()
        vars(copy).pop("encoded", None)  # a copy is made to be changed
        return copy


EVENT_TYPES: dict[str, type[Payload]] = {}

Item = TypeVar("Item")
Block = TypeVar("Block", bound=Payload)


def blocks(items: Sequence[Item], build: Callable[[Sequence[Item]], Block]) -> Iterator[Block]:
    """Spread items, in order, over events that each fit in a Kafka message."""
    for start in range(0, len(items), ITEMS_PER_BLOCK):
        part = items[start : start + ITEMS_PER_BLOCK]
        block = build(part)
        if len(part) == 1 or len(block.encoded) <= MAX_EVENT_BYTES:
            yield block
        else:
            yield from blocks(part[: len(part) // 2], build)
            yield from blocks(part[len(part) // 2 :], build)
