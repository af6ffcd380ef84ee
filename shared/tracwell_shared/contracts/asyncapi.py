"""The events as an AsyncAPI 3 document, and the rule for changing them.

`python -m tracwell_shared.contracts.asyncapi FILE` rewrites the document, unless that would break
a subscriber written against it, or leave stored events unreadable.
"""

import inspect
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic.json_schema import models_json_schema

from tracwell_shared.contracts.base import EVENT_TYPES, Topic

Json = dict[str, Any]

_HEADERS = {
    "ce_specversion": "1.0",
    "ce_id": "Unique to the event. Delivery is at least once: drop ids already seen.",
    "ce_source": "The service that published it.",
    "ce_type": "The name of the message.",
    "ce_time": "When it was published.",
    "ce_sequence": "Its number within the topic, from 1, without gaps, padded with zeros.",
    "ce_actor": "Who caused it.",
    "ce_correlationid": "Shared by an import, or another act, and all that follows from it.",
    "ce_causationid": "The id of the event that it follows from, if any.",
    "ce_parts": "On the events of an import that restates facts, as a move does: the first and"
    " last sequence of them all, by topic. Take them together to see no half-moved state.",
}
_RECORDS = {
    "description": "Records by kind, or any other form that POST /v1/records takes.",
    "examples": [{"measurements": [{"asset": "QF-1", "at": "2025-03-15T10:00:00Z", "gap": 20}]}],
}
_ID = {"type": "string", "description": "One that is sent again, with the same data, counts once."}
_SOURCE = {"type": "string", "description": "Recorded as the author."}
_INBOUND_CHANNEL = {
    "address": f"tracwell.{Topic.INBOUND}",
    "description": "Each message is one import. One that is refused yields an event on rejects.",
    "messages": {
        "binary": {
            "summary": "Records, alone or as a CloudEvent in binary mode.",
            "headers": {"type": "object", "properties": {"ce_id": _ID, "ce_source": _SOURCE}},
            "payload": _RECORDS,
        },
        "structured": {
            "summary": "Records as a CloudEvent in structured mode, of any type.",
            "contentType": "application/cloudevents+json",
            "payload": {
                "type": "object",
                "required": ["specversion", "id", "source", "type"],
                "properties": {
                    "specversion": {"const": "1.0"},
                    "id": _ID,
                    "source": _SOURCE,
                    "type": {"type": "string"},
                    "data": _RECORDS,
                    "data_base64": {"type": "string", "description": "In place of data."},
                },
            },
        },
    },
}
_WORDS = {"title", "description", "default"}


def document() -> Json:
    references, schemas = models_json_schema(
        [(model, "validation") for model in EVENT_TYPES.values()],
        ref_template="#/components/schemas/{model}",
    )
    by_topic = {
        t: [n for n, m in EVENT_TYPES.items() if m.topic == t] for t in Topic if t.publisher
    }
    headers = {name: {"type": "string", "description": text} for name, text in _HEADERS.items()}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Tracwell events", "version": "1"},
        "defaultContentType": "application/json",
        "channels": {
            topic.value: {
                "address": f"tracwell.{topic}",
                "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names},
            }
            for topic, names in by_topic.items()
        }
        | {Topic.INBOUND.value: _INBOUND_CHANNEL},
        "operations": {
            f"publish-{topic}": {"action": "send", "channel": {"$ref": f"#/channels/{topic}"}}
            for topic in by_topic
        }
        | {"receive-inbound": {"action": "receive", "channel": {"$ref": "#/channels/inbound"}}},
        "components": {
            "messages": {
                name: {
                    "name": name,
                    "summary": inspect.getdoc(model),
                    "headers": {"$ref": "#/components/schemas/CloudEventHeaders"},
                    "payload": references[model, "validation"],
                }
                for name, model in EVENT_TYPES.items()
            },
            "schemas": schemas["$defs"]
            | {"CloudEventHeaders": {"type": "object", "properties": headers}},
        },
    }


def breaks(old: Json, new: Json) -> list[str]:
    """Adding an event, or a field with a default, is the only compatible change."""

    def compare(before: Any, after: Any, place: str) -> Iterator[str]:
        before, after = _resolved(before, old), _resolved(after, new)
        if isinstance(before, dict) and isinstance(after, dict):
            for name, field in before.get("properties", {}).items():
                if name in after.get("properties", {}):
                    yield from compare(field, after["properties"][name], f"{place}.{name}")
                else:
                    yield f"{place}.{name} is gone"
            for word in sorted((before.keys() | after.keys()) - _WORDS - {"properties"}):
                yield from compare(before.get(word), after.get(word), place)
        elif isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
            for pair in zip(sorted(before, key=str), sorted(after, key=str), strict=True):
                yield from compare(*pair, place)
        elif before != after:
            yield f"{place} has changed from {before} to {after}"

    found: list[str] = []
    for name, message in old["components"]["messages"].items():
        if successor := new["components"]["messages"].get(name):
            found += compare(message["payload"], successor["payload"], name)
        else:
            found.append(f"{name} is gone")
    return found


def _resolved(schema: Any, within: Json) -> Any:
    if isinstance(schema, dict) and "$ref" in schema:
        return within["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    return schema


if __name__ == "__main__":
    file = Path(sys.argv[1])
    if file.exists() and (broken := breaks(json.loads(file.read_bytes()), document())):
        sys.exit(
            "\n  ".join(["incompatible; publish a new version of the event instead:", *broken])
        )
    file.write_text(json.dumps(document(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
