"""What reading an import needs to know of the facts that are already stored."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, tzinfo
from typing import Any, NamedTuple, TypeVar

from tracwell_shared.contracts.record_parts import Record

R = TypeVar("R", bound=Record)


class Entries(NamedTuple):
    standing: Sequence[Any]
    withdrawn: Sequence[Any]
    merged_by: Mapping[str, Collection[str]]
    """By id, the keys of the mergers of distances that brought each."""


class Stored:
    """As it is here, nothing is stored. An import is given one that asks the database."""

    def hold(self, distances: Collection[str | None]) -> None:
        """Keep other writers from these, until the import is done."""

    def load(self, model: type[R], **among: Collection[Any] | None) -> list[R]:
        return []

    def logged(
        self, model: type[R], distance: str, ids: Collection[str], times: Collection[datetime]
    ) -> Entries:
        """Failures or works at those times, or under those ids in any year."""
        return Entries([], [], {})

    def former_zones(self) -> Sequence[tzinfo]:
        return ()
