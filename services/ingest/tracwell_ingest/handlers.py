"""Ingest follows no topic. These replay its own journal when its tables are rebuilt, and bring
built-in types up to the catalogue's edition. A subject is such a type.
"""

from collections.abc import Iterable, Sequence

from tracwell_ingest import store
from tracwell_ingest.imports import catalogue
from tracwell_ingest.model.policy import Policy
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.facts import ReadingsChanged
from tracwell_shared.contracts.monitors import SamplesRecorded
from tracwell_shared.events import Event
from tracwell_shared.runtime.service import Context


def scopes(events: Sequence[Event]) -> None:
    return None


def evolve(context: Context[Policy], events: Sequence[Event]) -> set[str]:
    store.records.apply(context.db, events)
    wanted, measured = set[store.readings.ProtocolKey](), []
    for event in events:
        if isinstance(block := event.data, ReadingsChanged):
            wanted |= store.readings.protocol_keys(block.readings(), block.number_of)
            measured.append(event)
        elif isinstance(block, SamplesRecorded):
            store.signals.note(
                context.db, {(block.number_of(s), s.parameter) for s in block.series}
            )
    store.readings.Protocols(context.db, wanted).save(measured)
    return set()


def decide(context: Context[Policy], subjects: set[str]) -> Iterable[Payload]:
    catalogue.add_new_edition(context.db, subjects)  # it journals what it changes, as imports do
    return ()


def everything(context: Context[Policy]) -> set[str]:
    return catalogue.outdated_types(context.db)
