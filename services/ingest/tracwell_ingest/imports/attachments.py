"""What a file is attached to, and whose it is once units and places have moved."""

from datetime import datetime
from typing import Any, NamedTuple

from tracwell_ingest import store
from tracwell_ingest.model.attachments import Attachment, On
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import Registry
from tracwell_shared.access import Principal
from tracwell_shared.contracts.defects import Defect
from tracwell_shared.contracts.names import number_of
from tracwell_shared.contracts.records import Failure, Work
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db

_RECORDS = {"failure": Failure, "work": Work, "defect": Defect}


class AttachmentSubject(NamedTuple):
    """A failure or a work goes by its key, or else by its time and its asset or distance."""

    on: On
    asset: str | None
    at: datetime | None
    key: str | None
    distance: str | None


class Files:
    """As one caller may see them."""

    def __init__(self, db: Db, registry: Registry, caller: Principal) -> None:
        self._db, self._caller, self._timeline = db, caller, registry.timeline
        self._directory = Directory(registry, [], caller.sees)

    def placed(self, subject: AttachmentSubject) -> dict[str, Any] | None:
        """An attachment's fields, if there is such a thing and the caller sees it."""
        found = self._record(subject) if subject.on in _RECORDS else self._asset(subject)
        return (
            found | {"on": subject.on} if found and self._caller.sees(found["distance"]) else None
        )

    def listed(self, subject: AttachmentSubject) -> list[Attachment]:
        """For an asset, those of its protocols, failures and works too."""
        if not (own := self.placed(subject)):
            return []
        if "record" in own:
            found = store.attachments.load(self._db, record=own["record"])
            return [
                a
                for a in found
                if (a.on, self.distance_of(a)) == (subject.on, own["distance"])
                if a.on != "defect" or (a.unit, a.at) == (own["unit"], own["at"])
            ]
        merged = {move.registered_as for move in self._timeline.moves if move.registered_as}
        units = [own["unit"], *(u for u in merged if self._timeline.survivor(u) == own["unit"])]
        return [
            each
            for each in store.attachments.load(self._db, units)
            if self._caller.sees(self.distance_of(each))
            if subject.on == "asset" or (each.on, each.at) == (subject.on, subject.at)
        ]

    def one(self, identity: str) -> Attachment | None:
        found = store.attachments.load(self._db, identity=identity)
        return next((each for each in found if self._caller.sees(self.distance_of(each))), None)

    def distance_of(self, attachment: Attachment) -> str:
        """A failure stays where it happened, and all else goes with its unit."""
        if attachment.unit and attachment.on != "failure":
            return self._timeline.present(self._timeline.survivor(attachment.unit))[0]
        place = attachment.distance, attachment.substation
        return self._directory.place_at(*place, attachment.at).names[0]

    def names_of(self, attachment: Attachment) -> tuple[str | None, ...]:
        """The distance, substation and asset, as they are called now."""
        distance = self.distance_of(attachment)
        names = attachment.unit and self._timeline.present(self._timeline.survivor(attachment.unit))
        return names if names and names[0] == distance else (distance, attachment.substation, None)

    def _asset(self, subject: AttachmentSubject) -> dict[str, Any] | None:
        number = number_of(subject.asset or "0")
        if not (entry := store.records.entries(self._db, [number]).get(number)):
            return None
        at = subject.at if subject.on == "protocol" else None
        if subject.on == "protocol" and not (at and self._is_measured(number, at)):
            return None
        return {
            "distance": entry.path[0],
            "substation": entry.path[1],
            "unit": entry.unit,
            "at": at,
        }

    def _is_measured(self, number: int, at: datetime) -> bool:
        return bool(store.readings.Protocols(self._db, [(number, at)]).values.get((number, at)))

    def _record(self, subject: AttachmentSubject) -> dict[str, Any] | None:
        model: Any = _RECORDS[subject.on]
        if subject.key:
            found = facts.load(self._db, model, key=[subject.key])
        elif subject.asset:
            found = facts.load(self._db, model, number=[number_of(subject.asset)])
        else:
            there = facts.load(self._db, model, distance=[subject.distance or ""])
            found = [record for record in there if not record.unit]
        for record in (each for each in found if subject.key or each.at == subject.at):
            names = {"distance": record.distance, "substation": record.substation}
            return names | {"unit": record.unit, "record": record.id, "at": record.at}
        return None
