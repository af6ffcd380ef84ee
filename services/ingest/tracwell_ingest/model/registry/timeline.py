"""What the moves make of each name: where a unit is now, and what an old name meant on a date.

A unit's present name follows from its registration and the moves alone, taken step by step.
Their dates decide only between the holders of a name, and where a failure happened.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from tracwell_shared.contracts.names import birth_of, fold
from tracwell_shared.contracts.records import Move

Names = tuple[str, ...]
"""Of a distance, a substation or an asset, the widest first."""

SWAP_WINDOW = timedelta(days=3)
"""A replacement that is logged this near to a unit's move is that move."""


def folded(names: Names) -> Names:
    return tuple(map(fold, names))


def is_within(names: Names, place: Names) -> bool:
    return folded(names[: len(place)]) == folded(place)


class Hop(NamedTuple):
    move: Move
    source: Names
    target: Names


class Traced(NamedTuple):
    names: Names
    """The present ones."""
    unit: str | None = None
    """Where an asset's own move says which unit had the name."""
    lapsed: bool = False
    """Nothing had the name on that date, so this is what had it last."""
    merger: Move | None = None
    """The first by which it became part of another."""


class Timeline:
    def __init__(self, moves: Iterable[Move] = (), units: Iterable[str] = ()) -> None:
        """`units` are all that were ever registered; only `trace` and `last_step` need them."""
        self.moves: list[Move] = []
        self.last_step = 0
        self._from: dict[Names, list[Move]] = {}
        self._of_unit: dict[str | None, list[Move]] = {}
        self._of_name: dict[str, list[Move]] = {}
        self._of_step: dict[int, list[Move]] = {}
        self._merged_into: dict[str | None, str] = {}
        self._left: defaultdict[Names, dict[int, Hop]] = defaultdict(dict)
        self._by_last_name: defaultdict[tuple[int, str], set[Names]] = defaultdict(set)
        self.extend(moves)
        for unit in units:
            self._note_unit(unit)

    def extend(self, moves: Iterable[Move]) -> None:
        """With later moves of single assets. That of a place changes what earlier ones mean."""
        added = sorted(moves, key=lambda move: (move.step, move.key))
        for move in added:
            self.moves.append(move)
            self.last_step = max(self.last_step, move.step)
            self._from.setdefault(folded(move.source), []).append(move)
            self._of_step.setdefault(move.step, []).append(move)
            if move.asset:
                self._of_unit.setdefault(move.registered_as, []).append(move)
                self._of_name.setdefault(fold(move.source[2]), []).append(move)
            if move.merged_into:
                self._merged_into[move.registered_as] = move.merged_into
        for move in added:
            self._note_move(move)

    def _note_move(self, move: Move) -> None:
        """Under its place's later names too, which old sheets are sent with."""
        self._note(Hop(move, move.source, move.target))
        for later in self.hops(move.source[:-1], move.step):
            if later.move.merged and not move.asset:
                break  # the other distance may well have a substation of that name
            self._note(Hop(move, later.target + move.source[-1:], move.target))

    def _note_unit(self, unit: str) -> None:
        if not unit.endswith('"]'):
            self.last_step = max(self.last_step, birth_of(unit)[1])
        for move, source, target in self.journey(unit) if self.moves else ():
            for size in range(len(move.source) + 1, 4):
                self._note(Hop(move, source[:size], target[:size]))

    def _note(self, hop: Hop) -> None:
        name = folded(hop.source)
        self._left[name][hop.move.step] = hop
        self._by_last_name[len(name), name[-1]].add(hop.source)

    def hops(self, names: Names, after: int) -> Iterator[Hop]:
        """The moves that carry whatever has these names once that step is done."""
        while self._from:
            own = folded(names)
            ahead = (m for n in range(len(own)) for m in self._from.get(own[: n + 1], ()))
            move = min((m for m in ahead if m.step > after), key=lambda m: m.step, default=None)
            if not move:
                return
            yield (hop := Hop(move, names, move.target + names[len(move.source) :]))
            names, after = hop.target, move.step

    def journey(self, unit: str) -> list[Hop]:
        return list(self.hops(*birth_of(unit)))

    def follow(self, names: Names, after: int) -> Names:
        return [names, *(hop.target for hop in self.hops(names, after))][-1]

    def present(self, unit: str) -> Names:
        return self.follow(*birth_of(unit))

    def survivor(self, unit: str) -> str:
        """Itself, unless it was a duplicate and has been merged."""
        for _ in self._merged_into:
            if unit not in self._merged_into:
                break
            unit = self._merged_into[unit]
        return unit

    def own_moves(self, unit: str) -> list[Move]:
        """By date. Those of its place are not among them, nor is a merger."""
        return sorted((m for m in self._of_unit.get(unit, ()) if not m.merged), key=lambda m: m.at)

    def where(self, unit: str, at: datetime) -> Names:
        """The name that a unit had then, in its place as that is called now."""
        for move in self.own_moves(unit):
            if at < self.last_failure_before(move):
                return self.follow(move.source[:2], move.step) + move.source[2:]
        return self.present(unit)

    def is_exchange(self, move: Move) -> bool:
        """Whether it takes a name, or gives one up, that passes between units in its step."""
        others = (m for m in self._of_step[move.step] if m is not move and not m.merged)
        return any(
            folded(m.target) == folded(move.source) or folded(m.source) == folded(move.target)
            for m in others
        )

    def last_failure_before(self, move: Move) -> datetime:
        """On the day of a swap that has no time, a failure is more likely its cause."""
        return move.at + timedelta(1) if move.whole_day and self.is_exchange(move) else move.at

    def swap_on(self, name: str, at: datetime) -> Move | None:
        """One within a day of that time, in which a unit of that name gave it up."""
        near = (m for m in self._of_name.get(fold(name), ()) if abs(at - m.at) < timedelta(1))
        return next(filter(self.is_exchange, near), None)

    def displaced_by(self, move: Move) -> Move | None:
        """The move by which another unit left the name that this one takes."""
        earlier = (m for m in self._from.get(folded(move.target), ()) if m.step <= move.step)
        others = (m for m in earlier if m.registered_as != move.registered_as and not m.merged)
        return max(others, key=lambda m: m.step, default=None)

    def swap_near(self, unit: str, at: datetime) -> Move | None:
        """A move at about that time which was more than a change of name."""
        for move in self.own_moves(unit):
            if abs(at - move.at) <= SWAP_WINDOW and (
                not is_within(move.target, move.source[:2])
                or self.displaced_by(move)
                or any(self.displaced_by(other) == move for other in self.moves if other.asset)
            ):
                return move
        return None

    def former_names(self, size: int, last: str) -> set[Names]:
        """Those of that many parts, and that ending, which something has left."""
        return self._by_last_name.get((size, fold(last)), set())

    def former_holders(self, names: Names, exists: Callable[[Names], bool]) -> list[str]:
        """The units that have left an asset's name, the last first."""
        dates = sorted({move.at for move in self._of_name.get(fold(names[2]), ())})
        found = (self.trace(names, at - timedelta.resolution, exists).unit for at in dates[::-1])
        return list(dict.fromkeys(filter(None, found)))

    def trace(
        self, names: Names, at: datetime | None, exists: Callable[[Names], bool], after: int = 0
    ) -> Traced:
        """What had these names at that time; with no time, what has them now or had them last."""
        followed, merger = 0, None
        while hop := self._leaving(names, at, exists, after, followed):
            move, names = hop.move, hop.target + names[len(hop.source) :]
            after, followed = move.step, max(followed, len(move.source))
            if followed == len(names):
                onward = (move, *(later.move for later in self.hops(names, after)))
                return Traced(
                    self.follow(names, after),
                    move.registered_as and self.survivor(move.registered_as),
                    lapsed=not (at and at < move.at),
                    merger=merger or next((m for m in onward if m.merged), None),
                )
            merger = merger or (move if move.merged else None)
        return Traced(names, merger=merger)

    def _leaving(
        self,
        names: Names,
        at: datetime | None,
        exists: Callable[[Names], bool],
        after: int,
        followed: int,
    ) -> Hop | None:
        """Once a place of `followed` parts has been traced, its later moves hold for any date."""
        for size in range(len(names), 0, -1):
            left = self._left.get(folded(names[:size]), {})
            ahead = [left[step] for step in sorted(left) if step > after]
            for hop in ahead:
                if len(hop.move.source) <= followed or (at and at < hop.move.at):
                    return hop
            if exists(names[:size]):
                return None
            if ahead:
                return ahead[-1]
        return None
