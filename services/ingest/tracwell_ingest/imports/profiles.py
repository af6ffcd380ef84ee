"""Whose profiles serve whom. One distance's never change how another's files are read."""

from tracwell_ingest import store
from tracwell_ingest.model.tables.profiles import Choices, Profile, may_have_profile, signature
from tracwell_ingest.model.tables.recognition import Upload
from tracwell_ingest.model.tables.report import choices_of
from tracwell_shared.access import Principal
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.storage.database import Db


def visible(db: Db, caller: Principal) -> list[Profile]:
    """Less the network's that name another distance."""
    found = store.profiles.load(db, caller.distances)
    return [p for p in found if not p.choices.distance or caller.sees(p.choices.distance)]


def serving(db: Db, caller: Principal) -> list[Profile]:
    return [p for p in visible(db, caller) if caller.distances is not None or not p.distances]


def remember(db: Db, caller: Principal, upload: Upload, name: str) -> None:
    """Not the asset, which is seldom the next file's too."""
    distances = sorted(caller.distances or ())
    read = [
        (header.table.labels, choices_of(header).model_copy(update={"asset": None}))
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
