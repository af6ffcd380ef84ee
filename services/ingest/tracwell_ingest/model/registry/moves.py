"""Turns the rows of a table of moves into steps, each checked against the names that then stand."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import KnownAsset
from tracwell_ingest.model.registry.timeline import Names, folded
from tracwell_ingest.model.sheets import Origin
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.contracts.records import Asset, Move
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

NEW_PLACE = tuple(f"new_{name}" for name in PLACE)
_MUST_AGREE = ("type", "serial", "commissioned")


@dataclass
class MoveRow:
    values: dict[str, Any]
    origin: Origin

    def __post_init__(self) -> None:
        if not any(self.source):
            raise FieldError("asset", say("move.no-source"))
        if not any(self.target):
            raise FieldError(NEW_PLACE[self.size - 1], say("cell.empty"))
        for name in NEW_PLACE[self.size :]:
            if name in self.values:
                raise FieldError(name, say("move.unlike-names", column=name.removeprefix("new_")))

    @property
    def source(self) -> list[str | None]:
        return [self.values.get(name) for name in PLACE]

    @property
    def target(self) -> list[str | None]:
        return [self.values.get(name) for name in NEW_PLACE]

    @property
    def size(self) -> int:
        """1 for a distance, 2 for a substation and 3 for an asset."""
        return max(size for size, name in enumerate(self.source, 1) if name)


class Refusal(ValueError):
    def __init__(self, row: MoveRow, error: FieldError) -> None:
        self.row, self.error = row, error


class MovePlanner:
    """Against the names as they stand before one step."""

    def __init__(
        self,
        directory: Directory,
        record_of: Callable[[KnownAsset], Asset],
        warn: Callable[[MoveRow, str], None],
    ) -> None:
        self._directory, self._timeline = directory, directory.timeline
        self._record_of, self._warn = record_of, warn

    def recorded(self, row: MoveRow) -> Move | None:
        """The stored move of the row's name and time, if it goes to the same new name."""
        for move in self._timeline.moves:
            if (move.at, len(move.source)) == (row.values["at"], row.size) and self._fits(
                row.source, move.source, move.step
            ):
                if not self._fits(row.target, move.target, move.step):
                    cause = say("move.recorded-otherwise", now="/".join(move.target))
                    raise Refusal(row, FieldError("at", cause))
                return move
        return None

    def _fits(self, given: Sequence[str | None], names: Names, step: int) -> bool:
        """A place may be given under any name that it has had."""
        *place, last = given[: len(names)]
        if last and fold(last) != fold(names[-1]):
            return False
        if all(not a or fold(a) == fold(b) for a, b in zip(place, names, strict=False)):
            return True
        try:
            meant = self._directory.place_at(place[0], [*place, None][1], None).names
        except FieldError:
            return False
        return folded(meant) == folded(self._timeline.follow(names[:-1], step)[: len(meant)])

    def has_source(self, row: MoveRow) -> bool:
        return self._missing(row) is None

    def _missing(self, row: MoveRow) -> Any:
        """The error that says why the row's source is not found, if it is not."""
        try:
            self._source(row)
        except FieldError as error:
            return error
        return None

    def next_step(self, rows: Sequence[MoveRow]) -> Iterator[tuple[MoveRow, Move | None]]:
        """The first rows that can go together; None for one that has nothing left to do."""
        if not (sources := self._together(rows)):
            yield self._old_name(rows)
            return
        targets = {name: self._target(row, source) for name, (row, source) in sources.items()}
        leaving = {name for name, (_, source) in sources.items() if targets[name] != source}
        arrived: dict[Names, Names] = {}
        for name, (row, source) in sources.items():
            target = targets[name]
            if name not in leaving:
                self._warn(row, say("move.already-there", now="/".join(target)))
                yield row, None
                continue
            is_held = folded(target) not in leaving and self._directory.exists(target)
            occupant = target if is_held else arrived.get(folded(target))
            arrived.setdefault(folded(target), source)
            try:
                yield row, self._move(row, source, target, occupant)
            except FieldError as error:
                raise Refusal(row, error) from None

    def _together(self, rows: Sequence[MoveRow]) -> dict[Names, tuple[MoveRow, Names]]:
        """Those of the first time, and as many later ones as have nothing to do with them."""
        sources: dict[Names, tuple[MoveRow, Names]] = {}
        touched, first_size, waits = set[Names](), 0, False
        for (_, size), own in group_by(rows, lambda row: (row.values["at"], row.size)).items():
            ready = [(row, self._source(row)) for row in own if self.has_source(row)]
            names = {folded(n) for row, old in ready for n in (old, self._target(row, old))}
            waits |= len(ready) < len(own)
            if sources and (waits or size != first_size or names & touched):
                break
            for row, source in ready:
                sources.setdefault(folded(source), (row, source))
            touched, first_size = touched | names, size
        return sources

    def _source(self, row: MoveRow) -> Names:
        distance, substation, asset = row.source
        if asset:
            return self._directory.asset(distance, substation, asset, row.values["at"]).path
        names = self._directory.place_at(distance, substation, row.values["at"]).names
        if not self._directory.exists(names):
            raise FieldError(PLACE[len(names) - 1], say("move.unknown-place", name="/".join(names)))
        return names

    def _target(self, row: MoveRow, source: Names) -> Names:
        """The last name is taken as written, since it may be one that was given up."""
        *place, last = (new or old for new, old in zip(row.target, source, strict=False))
        if place:
            place = [*self._directory.place_at(place[0], [*place, None][1], None).names]
        target = (*place, last)
        if folded(target) == folded(source) or not self._directory.exists(target):
            return target
        if holder := len(target) == 3 and self._directory.holder(target):
            return holder.path
        return tuple(filter(None, self._directory.place(target[0], [*target, None][1])))

    def _move(self, row: MoveRow, source: Names, target: Names, occupant: Names | None) -> Move:
        unit = self._directory.holder(source) if row.size == 3 else None
        other = self._directory.holder(occupant) if unit and occupant else None
        for later in self._timeline.own_moves(unit.unit) if unit else ():
            if later.at > row.values["at"]:
                raise FieldError("at", say("move.before-another", now="/".join(later.target)))
        if unit and other:
            _check_duplicates(self._record_of(unit), self._record_of(other))
        if occupant:
            self._warn(row, say("move.merges", former="/".join(source), now="/".join(target)))
        return self._built(
            row,
            source,
            target,
            merged=bool(occupant),
            registered_as=unit and unit.unit,
            merged_into=other and other.unit,
        )

    def _old_name(self, rows: Sequence[MoveRow]) -> tuple[MoveRow, Move]:
        """Where the register already has the new name, a move only teaches the old one."""
        for row in reversed(rows):
            wanted = {
                n: new or old for n, new, old in zip(PLACE, row.target, row.source, strict=True)
            }
            try:
                target = self._source(MoveRow({**row.values, **wanted}, row.origin))
            except FieldError:
                continue
            source = tuple(old or new for old, new in zip(row.source, target, strict=False))
            if not self._directory.exists(source):
                unit = self._directory.holder(target) if row.size == 3 else None
                self._warn(row, say("move.only-a-name", former="/".join(source)))
                return row, self._built(row, source, target, registered_as=unit and unit.unit)
        raise Refusal(rows[0], self._missing(rows[0]))

    def _built(self, row: MoveRow, source: Names, target: Names, **more: Any) -> Move:
        names = [*zip(PLACE, source, strict=False), *zip(NEW_PLACE, target, strict=False)]
        told = {n: row.values[n] for n in ("at", "note", "whole_day") if n in row.values}
        return Move(**dict(names), **told, **more, step=self._timeline.last_step + 1)


def _check_duplicates(one: Asset, other: Asset) -> None:
    """Two units that are merged by mistake, as when a spare was meant, share one history."""
    pairs = {name: (getattr(one, name), getattr(other, name)) for name in _MUST_AGREE}
    unlike = [n for n, (a, b) in pairs.items() if a and b and fold(str(a)) != fold(str(b))]
    if unlike := unlike + ["retired"] * (one.retired != other.retired):
        cause = say("move.not-duplicates", now="/".join(other.path), fields=unlike)
        raise FieldError("new_asset", cause)
