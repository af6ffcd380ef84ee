"""Tries the links and the tags, and stores nothing."""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from tracwell_gateway.ingest_api import IngestApi
from tracwell_gateway.links.base import DeviceLink, Value
from tracwell_gateway.settings import GatewaySettings
from tracwell_gateway.spool import Import
from tracwell_gateway.tags import TRIP_CURRENT, Tag
from tracwell_shared.contracts.monitors import INVALID, OVERFLOW, STALE, SUBSTITUTED

_FLAGS = {INVALID: "invalid", STALE: "stale", OVERFLOW: "overflow", SUBSTITUTED: "substituted"}


class CheckedTag(NamedTuple):
    tag: Tag
    number: float | None
    """None unless its quality is good."""
    unit: str | None
    state: str
    is_fine: bool


class _LastValues:
    def __init__(self) -> None:
        self.of: dict[Tag, Value] = {}

    def recall(self, key: str) -> Any:
        return None

    def store(
        self,
        values: Sequence[Value] = (),
        imports: Sequence[Import] = (),
        memory: Mapping[str, Any] | None = None,
    ) -> None:
        self.of |= {each.tag: each for each in values}


def quality_in_words(quality: int) -> str:
    return ", ".join(word for flag, word in _FLAGS.items() if quality & flag) or "good"


def check(
    settings: GatewaySettings, links: Sequence[DeviceLink], token: str, seconds: float
) -> list[CheckedTag]:
    """Waits until every tag has had a value or a fault, and for at most so many seconds."""
    tags = [(link, tag) for link in links for tag in link.tags]
    with closing(IngestApi(settings, token)) as api:
        registered = list(api.check([tag for _, tag in tags]))
    last, stop, deadline = _LastValues(), threading.Event(), time.monotonic() + seconds
    for link in links:
        trial = {"is_trial": True}
        threading.Thread(target=link.attempt, args=(last, stop), kwargs=trial, daemon=True).start()

    def has_answered(link: DeviceLink) -> bool:
        awaited = (t for t in link.tags if t not in last.of and t not in link.faults)
        is_whole = link.is_connected and (link.protocol == "folder" or not any(awaited))
        return is_whole or "connection" in link.faults

    while not all(map(has_answered, links)) and time.monotonic() < deadline:
        time.sleep(0.05)
    stop.set()

    found = []
    for (link, tag), known in zip(tags, registered, strict=True):
        value, is_file = last.of.get(tag), link.protocol == "folder"
        is_good = bool(value and not value.quality)
        state = quality_in_words(value.quality) if value else link.faults.get(tag, "no value came")
        state += ", retained" * bool(value and value.origin == "retained")
        unit = (
            "kA"
            if tag.parameter == TRIP_CURRENT
            else known["parameter"] and known["parameter"]["unit"]
        )
        found.append(
            CheckedTag(
                tag,
                value.number if value and is_good else None,
                unit or None,
                known["cause"] or ("read from records" if is_file else state),
                not known["cause"] and (is_good or is_file),
            )
        )
    return sorted(found, key=lambda each: each.tag.row)
