"""Registry, readings, works and failures in; verdicts and conditions out. A subject is an asset."""

from collections.abc import Iterator, Sequence

from tracwell_resource import store
from tracwell_resource.jobs import FLEET, LIFETIME, PEERS, queue_outlooks
from tracwell_resource.model.policy import Policy
from tracwell_resource.results import monitors, verdicts, wear_cycles
from tracwell_resource.store.readings import DAWN
from tracwell_resource.store.registry import AssetPlace
from tracwell_shared.calendar import start_of
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.equipment import AssetType, Parameter, Routine
from tracwell_shared.contracts.facts import (
    AcknowledgementsChanged,
    AssetsChanged,
    DefectsChanged,
    ExtensionsChanged,
    FailuresChanged,
    ParametersChanged,
    ReadingsChanged,
    RoutinesChanged,
    SourcesChanged,
    TripsChanged,
    TypesChanged,
    WithdrawalsChanged,
    WorksChanged,
)
from tracwell_shared.contracts.monitors import Acknowledgement, SamplesRecorded
from tracwell_shared.contracts.names import birth_of
from tracwell_shared.contracts.records import Asset, Failure, ReadingSource, Withdrawal, Work
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.events import Event
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Scope

_OF_THE_VERDICT = Withdrawal, ReadingSource, Defect, Extension, Trip, Acknowledgement


def scopes(events: Sequence[Event]) -> set[Scope] | None:
    """Readings lock no more than their key, so that replicas do not wait for each other.

    A unit that has moved is locked where it was first registered.
    """
    places = set[Scope]()
    for event in events:
        match event.data:
            case TypesChanged() | ParametersChanged() | RoutinesChanged():
                return None  # the catalogue reaches into every distance
            case (
                AssetsChanged()
                | WorksChanged()
                | FailuresChanged()
                | WithdrawalsChanged()
                | SourcesChanged()
                | DefectsChanged()
                | ExtensionsChanged()
                | TripsChanged()
                | AcknowledgementsChanged()
            ):
                places |= {
                    birth_of(record.registered_as)[0][0]
                    if record.registered_as
                    else record.distance
                    for record in event.data.records
                }
            case ReadingsChanged() | SamplesRecorded():
                places |= event.data.first_places
    return places


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[AssetPlace]:
    db = context.db
    followed = AssetType, Parameter, Asset, Routine, Work, Failure, *_OF_THE_VERDICT
    no_history = {model.collection for model in _OF_THE_VERDICT}
    touched = facts.apply(
        db, events, *followed, is_void=lambda record: isinstance(record, Work) and record.by_swap
    )
    lives = {
        place.number for place in touched if place.number and place.collection not in no_history
    }
    # A part may have left its parent, which no event names.
    registers = {p.distance for p in touched if p.distance and p.collection == "assets"}
    numbers = store.conditions.judged_by_parts(db, registers) if registers else set()
    if types := {place.type for place in touched if place.type and not place.number}:
        numbers |= store.registry.asset_numbers(db, types)
    earliest, sampled = store.arrivals.apply(db, events, context.zone)
    for number, since in monitors.notable(context, sampled).items():
        earliest[number] = min(since, earliest.get(number, since))

    for place in touched:
        if place.number and place.collection in {"failures", *no_history}:
            numbers.add(place.number)  # they bear on the verdict, and on no history
        elif place.number:
            at = place.at or DAWN  # an asset that comes back has lost its past results
            earliest[place.number] = min(at, earliest.get(place.number, at))

    if lives or types:
        context.defer(
            LIFETIME, store.registry.types_of(db, lives) | {t.type for t in touched if t.type}
        )
    settled = start_of(wear_cycles.learnt_until(context), context.zone)
    past = [number for number, at in earliest.items() if at < settled]
    changed = {place.type for place in touched if place.type and place.collection != "failures"}
    context.defer(FLEET, sorted(changed | (store.registry.types_of(db, past) if past else set())))
    compared = store.peers.compared_types(db, earliest) if earliest else []
    if changed:  # a unit that changes its type leaves the peers of the old one
        compared += changed.intersection(store.peers.compared_types(db, None))
    context.defer(PEERS, sorted(set(compared)))
    return queue_outlooks(context, dict.fromkeys(numbers) | earliest)


def everything(context: Context[Policy]) -> set[AssetPlace]:
    store.conditions.drop_strange(context.db)
    queue_outlooks(
        context, dict.fromkeys(store.arrivals.sort_stored(context.db, context.zone), DAWN)
    )
    for job in (FLEET, LIFETIME):
        context.defer(job, store.registry.types_of(context.db, None))
    context.defer(PEERS, store.peers.compared_types(context.db, None))
    subjects = set[AssetPlace]()
    for distance in facts.distances(context.db):  # all at once would take far more memory
        numbers = store.registry.asset_numbers(context.db, distances=[distance])
        subjects |= queue_outlooks(context, dict.fromkeys(numbers))
    return subjects


def decide(context: Context[Policy], subjects: set[AssetPlace]) -> Iterator[Payload]:
    if len(numbers := {subject.number for subject in subjects}) < len(subjects):
        subjects = store.registry.subjects(context.db, numbers)  # some have moved meanwhile
    return verdicts.revise(context, subjects)
