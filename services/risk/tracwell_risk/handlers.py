"""Failures, traffic, targets and wear in; changes of decision out. A subject is a distance."""

from collections.abc import Iterator, Sequence

from tracwell_risk import store
from tracwell_risk.jobs import ASSETS, COURSES, EVIDENCE, LOSSES, MODEL, queue_substations
from tracwell_risk.model.assets.fleet_wear import differs_by, learnt_until
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.losses import losses
from tracwell_risk.model.scopes.traffic import added_up
from tracwell_risk.results.alarms import hand_over, news
from tracwell_risk.results.scope_risks import assess, network_rate
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.equipment import AssetType, Routine
from tracwell_shared.contracts.names import NETWORK
from tracwell_shared.contracts.records import Asset, Failure, FailureLog, Target, Traffic, Work
from tracwell_shared.contracts.resource import WearRecorded
from tracwell_shared.events import Event
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed

_OF_TYPES = ("types", "routines")


def scopes(events: Sequence[Event]) -> tuple[()] | None:
    """Every failure counts towards the network's risk, so facts have one writer at a time.

    What resource says is only stored, for jobs to pick up, and needs no lock.
    """
    return None if any(event.data.topic.publisher == "ingest" for event in events) else ()


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[str | None]:
    db = context.db
    touched = facts.apply(
        db, events, AssetType, Routine, Asset, Failure, FailureLog, Work, Traffic, Target
    )
    subjects = {place.distance for place in touched if place.collection not in _OF_TYPES}
    # A unit's failures may lie on other distances than the unit.
    subjects |= store.losses.distances_of(db, {place.number for place in touched if place.number})
    hand_over(context, events)
    changed = set(filter(None, subjects))
    worn, relearnt = _apply_wear(context, events)
    judged, has_laws = store.registry.apply_verdicts(db, events), followed.apply_laws(db, events)
    has_types = any(place.collection in _OF_TYPES for place in touched)
    everywhere = facts.distances(db) if has_types or has_laws else []

    # A unit that changes its type leaves the sample of the old one, which no event names.
    renewed = {place.number for place in touched if place.number and place.collection == "works"}
    is_register = has_types or any(place.collection == "assets" for place in touched)
    context.defer(COURSES, store.registry.types_of(db, None if is_register else relearnt | renewed))
    recounted = changed.union(distance for distance, _ in store.registry.places_of(db, relearnt))
    # A normative life bears on which ages count.
    context.defer(EVIDENCE, recounted.union(everywhere) if has_types else recounted)
    context.defer(MODEL, [NETWORK] if has_laws else [])
    context.defer(LOSSES, [NETWORK] if subjects else [])
    context.defer(ASSETS, changed.union(everywhere))
    queue_substations(context, store.registry.places_of(db, worn | judged))
    return subjects


def _apply_wear(context: Context[Policy], events: Sequence[Event]) -> tuple[set[int], set[int]]:
    """The units whose histories changed, and those of them that changed in what is learnt from."""
    histories = [h for e in events if isinstance(e.data, WearRecorded) for h in e.data.histories]
    if not histories:
        return set(), set()
    db, until = context.db, learnt_until(context.today)
    before = store.registry.wear(db, {each.number for each in histories}, to_change=True)
    stored = followed.apply_by_asset(db, "wear", events, WearRecorded, lambda e: e.histories)
    return {number for _, number in stored}, {
        each.number
        for each in histories
        if each.number not in before or differs_by(before[each.number], each, until)
    }


def everything(context: Context[Policy]) -> set[str | None]:
    distances = facts.distances(context.db)
    context.defer(COURSES, store.registry.types_of(context.db, None))
    context.defer(LOSSES, [NETWORK])
    context.defer(EVIDENCE, distances)
    context.defer(ASSETS, distances)
    context.defer(MODEL, [NETWORK])
    return {None, *distances}


def decide(context: Context[Policy], subjects: set[str | None]) -> Iterator[Payload]:
    db = context.db
    distances = set(filter(None, subjects))
    for distance in sorted(distances):
        failures = facts.load(db, Failure, distance=[distance])
        assets = facts.load(db, Asset, number=store.losses.failed_assets(db, distance))
        traffic = added_up(facts.load(db, Traffic, distance=[distance]))
        ended = facts.load(db, Failure, number=[a.number for a in assets if a.retired])
        found = losses(failures, assets, traffic, context.zone, ended)
        store.losses.save(db, distance, [loss for loss in found if loss.distance == distance])
    network = rate, borrowers = network_rate(context)
    if store.network.share(db, "rate", rate):
        distances.update(borrowers)
    for whole in [*sorted(distances), None]:
        risks = assess(context, whole, network)
        store.risks.save(db, whole, risks)
        yield from news(context, whole, risks)
