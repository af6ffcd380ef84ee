"""MQTT. It subscribes and acknowledges, and never publishes."""

import json
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from hashlib import blake2b
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion

from tracwell_gateway.links.base import DeviceLink, Origin, Store, Value, set_after
from tracwell_gateway.settings import MqttSettings, tls_context
from tracwell_gateway.tags import Tag, WrongTag
from tracwell_shared.contracts.monitors import INVALID
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

MOST_AT_A_TIME = 200
_GOOD = (0, 192, "good", "ok", "valid")
"""192 is OPC's code for a good value."""
_WORDS = {"on": 1, "true": 1, "closed": 1, "off": 0, "false": 0, "open": 0}


class MqttLink(DeviceLink):
    def __init__(self, settings: MqttSettings, tags: Sequence[Tag], gateway: str) -> None:
        super().__init__(settings.name, settings.protocol, tags)
        for tag in (each for each in tags if {"#", "+", "\0"} & set(each.address)):
            raise WrongTag(tag.row, "address", say("tag.mqtt-address"))
        self._settings, self._identity = settings, f"tracwell-{gateway}-{settings.name}"
        self._tls = tls_context(settings.ca_file) if settings.tls else None
        self._tags = group_by(tags, lambda tag: tag.address)

    def read(self, into: Store, stop: threading.Event, *, is_trial: bool = False) -> None:
        key = f"mqtt {self.name}"
        stored = into.recall(key) or []
        for batch in self._batches([*self._tags], stop, is_trial):
            # After a crash the broker repeats what it had no acknowledgement of.
            new = [each for each in batch if not (each.dup and _mark_of(each) in stored)]
            stored = [*stored, *(_mark_of(each) for each in new if each.qos)][-MOST_AT_A_TIME:]
            into.store([v for each in new for v in self._values(each)], (), {key: stored})

    def discover(self, seconds: float, topic: str) -> Iterator[tuple[object, float, int]]:
        stop = set_after(seconds)
        last = {each.topic: each for batch in self._batches([topic], stop, True) for each in batch}
        for name, message in sorted(last.items()):
            for path, number in _numbers_in(content := _parsed(message.payload)):
                yield f"{name}, format {path}" if path else name, number, self._quality_of(content)

    def _batches(
        self, topics: Sequence[str], stop: threading.Event, is_trial: bool
    ) -> Iterator[list[MQTTMessage]]:
        """Each is acknowledged when the caller comes back for the next.

        The broker keeps the gateway's session, with what arrives while it is away. A trial has a
        session of its own, so that it takes none of that.
        """
        settings, batch, refusals = self._settings, list[MQTTMessage](), list[str]()
        identity = "" if is_trial else self._identity
        client = Client(CallbackAPIVersion.VERSION2, identity, is_trial, manual_ack=True)

        def on_connect(_client: Client, _data: Any, _flags: Any, reason: Any, _more: Any) -> None:
            if reason.is_failure:
                refusals.append(str(reason))
            elif topics:
                client.subscribe([(topic, 1) for topic in topics])
            else:
                self.note_connected()

        def on_subscribe(_client: Client, _data: Any, _id: int, reasons: Any, _more: Any) -> None:
            self.note_connected()
            for topic, reason in zip(topics, reasons, strict=False):
                if reason.is_failure:
                    self.note_fault(topic, say("gateway.topic-refused", address=topic))

        client.on_connect, client.on_subscribe = on_connect, on_subscribe
        client.on_message = lambda _client, _data, message: batch.append(message)
        client.username_pw_set(settings.username, settings.password)
        if self._tls:
            client.tls_set_context(self._tls)
        client.connect(settings.host, settings.port or (8883 if settings.tls else 1883), 20)
        try:
            while not stop.is_set():
                count = len(batch)
                failure = client.loop(0 if batch else 0.2)
                if batch and (len(batch) in (count, MOST_AT_A_TIME) or failure):
                    yield batch
                    for each in batch:
                        client.ack(each.mid, each.qos)
                    batch.clear()
                if failure or refusals:
                    raise ConnectionError(refusals[0] if refusals else error_string(failure))
        finally:
            client.disconnect()

    def _values(self, message: MQTTMessage) -> Iterator[Value]:
        content = _parsed(message.payload)
        fields = content if isinstance(content, dict) else {}
        stated = self._time_of(fields.get(self._settings.time_key))
        at, quality = stated or self.now(), self._quality_of(content)
        # A retained value comes again at each subscription, so it is old news.
        origin: Origin = (
            "polled" if not message.retain else "interrogated" if stated else "retained"
        )
        numbers = {path.lower(): number for path, number in _numbers_in(content)}
        for tag in self._tags.get(message.topic, ()):
            number = numbers.get(tag.format or ("value" if fields else ""))
            if number is not None:
                yield self.value(tag, at, number, quality, origin)
            elif message.payload:
                address = f"{tag.address} {tag.format}".strip()
                self.note_fault(tag, say("gateway.no-number", address=address))

    def _quality_of(self, content: object) -> int:
        given = content.get(self._settings.quality_key, 0) if isinstance(content, dict) else 0
        return 0 if given is True or (given is not False and _lower(given) in _GOOD) else INVALID

    def _time_of(self, given: object) -> int | None:
        """From ISO 8601, or from seconds or milliseconds since 1970."""
        if given is None:
            return None
        with suppress(ValueError, OverflowError, OSError):
            if isinstance(given, int | float):
                return self.checked_time(given / 1000 if given > 1e11 else given)
            at = datetime.fromisoformat(str(given))
            if zone := at.tzinfo or self._settings.zone:
                return self.checked_time(at.replace(tzinfo=zone).timestamp())
        self.note_fault("clock", say("gateway.time-unclear", given=str(given)[:40]))
        return None


def _lower(given: object) -> object:
    return given.lower() if isinstance(given, str) else given


def _mark_of(message: MQTTMessage) -> str:
    content = blake2b(message.topic.encode() + message.payload, digest_size=4).hexdigest()
    return f"{message.mid}:{content}"


def _parsed(payload: bytes | bytearray) -> object:
    try:
        return json.loads(payload)
    except (ValueError, RecursionError):
        return payload.decode(errors="replace")


def _numbers_in(content: object, path: str = "") -> Iterator[tuple[str, float]]:
    """Each with its keys joined by dots, as `phases.0.current`."""
    if isinstance(content, dict | list):
        for key, part in content.items() if isinstance(content, dict) else enumerate(content):
            yield from _numbers_in(part, f"{path}.{key}" if path else str(key))
    elif isinstance(content, int | float | str):
        with suppress(ValueError, OverflowError):
            text = content.strip().lower() if isinstance(content, str) else None
            number = float(_WORDS.get(text or "", content))
            yield path, number
