"""Brings events that earlier releases wrote into today's form, as they are decoded.

Journals and topics keep every event for good, and a rebuild reads them all again. This is the one
place that knows their old forms. Old rows of the databases are changed by migrations.
"""

from typing import Any

from pydantic_core import from_json, to_json

from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.facts import ParametersChanged
from tracwell_shared.contracts.resource import AssetNews, ConditionsAssessed, Verdict


def upgraded(model: type[Payload], data: bytes) -> bytes:
    """The event's JSON in today's form. Malformed data is left for validation to refuse."""
    try:
        if model is ParametersChanged and b'"is_top_oil"' in data:
            return to_json(_with_top_oil_as_a_role(from_json(data)))
        if issubclass(model, ConditionsAssessed | AssetNews) and b'"verdict":' not in data:
            return to_json(_with_verdicts(from_json(data)))
    except (ValueError, TypeError, AttributeError):
        pass
    return data


def _with_top_oil_as_a_role(event: dict[str, Any]) -> dict[str, Any]:
    """Format 2 had a key of its own for that role."""
    for parameter in (*event.get("recorded", ()), *event.get("retracted", ())):
        if parameter.pop("is_top_oil", None):
            parameter["role"] = "top_oil"
    return event


def _with_verdicts(event: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had no verdicts, so they follow from its published figures."""
    for condition in [event["condition"]] if "condition" in event else event.get("conditions", ()):
        condition.setdefault("verdict", _verdict_by_figures(condition))
    return event


def _verdict_by_figures(condition: dict[str, Any]) -> Verdict:
    if condition.get("state") == "emergency" or condition.get("out_of_limit"):
        return "unfit"
    if condition.get("state") == "pre_emergency":
        return "watch"
    return "unknown" if condition.get("D") is None else "fit"
