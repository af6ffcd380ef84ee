"""What one step of moves, or its undoing, makes of the assertions on each fact."""

from collections.abc import Sequence
from datetime import datetime

from tracwell_ingest.model.history.assertions import Assertion
from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.registry.placement import is_swap, placed, unit_of
from tracwell_ingest.model.registry.timeline import Names, Timeline, folded, is_within
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import (
    Asset,
    Failure,
    FailureLog,
    Move,
    Target,
    Traffic,
    Work,
)


class MoveStep:
    def __init__(
        self, moves: Sequence[Move], made: Timeline, unmade: Timeline, undoes: bool
    ) -> None:
        """The two timelines are with these moves, and without them."""
        self.moves, self.undoes, self._made = moves, undoes, made
        self.timeline = unmade if undoes else made
        self.mergers = [move for move in moves if move.merged]
        self._keys = {move.key for move in moves}
        # A swap is often recorded late. What was logged since under a name is its new holder's.
        pairs = (
            (left.registered_as, move.registered_as, move)
            for move in moves
            if move.asset and not move.merged
            if (left := made.displaced_by(move)) and left.step == move.step
        )
        self._handed = {(b if undoes else a): (a if undoes else b, move) for a, b, move in pairs}

    def carries(self, unit: str) -> bool:
        named = any(unit in (move.registered_as, move.merged_into) for move in self.moves)
        return named or any(hop.move.key in self._keys for hop in self._made.journey(unit))

    @property
    def giving_units(self) -> set[str]:
        """Those whose readings may pass to another."""
        merged = (m.merged_into if self.undoes else m.registered_as for m in self.mergers)
        return set(filter(None, [*self._handed, *merged]))

    def owner(
        self, unit: str, at: datetime, assertion: Assertion, *, failed: bool = False
    ) -> tuple[str, Assertion]:
        """The unit that an assertion about this one, of that time, is about from now on."""
        for move in (move for move in self.mergers if move.registered_as and move.merged_into):
            if not self.undoes and unit == move.registered_as:
                return str(move.merged_into), self._marked(assertion, move)
            if self.undoes and move.key in assertion.merged_by:
                return str(move.registered_as), self._marked(assertion, move)
        other, swap = self._handed.get(unit, (None, None))
        if other and swap and at >= (self._made.last_failure_before(swap) if failed else swap.at):
            return other, assertion
        return unit, assertion

    def _marked(self, assertion: Assertion, merger: Move) -> Assertion:
        others = [key for key in assertion.merged_by if key != merger.key]
        return assertion._replace(merged_by=others if self.undoes else [*others, merger.key])

    def carried(self, model: type[Record], assertions: Sequence[Assertion]) -> list[Assertion]:
        kept = [
            self._carried(model, assertion)
            for assertion in assertions
            if assertion.by_move not in self._keys
        ]
        last = next((assertion.fact for assertion in reversed(assertions) if assertion.fact), None)
        if last and not self.undoes and (merger := self._ending(model.model_validate(last))):
            kept.append(Assertion(None, "", None, by_move=merger.key))
        return kept

    def _ending(self, record: Record) -> Move | None:
        """A duplicate's own record ends with its merger, as do a merged place's targets and log."""
        for move in self.mergers:
            if isinstance(record, Asset) and record.unit == move.registered_as:
                return move
            if isinstance(record, Target | FailureLog) and folded(_place(record)) == folded(
                move.source
            ):
                return move
        return None

    def _carried(self, model: type[Record], assertion: Assertion) -> Assertion:
        if assertion.fact is None:
            return assertion
        record = model.model_validate(assertion.fact)
        if not (unit := unit_of(record)):
            record, assertion = self._with_its_place(record, assertion)
        elif isinstance(record, Asset):
            record = placed(record, self.timeline)
        else:
            owner, assertion = self.owner(
                unit, dict(record)["at"], assertion, failed=isinstance(record, Failure)
            )
            stays = isinstance(record, Work) and is_swap(record.kind, unit, record.at, self._made)
            record = placed(
                record, self.timeline, unit if stays and unit in self._handed else owner
            )
        return assertion._replace(fact=record.model_dump(mode="json", exclude_none=True))

    def _with_its_place(self, record: Record, assertion: Assertion) -> tuple[Record, Assertion]:
        place, is_traffic = _place(record), isinstance(record, Traffic)
        for move in (move for move in self.moves if not move.asset):
            old, new = (move.target, move.source) if self.undoes else (move.source, move.target)
            if not is_within(place, old) or (not self.undoes and self._ending(record)):
                continue
            update: dict[str, str | None] = dict(zip(PLACE, new, strict=False))
            if move.merged:
                by = getattr(record, "carried_by", None)
                if self.undoes and move.key not in assertion.merged_by and by != move.distance:
                    continue
                assertion = self._marked(assertion, move)
                if is_traffic and by in (None, move.distance):
                    update["carried_by"] = None if self.undoes else move.distance
            return record.model_copy(update=update), assertion
        return record, assertion


def _place(record: Record) -> Names:
    return tuple(filter(None, (getattr(record, name, None) for name in PLACE[:2])))


def are_entangled(one: Move, other: Move) -> bool:
    """Whether the one's names mean what they do only through the other."""
    return any(
        is_within(a, b) or is_within(b, a)
        for a in (one.source, one.target)
        for b in (other.source, other.target)
    )


def gaps_filled(survivor: Asset, duplicate: Asset, merger: Move) -> Assertion | None:
    """What only the duplicate's record said."""
    own = dict(survivor)
    found = {
        n: v for n, v in duplicate if v is not None and own[n] is None and n != "registered_as"
    }
    fact = survivor.model_copy(update=found).model_dump(mode="json", exclude_none=True)
    return Assertion(None, "", fact, list(found), merger.key) if found else None
