"""Turns newly worked-out risks into events, and opens, follows and closes their cases."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from uuid import uuid4

from tracwell_risk import store
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.alarms import Alarm, next_alarm
from tracwell_risk.model.scopes.assessment import heading
from tracwell_risk.model.scopes.cases import Case
from tracwell_risk.model.scopes.series import Place
from tracwell_shared.calendar import month_of
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.facts import MovesChanged
from tracwell_shared.contracts.names import digest, key_of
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
from tracwell_shared.messages import say, worded
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import last_published
from tracwell_shared.storage.database import Db

Names = tuple[str, ...]
_RAISED: dict[str, type[DecisionChanged]] = {
    "act_now": TargetExceeded,
    "act_on_forecast": ExcessForecast,
}


def news(
    context: Context[Policy], whole: str | None, risks: Mapping[Place, list[Risk]]
) -> Iterator[Payload]:
    """Only what calls for action is remembered: being fine from the start is no news."""
    yield from _concerns(context, key_of(whole), risks)
    yield from _alarms(context, whole, {_key(r): r for each in risks.values() for r in each})


def _concerns(
    context: Context[Policy], subject: str, risks: Mapping[Place, list[Risk]]
) -> Iterator[Payload]:
    concerns = {key_of(*p): [r for r in each if r.calls_for_action] for p, each in risks.items()}
    now = {k: digest("".join(r.model_dump_json() for r in rs)) for k, rs in concerns.items() if rs}
    before = last_published.exchange(context.db, "concerns", {subject: now}).get(subject, now) or {}
    for key in sorted(now.keys() | before.keys()):
        if now.get(key) != before.get(key):
            distance, substation = json.loads(key)
            listed = concerns.get(key, [])
            yield ConcernsChanged(distance=distance, substation=substation, concerns=listed)


def _alarms(
    context: Context[Policy], whole: str | None, risks: dict[str, Risk]
) -> Iterator[Payload]:
    db, today, subject = context.db, context.today, key_of(whole)
    before: dict[str, Any] = last_published.recall(db, "alarms", [subject]).get(subject, {})
    cases = {
        _key(case.risk): case
        for case in store.cases.newest_first(db, [whole or ""], is_open=True)[0]
    }
    calling = {key for key, risk in risks.items() if risk.calls_for_action}
    now = {}
    for key in sorted(calling | before.keys() | cases.keys()):
        risk = risks.get(key) or _vanished(context, key)
        standing = Alarm(*before[key]) if key in before else None
        if alarm := next_alarm(standing, risk, month_of(today), context.policy):
            now[key] = list(alarm)
        was, level = standing and standing.level, alarm and alarm.level

        if level == "act_now" and key not in cases:
            cases[key] = Case(id=uuid4().hex[:16], opened=today, risk=risk)
        if case := cases.get(key):
            case.follow(risk)
            # A risk that can no longer be judged has not come back within its target.
            if level != "act_now" and (risk.decision or key not in risks):
                case.closed = today
        if level != was or (case and case.closed):
            event = _RAISED[level] if level else WithinTarget if risk.decision else DecisionUnknown
            yield event(**dict(risk), as_of=today, previous=was, case=case.id if case else None)
    store.cases.save(db, cases.values())
    last_published.remember(db, "alarms", {subject: now})


def hand_over(context: Context[Policy], events: Iterable[Event]) -> None:
    """A place that is renamed keeps its alarms and cases. One that is merged away ends them."""
    db = context.db
    steps: defaultdict[int, dict[Names, Names]] = defaultdict(dict)
    for event in events:
        if not isinstance(moves := event.data, MovesChanged):
            continue
        # Cases outlive a rebuild, which must not move them a second time; nor must a new note.
        for move in moves.records:
            stands, name = move in moves.recorded, f"{move.step} {move.key}"
            last = last_published.recall(db, "move", [name]).get(name, [0, False])
            if last[0] < event.sequence and not (move.asset or move.merged):
                last_published.remember(db, "move", {name: [event.sequence, stands]})
                if stands and not last[1]:
                    steps[move.step][move.source] = move.target
                elif last[1] and not stands:
                    steps[-move.step][move.target] = move.source
    for _, names in sorted(steps.items()):
        _rename(db, names)


def _rename(db: Db, names: Mapping[Names, Names]) -> None:
    def renamed(key: str) -> str:
        distance, substation, indicator = json.loads(key)
        place = names.get((distance, substation)) or (
            *names.get((distance,), [distance]),
            substation,
        )
        return key_of(*place, indicator)

    distances = sorted({place[0] for pair in names.items() for place in pair})
    cases, _ = store.cases.newest_first(db, distances, is_open=None)
    for case in cases:
        distance, substation, _ = json.loads(renamed(_key(case.risk)))
        place = {"distance": distance, "name": substation or distance}
        case.risk = case.risk.model_copy(update=place)
    store.cases.save(db, cases)
    alarms: dict[str, dict[str, Any]] = {key_of(distance): {} for distance in distances}
    for own in last_published.recall(db, "alarms", alarms).values():
        for key, alarm in own.items():
            alarms[key_of(json.loads(renamed(key))[0])][renamed(key)] = alarm
    last_published.remember(db, "alarms", alarms)


def _key(risk: Risk) -> str:
    return key_of(risk.distance, risk.name if risk.scope == "substation" else None, risk.indicator)


def _vanished(context: Context[Policy], key: str) -> Risk:
    distance, substation, indicator = json.loads(key)
    notes = [say("risk.retracted")]
    return Risk(**heading((distance, substation), indicator, context.today), **worded(notes=notes))
