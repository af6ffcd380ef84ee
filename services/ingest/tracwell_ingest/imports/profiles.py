"""Whose profiles serve whom. One distance's never change how another's files are read."""

from collections.abc import Sequence
from contextlib import suppress

from tracwell_ingest import store
from tracwell_ingest.model.options import pairs
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import Alias
from tracwell_ingest.model.tables.profiles import (
    Choices,
    Chosen,
    Profile,
    may_have_profile,
    signature,
    without_place,
)
from tracwell_ingest.model.tables.recognition import Upload
from tracwell_ingest.model.tables.report import choices_of
from tracwell_shared.access import Principal
from tracwell_shared.contracts.names import digest, fold, key_of
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.storage.database import Db


def visible(db: Db, caller: Principal) -> list[Profile]:
    """Less the network's that name another distance."""
    found = store.profiles.load(db, caller.distances)
    return [p for p in found if not p.choices.distance or caller.sees(p.choices.distance)]


def serving(db: Db, caller: Principal) -> list[Profile]:
    return [p for p in visible(db, caller) if caller.distances is not None or not p.distances]


def remember_aliases(db: Db, caller: Principal, upload: Upload) -> None:
    """Of the sender's translations, those from an unknown name to one registered substation."""
    directory = Directory(store.records.load_registry(db), [], caller.sees)
    for columns in upload.maps:
        for theirs, ours in pairs(columns.translations.used).items():
            column, _, alias = theirs.partition(":")
            if column != "substation" or alias in ("", "*") or not ours:
                continue
            with suppress(FieldError):  # it is unknown, or several distances have one of that name
                distance, substation = directory.place_at(
                    columns.defaults.get("distance"), ours, None
                ).names
                if directory.knows(distance, substation) and not directory.knows(distance, alias):
                    identity = digest(key_of(distance, fold(alias)))
                    told = {"distance": distance, "alias": alias, "substation": substation}
                    store.aliases.save(db, Alias(id=identity, author=caller.name, **told))


def remember_wirings(db: Db, caller: Principal, wirings: Sequence[Chosen]) -> None:
    """Recorders of two substations may look alike, so each substation has a profile of its own."""
    distances = sorted(caller.distances or ())
    for each in wirings:
        substation = each.choices.substation or ""
        identity = digest(key_of(distances, signature(each.header), fold(substation)))
        name = f"COMTRADE {substation or each.header[1]}"[:120]
        told = {"id": identity, "name": name, "author": caller.name, "distances": distances}
        store.profiles.save(db, Profile(**dict(each), **told))


def remember(db: Db, caller: Principal, upload: Upload, name: str) -> None:
    distances = sorted(caller.distances or ())
    read = [
        (header.table.labels, without_place(choices_of(header)))
        for header in upload.maps
        if may_have_profile(header.table.sheet)
    ]
    for labels, choices in read:
        identity = digest(key_of(distances, signature(labels)))
        if choices == Choices():
            store.profiles.delete(db, identity)
        else:
            told = {"id": identity, "name": name, "author": caller.name, "distances": distances}
            store.profiles.save(db, Profile(header=list(labels), choices=choices, **told))
