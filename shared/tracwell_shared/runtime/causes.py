"""Which incoming event each outgoing one follows from, when many are handled at once."""

from collections.abc import Iterable, Iterator

from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import subjects_of
from tracwell_shared.events import Causation, Event
from tracwell_shared.numbers import group_by


def _as_path(subject: str) -> str:
    """A job's subject that is part of another, as events name it."""
    return subject.replace("\t", "/")


class Causes:
    """The latest cause for each subject: an asset, a substation, a distance or a type."""

    def __init__(self, default: Causation) -> None:
        self._default = default
        self._by_subject: dict[str, Causation] = {}

    def note(self, subjects: Iterable[str], cause: Causation) -> None:
        self._by_subject.update(dict.fromkeys(subjects, cause))
        self._default = cause

    def note_events(self, events: Iterable[Event]) -> None:
        for event in events:
            self.note(subjects_of(event.data), event.as_cause)

    def note_job(self, subject: str, cause: Causation) -> None:
        self.note([_as_path(subject)], cause)

    def of_job(self, subject: str) -> Causation:
        return self.of([_as_path(subject)])

    def of(self, subjects: Iterable[str]) -> Causation:
        """For the first subject that has one; so name the narrowest first."""
        for subject in subjects:
            if cause := self._by_subject.get(subject):
                return cause
        return self._default

    def attach(self, payloads: Iterable[Payload]) -> Iterator[tuple[Payload, Causation]]:
        """A block whose assets changed for different reasons is parted by reason."""
        for payload in payloads:
            items = getattr(payload, payload.asset_list) if payload.asset_list else []
            parts = group_by(items, lambda item: self.of(subjects_of(item)))
            if len(parts) < 2:
                yield payload, next(iter(parts), None) or self.of(subjects_of(payload))
                continue
            for index, (cause, part) in enumerate(parts.items()):
                emptied: dict[str, list[object]] = {
                    name: [] for name, value in payload if index and isinstance(value, list)
                }
                yield payload.model_copy(update=emptied | {payload.asset_list: part}), cause
