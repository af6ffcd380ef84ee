"""Failures, traffic, targets and wear in; changes of decision out. A subject is a distance."""

from collections.abc import Iterator, Sequence

from tracwell_risk import store
from tracwell_risk.jobs import ASSETS, COURSES, EVIDENCE, MODEL, queue_substations
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.losses import losses
from tracwell_risk.model.scopes.traffic import added_up
from tracwell_risk.results.alarms import hand_over, news
from tracwell_risk.results.scope_risks import assess, network_rate
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.names import NETWORK
from tracwell_shared.contracts.records import Asset, Failure, FailureLog, Target, Traffic, Work
from tracwell_shared.contracts.resource import WearRecorded
from tracwell_shared.events import Event
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed


def scopes(events: Sequence[Event]) -> tuple[()] | None:
    """Every failure counts towards the network's risk, so facts have one writer at a time.

    What resource says is only stored, for jobs to pick up, and needs no lock.
    """
    return None if any(event.data.topic.publisher == "ingest" for event in events) else ()


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[str | None]:
    db = context.db
    touched = facts.apply(db, events, AssetType, Asset, Failure, FailureLog, Work, Traffic, Target)
    subjects = {place.distance for place in touched if place.collection != "types"}
    # A unit's failures may lie on other distances than the unit.
    subjects |= store.losses.distances_of(db, {place.number for place in touched if place.number})
    hand_over(context, events)
    rerate = set(filter(None, subjects))
    worn = followed.apply_by_asset(db, "wear", events, WearRecorded, lambda e: e.histories)
    judged = store.registry.apply_verdicts(db, events)
    worn_at = store.registry.places_of(db, {number for _, number in worn})
    context.defer(EVIDENCE, rerate.union(distance for distance, _ in worn_at))
    has_types = any(place.collection == "types" for place in touched)
    if (has_laws := followed.apply_laws(db, events)) or has_types:
        rerate.update(facts.distances(db))
    context.defer(
        EVIDENCE, rerate if has_types else []
    )  # a normative life bears on which ages count
    moves_courses = worn or any(p.collection in ("types", "assets", "works") for p in touched)
    context.defer(COURSES, [NETWORK] if moves_courses else [])
    context.defer(ASSETS, rerate)
    queue_substations(context, worn_at | store.registry.places_of(db, judged))
    context.defer(MODEL, [NETWORK] if subjects or has_laws else [])
    return subjects


def everything(context: Context[Policy]) -> set[str | None]:
    distances = facts.distances(context.db)
    context.defer(COURSES, [NETWORK])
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
