"""Failures, traffic and targets in; changes of decision out. A subject is a distance."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tracwell_risk import store
from tracwell_risk.assessing import assess
from tracwell_risk.model.assessment import heading
from tracwell_risk.model.losses import losses
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.series import Place
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.records import Asset, Failure, Target, Traffic, Work
from tracwell_shared.contracts.risk import (
    ConcernsChanged,
    DecisionChanged,
    DecisionUnknown,
    ExcessForecast,
    Risk,
    TargetExceeded,
    WithinTarget,
)
from tracwell_shared.events import Event
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import announced, facts

_EVENT_FOR: dict[str | None, type[DecisionChanged]] = {
    "act_now": TargetExceeded,
    "act_on_forecast": ExcessForecast,
    "routine": WithinTarget,
    None: DecisionUnknown,
}
_NO_CONCERNS: dict[str, Any] = {"digest": None, "decisions": {}}


def scopes(events: Sequence[Event]) -> None:
    """Every failure counts towards the network's risk, so there is one writer at a time."""
    return


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[str | None]:
    touched = facts.apply(context.db, events, Asset, Failure, Work, Traffic, Target)
    return {place.distance for place in touched}


def everything(context: Context[Policy]) -> set[str | None]:
    return {None, *facts.distances(context.db)}


def decide(context: Context[Policy], subjects: set[str | None]) -> Iterator[Payload]:
    db = context.db
    distances = sorted(filter(None, subjects))
    for distance in distances:
        failures, assets, traffic = (
            facts.load(db, Failure, distance=[distance]),
            facts.load(db, Asset, distance=[distance]),
            facts.load(db, Traffic, distance=[distance]),
        )
        store.save_losses(db, distance, losses(failures, assets, traffic, context.zone))
    for whole in [*distances, None]:
        risks = assess(context, whole)
        store.save_risks(db, whole, risks)
        yield from _news(context, whole, risks)


def _news(
    context: Context[Policy], whole: str | None, risks: Mapping[Place, list[Risk]]
) -> Iterator[Payload]:
    """Only risks that call for action are remembered: being fine from the start is no news."""
    concerns = {place: [r for r in each if r.calls_for_action] for place, each in risks.items()}
    now = {key_of(*place): _gist(listed) for place, listed in concerns.items() if listed}
    subject = key_of(whole)
    changed = announced.exchange(context.db, "concerns", {subject: now})
    before = changed.get(subject, now) or {}

    for key in sorted(now.keys() | before.keys()):
        was, stands = before.get(key, _NO_CONCERNS), now.get(key, _NO_CONCERNS)
        if was == stands:
            continue
        distance, substation = json.loads(key)
        place = (distance, substation)
        yield ConcernsChanged(
            distance=distance, substation=substation, concerns=concerns.get(place, [])
        )
        for risk in risks.get(place) or _vanished(context, place, was["decisions"]):
            previous = was["decisions"].get(risk.indicator)
            if previous != stands["decisions"].get(risk.indicator):
                yield _EVENT_FOR[risk.decision](
                    **dict(risk), as_of=context.today, previous=previous
                )


def _gist(concerns: list[Risk]) -> dict[str, Any]:
    return {
        "digest": digest("".join(risk.model_dump_json() for risk in concerns)),
        "decisions": {risk.indicator: risk.decision for risk in concerns},
    }


def _vanished(context: Context[Policy], place: Place, indicators: Any) -> list[Risk]:
    notes = ["the records behind this risk were retracted"]
    return [Risk(**heading(place, name, context.today), notes=notes) for name in indicators]
