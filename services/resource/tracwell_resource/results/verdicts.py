"""Each asset's verdict and condition as they now stand, and the news of what changed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from tracwell_resource import store
from tracwell_resource.model.condition.parts import with_parts
from tracwell_resource.model.policy import Policy
from tracwell_resource.results.conditions import groups, incidents_of
from tracwell_resource.results.families import families_of
from tracwell_resource.store.registry import AssetPlace
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.names import asset_id, key_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import (
    FINDINGS,
    Condition,
    ConditionsAssessed,
    LimitCrossed,
    MonitorFinding,
    Reason,
    StateChanged,
    VerdictChanged,
)
from tracwell_shared.messages import translations
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import last_published

ASSETS_AT_A_TIME = 2_000
_NEVER_ASSESSED = {"state": "unknown", "out_of_limit": []}


def revise(context: Context[Policy], subjects: Collection[AssetPlace]) -> Iterator[Payload]:
    """The caller holds the locks of their substations."""
    in_order = sorted(subjects)
    for start in range(0, len(in_order), ASSETS_AT_A_TIME):
        yield from _revise(context, in_order[start : start + ASSETS_AT_A_TIME])


def _revise(context: Context[Policy], subjects: Sequence[AssetPlace]) -> Iterator[Payload]:
    numbers, parents = families_of(context.db, subjects)
    if relatives := numbers - {subject.number for subject in subjects}:
        subjects = sorted({*subjects, *store.registry.subjects(context.db, relatives)})
    named = {asset_id(subject.number): subject for subject in subjects}
    findings, happened = store.findings.load(context.db, numbers), incidents_of(context, numbers)
    own, details = dict[int, Condition](), dict[int, list[str]]()
    for group in groups(context, numbers, stored_models=True):
        own |= zip(group.numbers, group.conditions(findings, happened), strict=True)
        details |= {each.number: _details(each, group.catalogue.type) for each in group.assets}
    conditions = {each.id: each for each in with_parts(own, parents).values()}
    removed = [named[identity].number for identity in named.keys() - conditions.keys()]
    changed = store.conditions.save(context.db, conditions.values(), removed, details)
    revised = (identity for identity, subject in named.items() if subject.number in changed)
    for place, identities in group_by(revised, lambda identity: named[identity][:2]).items():
        assets = [conditions.get(identity) or named[identity] for identity in identities]
        yield from blocks(assets, partial(_assessed, *place))

    change_keys = {identity: _change_key(conditions.get(identity)) for identity in named}
    for identity, before in last_published.exchange(context.db, "condition", change_keys).items():
        if (condition := conditions.get(identity)) and condition.in_service:
            yield from _alarms(context, condition, before or _NEVER_ASSESSED)

    yield from _monitor_findings(context, conditions)

    # The last one announced stands while an asset is out of service, as it does for subscribers.
    verdicts = {i: c.verdict for i, c in conditions.items() if c.in_service and c.verdict}
    said = {identity: None if each == "unknown" else each for identity, each in verdicts.items()}
    for identity, before in last_published.exchange(context.db, "verdict", said).items():
        yield VerdictChanged(
            as_of=context.today,
            condition=conditions[identity],
            verdict=verdicts[identity],
            previous=before or "unknown",
        )


def _monitor_findings(
    context: Context[Policy], conditions: Mapping[str, Condition]
) -> Iterator[Payload]:
    """Each is announced when it appears, and not again while it stands."""
    found = {
        identity: {_subject(r): r for r in each.reasons if r.code in FINDINGS and each.in_service}
        for identity, each in conditions.items()
    }
    change_keys = {identity: sorted(own) or None for identity, own in found.items()}
    for identity, before in last_published.exchange(context.db, "findings", change_keys).items():
        for subject, reason in found[identity].items():
            if subject not in (before or ()):
                told = {"condition": conditions[identity], "finding": FINDINGS[reason.code]}
                yield MonitorFinding.model_validate(
                    told | {"as_of": context.today, "reason": reason}
                )


def _subject(reason: Reason) -> str:
    """What tells one finding from another, while its figures change."""
    return key_of(reason.code, *map(reason.values.get, ("parameter", "parameters", "gas", "began")))


def _details(asset: Asset, type_: AssetType | None) -> list[str]:
    """What a search finds it by, besides its names and its type."""
    own = (asset.bay, asset.serial, asset.manufacturer, *(asset.attributes or {}).values())
    built_in = (type_ and type_.like) or asset.type
    return [*filter(None, own), *(translations(code).term(built_in) for code in ("en", "uk"))]


def _change_key(condition: Condition | None) -> dict[str, Any]:
    """An asset out of service raises no alarm, so it must raise them on entering service."""
    if condition is None or not condition.in_service:
        return _NEVER_ASSESSED
    return {"state": condition.state, "out_of_limit": condition.out_of_limit}


def _assessed(
    distance: str, substation: str, assets: Sequence[Condition | AssetPlace]
) -> ConditionsAssessed:
    removed = group_by((a for a in assets if isinstance(a, AssetPlace)), lambda each: each.asset)
    units = {name: [each.registered_as or "" for each in own] for name, own in removed.items()}
    moved = {n: own for n, own in units.items() if own != [key_of(distance, substation, n)]}
    return ConditionsAssessed(
        distance=distance,
        substation=substation,
        conditions=[asset for asset in assets if isinstance(asset, Condition)],
        removed=list(removed),
        registered_as=moved or None,
    )


def _alarms(context: Context[Policy], now: Condition, before: dict[str, Any]) -> Iterator[Payload]:
    if now.state != before["state"]:
        yield StateChanged(as_of=context.today, condition=now, previous=before["state"])
    if crossed := [name for name in now.out_of_limit if name not in before["out_of_limit"]]:
        yield LimitCrossed(as_of=context.today, condition=now, parameters=crossed)
