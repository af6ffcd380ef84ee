"""Resource's slower results: assets' outlooks and wear histories, and types' laws."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

from tracwell_resource import store
from tracwell_resource.model.policy import Policy
from tracwell_resource.results import fleets, peers, verdicts
from tracwell_resource.results.conditions import groups
from tracwell_resource.results.types import fit_lifetime
from tracwell_resource.results.wear_histories import wear_histories
from tracwell_resource.store.registry import AssetPlace
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import asset_id, birth_of, by_substation, digest, number_of
from tracwell_shared.contracts.resource import (
    AssetForecast,
    Condition,
    CrossingForecast,
    Forecast,
    ForecastsAssessed,
    LifetimeFitted,
    TypeLaw,
    WearRecorded,
)
from tracwell_shared.runtime.service import BackgroundJob, Context
from tracwell_shared.storage import facts, last_published
from tracwell_shared.storage.database import Db, Scope

FLEET, OUTLOOK, VERDICT, LIFETIME = "fleet", "outlook", "verdict", "lifetime"
PEERS = "peers"


def update_assets(
    context: Context[Policy], assets: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    changed_since = {number_of(identity): since for identity, since in assets.items()}
    yield from _update_wear(context, changed_since)
    yield from _update_outlooks(context, changed_since)


def _update_outlooks(
    context: Context[Policy], changed_since: Mapping[int, datetime | None]
) -> Iterator[Payload]:
    store.wear.drop_checkpoints(context.db, changed_since)
    now: dict[str, tuple[Condition, Forecast]] = {}
    outlooks, findings = {}, {}
    for group in groups(context, changed_since):
        # A retired unit's newest readings teach its type at once.
        if any(
            a.retired and a.retired <= context.today and changed_since[a.number]
            for a in group.assets
        ):
            context.defer(FLEET, [group.assets[0].type])
        for condition, outlook in zip(group.figures, group.outlooks(keep=True), strict=True):
            outlooks[condition.number] = outlook
            findings[condition.number] = outlook.reasons(
                condition.measured_on, context.today, context.policy
            )
            now[condition.id] = condition, outlook.forecast
    store.conditions.save_outlooks(context.db, outlooks, changed_since.keys() - outlooks.keys())
    changed = store.findings.save(context.db, dict.fromkeys(changed_since, ()) | findings)
    context.defer(VERDICT, sorted(map(asset_id, changed)))

    before = last_published.recall(context.db, OUTLOOK, now)
    change_keys = {
        i: _change_key(context, forecast, before.get(i)) for i, (_, forecast) in now.items()
    }
    revised = []
    for identity, was in last_published.exchange(context.db, OUTLOOK, change_keys).items():
        condition, forecast = now[identity]
        name = condition.names
        if (was or {}).get("digest") != change_keys[identity]["digest"]:
            revised.append(AssetForecast(**name, forecast=forecast))
        for line in change_keys[identity]["warned"]:
            if line not in (was or {}).get("warned", ()):
                yield CrossingForecast(
                    **name,
                    id=identity,
                    type=condition.type,
                    as_of=context.today,
                    line=line,
                    parameter=forecast.limit_parameter if line == "limit" else None,
                    crossing=forecast.crossings[line],
                    extrapolated=line in forecast.extrapolated_lines,
                )
    yield from by_substation(ForecastsAssessed, revised)


def _change_key(context: Context[Policy], forecast: Forecast, before: Any) -> dict[str, Any]:
    """A warning stands until its date is twice as far off, so a wavering forecast warns once."""
    standing = before["warned"] if before else []
    horizon = timedelta(context.policy.warning_days)
    warned = [
        line
        for line, crossing in forecast.crossings.items()
        if (crossing.reached and line in standing)
        or (
            crossing.likely
            and crossing.likely <= context.today + horizon * (1 + (line in standing))
        )
    ]
    dated = digest(forecast.model_dump_json()) if forecast.crossings else None
    return {"digest": dated, "warned": warned}


def _update_wear(
    context: Context[Policy], changed_since: Mapping[int, datetime | None]
) -> Iterator[Payload]:
    histories = wear_histories(context, changed_since)
    change_keys = {
        asset_id(h.number): digest(h.model_dump_json()) if h.day else None for h in histories
    }
    changed = last_published.exchange(context.db, "wear", change_keys)
    revised = (history for history in histories if asset_id(history.number) in changed)
    yield from by_substation(WearRecorded, revised)


def _subjects(db: Db, assets: Collection[str]) -> set[AssetPlace]:
    return store.registry.subjects(db, [number_of(identity) for identity in assets])


def _substations(db: Db, assets: Collection[str]) -> set[Scope]:
    return {
        (birth_of(each.registered_as)[0] if each.registered_as else each)[:2]
        for each in _subjects(db, assets)
    }


def revise_verdicts(
    context: Context[Policy], assets: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    """For assets whose outlook has come to say something else against them."""
    return verdicts.revise(context, _subjects(context.db, assets))


def refit_lifetimes(
    context: Context[Policy], types: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    for name, catalogue in store.registry.catalogues(context.db, types).items():
        lifetime = fit_lifetime(context, name, catalogue, None)
        store.lifetimes.save(context.db, name, lifetime if catalogue.type else None, context.today)
        event = LifetimeFitted(**lifetime.model_dump(include=set(TypeLaw.model_fields)))
        if last_published.exchange(context.db, LIFETIME, {name: event.model_dump_json()}):
            yield event


def refit_fleets(context: Context[Policy], types: Mapping[str, datetime | None]) -> list[Payload]:
    """A model that has changed outdates every forecast of its type."""
    for name, catalogue in store.registry.catalogues(context.db, types).items():
        trusted = fleets.stored_trust(context, name, catalogue)
        if fleets.refit(context, name, catalogue):
            moves_staleness = fleets.stored_trust(context, name, catalogue) != trusted
            for distance in facts.distances(context.db):  # all at once would take far more memory
                numbers = store.registry.asset_numbers(context.db, [name], [distance])
                queue_outlooks(context, dict.fromkeys(numbers))
                context.defer(VERDICT, map(asset_id, numbers) if moves_staleness else [])
    return []


def compare_peers(context: Context[Policy], types: Mapping[str, datetime | None]) -> list[Payload]:
    for name, catalogue in store.registry.catalogues(context.db, types).items():
        usual = peers.usual_ranges(context, name, catalogue)
        if usual != store.peers.load(context.db, name):
            store.peers.save(context.db, name, usual)
            numbers = store.registry.asset_numbers(context.db, [name])
            context.defer(VERDICT, sorted(map(asset_id, numbers)))
    return []


def queue_outlooks(
    context: Context[Policy], since: Mapping[int, datetime | None]
) -> set[AssetPlace]:
    # A reading that precedes its asset drops out here, and counts once the asset arrives.
    subjects = store.registry.subjects(context.db, since)
    by_id = {asset_id(subject.number): subject for subject in sorted(subjects)}
    context.defer(
        OUTLOOK,
        {identity: since[subject.number] for identity, subject in by_id.items()},
        groups={identity: subject.distance for identity, subject in by_id.items()},
    )
    return subjects


JOBS = {
    FLEET: BackgroundJob(refit_fleets, after=["ingest"]),
    PEERS: BackgroundJob(compare_peers, after=["ingest"], batch_size=20),
    LIFETIME: BackgroundJob(refit_lifetimes, after=["ingest"], batch_size=5),
    OUTLOOK: BackgroundJob(update_assets, after=["ingest", FLEET], batch_size=2_500),
    VERDICT: BackgroundJob(
        revise_verdicts, after=[FLEET, PEERS, OUTLOOK], batch_size=500, locks=_substations
    ),
}
