"""A CloudEvent in structured mode, where the attributes are in the value, beside the data."""

import base64
from dataclasses import replace
from typing import Any

from pydantic_core import from_json, to_json

from tracwell_shared.errors import BadInput
from tracwell_shared.events import WireMessage
from tracwell_shared.messages import say


def in_binary_mode(message: WireMessage) -> WireMessage:
    """Not every producer sets the content type, so `specversion` marks an event too."""
    types = (value for name, value in message.headers.items() if name.lower() == "content-type")
    is_marked = next(types, "").strip().lower().startswith("application/cloudevents")
    event = _object(message.data) if is_marked or b'"specversion"' in message.data else None
    if event is None and is_marked:
        raise BadInput(say("inbound.not-an-event"))
    if event is None or not (is_marked or "specversion" in event):
        return message
    for name in ("id", "source"):
        if not (isinstance(event.get(name), str) and event[name]):
            raise BadInput(say("inbound.attribute-missing", name=name))
    headers = {"ce_id": event["id"], "ce_source": event["source"]}
    return replace(message, headers=headers, data=_data(event))


def _object(data: bytes) -> dict[str, Any] | None:
    try:
        parsed = from_json(data.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
    except ValueError:
        return None
    return parsed if isinstance(parsed, dict) else None


def _data(event: dict[str, Any]) -> bytes:
    if (data := event.get("data")) is not None:
        return data.encode() if isinstance(data, str) else to_json(data)
    try:
        return base64.b64decode(event["data_base64"], validate=True)
    except (KeyError, TypeError, ValueError):
        raise BadInput(say("inbound.no-data")) from None
