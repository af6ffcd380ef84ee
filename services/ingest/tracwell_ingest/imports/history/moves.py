"""Carries out moves, and undoes them: every fact that they touch is stated again."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime

from tracwell_ingest import store
from tracwell_ingest.imports.history.conversion import Converter, gauges, histories_of
from tracwell_ingest.imports.history.reconcile import reconcile_protocols, reconcile_records
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.model.history.apply_moves import MoveStep, are_entangled, gaps_filled
from tracwell_ingest.model.history.assertions import (
    Assertion,
    standing_readings,
    standing_record,
    with_mergers_shared,
)
from tracwell_ingest.model.records.reader import GENERATED_ID
from tracwell_ingest.model.registry.known_names import Path
from tracwell_ingest.model.registry.timeline import Timeline, folded, is_within
from tracwell_ingest.store.readings import ProtocolKey
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.monitors import Acknowledgement
from tracwell_shared.contracts.names import unit_number
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import (
    Asset,
    Failure,
    FailureLog,
    Move,
    ReadingSource,
    Renaming,
    Target,
    Traffic,
    Withdrawal,
    Work,
)
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.errors import Conflict
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db

_CARRIED: tuple[type[Record], ...] = (
    Asset,
    Failure,
    Work,
    Withdrawal,
    Defect,
    Extension,
    Trip,
    Acknowledgement,
    ReadingSource,
    Traffic,
    Target,
    FailureLog,
)


@contextmanager
def applying_moves(writer: Writer) -> Iterator[Counter[str]]:
    """Around any change to the records of moves. The caller holds the whole service.

    It fills in, by name, how many protocols a swap has passed to the unit that took it.
    """
    standing, handed = facts.load(writer.db, Move), Counter[str]()
    yield handed
    wanted = facts.load(writer.db, Move)
    gone, come = _only_in(standing, wanted), _only_in(wanted, standing)
    steps = [(moves, True) for moves in gone[::-1]] + [(moves, False) for moves in come]
    for moves, undoes in steps:
        others = [move for move in standing if move not in moves]
        for later in (move for move in others if move.step >= moves[0].step):
            if any(are_entangled(later, move) for move in moves):
                names = {"former": "/".join(later.source), "now": "/".join(later.target)}
                raise Conflict(say("move.entangled", **names))
        step = MoveStep(moves, Timeline([*others, *moves]), Timeline(others), undoes)
        givers = _hand_over_readings(writer, step)
        handed.update("/".join(path) for path in givers if not (undoes or step.mergers))
        _carry(writer, step, store.records.units(writer.db))
        _rename_in_tokens(writer, moves, undoes)
        standing = others if undoes else [*others, *moves]


def move_assets(writer: Writer, moves: Sequence[Move], timeline: Timeline) -> Counter[str]:
    """The same for the timeline's last step, where that moves single assets and merges none."""
    step = MoveStep(moves, timeline, timeline, undoes=False)
    handed = Counter("/".join(path) for path in _hand_over_readings(writer, step))
    named = [move.registered_as for move in moves if move.registered_as]
    _carry(writer, step, [*named, *store.records.withdrawn_keys(writer.db, "assets")])
    return handed


def _rename_in_tokens(writer: Writer, moves: Sequence[Move], undoes: bool) -> None:
    """A merger gives nobody access, since the people of one part would gain the other."""
    at, renamed = datetime.now(UTC), (m for m in moves if not (m.substation or m.merged))
    pairs = (
        (m.new_distance, m.distance) if undoes else (m.distance, m.new_distance) for m in renamed
    )
    if renamings := [Renaming(former=former, now=now, at=at) for former, now in pairs]:
        writer.announce(Renaming, renamings, retract=False)


def _only_in(these: Sequence[Move], others: Sequence[Move]) -> list[list[Move]]:
    """By step. A note makes no difference."""
    known = {move.model_copy(update={"note": None}) for move in others}
    own = (move for move in these if move.model_copy(update={"note": None}) not in known)
    return [moves for _, moves in sorted(group_by(own, lambda move: move.step).items())]


def _carry(writer: Writer, step: MoveStep, candidates: Sequence[str]) -> None:
    db, moves = writer.db, step.moves
    units = list(filter(step.carries, candidates))
    places = {d for move in moves if not move.asset for d in (move.distance, move.new_distance)}
    writer.distances |= {d for move in moves for d in (move.distance, move.new_distance)}
    writer.restated[Move.collection] += len(moves)
    for model in _CARRIED:
        keys = store.assertions.keys_of(db, model.collection, list(map(unit_number, units)), places)
        before = writer.ledger.of_records(model, keys)
        if step.undoes and issubclass(model, Failure | Work):
            is_void = writer.ledger.is_void
            before = {
                k: with_mergers_shared(c, is_void, of_readings=False) for k, c in before.items()
            }
        after = {key: step.carried(model, assertions) for key, assertions in before.items()}
        for merger in () if step.undoes else step.mergers:
            _join(writer, model, merger, after)
        changed = {
            key: assertions for key, assertions in after.items() if assertions != before[key]
        }
        reconcile_records(writer, model, changed, step.timeline, restating=True)
    check_names(db, units)
    for move in moves if step.undoes else ():
        if not (move.merged or move.asset or any(m.source == move.target for m in moves)):
            for asset in facts.load(db, Asset, distance=[move.new_distance]):
                if is_within(asset.path, move.target):
                    raise Conflict(say("move.registered-since", name="/".join(asset.path)))


def _join(
    writer: Writer, model: type[Record], merger: Move, assertions: dict[str, list[Assertion]]
) -> None:
    """Two records of one unit: each fills the other's gaps, and what both logged counts once."""
    duplicate, survivor, is_void = merger.registered_as, merger.merged_into, writer.ledger.is_void
    if model is Asset and duplicate in assertions and survivor in assertions:
        kept = standing_record(Asset, assertions[survivor], is_void)
        gone = standing_record(Asset, assertions[duplicate][:-1], is_void)
        if filled := kept and gone and gaps_filled(kept, gone, merger):
            assertions[survivor].append(filled)
    elif survivor and issubclass(model, Failure | Work):
        standing = {
            k: r for k, own in assertions.items() if (r := standing_record(model, own, is_void))
        }
        came = [key for key in standing if any(merger.key in c.merged_by for c in assertions[key])]
        had = group_by(
            (key for key in standing if key not in came),
            lambda key: standing[key].model_dump_json(exclude={"id"}),
        )
        for key in (key for key in came if standing[key].id.startswith(GENERATED_ID)):
            if twins := had.get(standing[key].model_dump_json(exclude={"id"})):
                twin = twins.pop()
                # The twin now stands on both's assertions, for as long as the merger does.
                lent = [
                    c._replace(
                        fact=c.fact and c.fact | {"id": standing[twin].id},
                        by_move=merger.key,
                        merged_by=(),
                    )
                    for c in assertions[key]
                ]
                assertions[twin] = lent + assertions[twin]
                assertions[key].append(Assertion(None, "", None, by_move=merger.key))


def _hand_over_readings(writer: Writer, step: MoveStep) -> list[Path]:
    """Gives the name that each protocol was under."""
    units = {unit_number(unit): unit for unit in step.giving_units}
    before = histories_of(writer, list(units.values()))
    staying: dict[ProtocolKey, list[Assertion]] = {}
    coming: dict[tuple[int, ProtocolKey], list[Assertion]] = {}
    for (number, at), assertions in before.items():
        if step.undoes:
            assertions = with_mergers_shared(assertions, writer.ledger.is_void, of_readings=True)
        owned = [step.owner(units[number], at, assertion) for assertion in assertions]
        for owner, own in group_by(owned, lambda each: unit_number(each[0])).items():
            if owner != number:
                coming[number, (owner, at)] = [assertion for _, assertion in own]
                staying[number, at] = [
                    assertion for unit, assertion in owned if unit == units[number]
                ]
    if not coming:
        return []
    entries = store.records.entries(writer.db, {*units, *(key[0] for _, key in coming)})
    if any(key[0] not in entries for _, key in coming):  # an export's move, ahead of its assets
        raise Conflict(say("move.unknown-place", name="/".join(step.moves[0].target)))
    after = writer.ledger.of_protocols({key for _, key in coming}) | staying
    handed: list[Path] = []
    converter = Converter(writer, catalogue := gauges(writer.db), catalogue, None)
    for (giver, key), assertions in coming.items():
        assertions = converter.assertions(assertions, entries[giver].type, entries[key[0]].type)
        had, theirs = (
            standing_readings(c, writer.ledger.is_void) for c in (after[key], assertions)
        )
        if step.mergers and not step.undoes:
            _check_agree(had, theirs, key[1])
        elif not step.mergers and any(had[name] != theirs[name] for name in had.keys() & theirs):
            del after[giver, key[1]]  # each unit has a protocol of that time, and keeps its own
            continue
        handed.append(entries[giver].path)
        # What the giver had withdrawn must not withdraw the other's reading.
        spared = had.keys() - theirs.keys()
        after[key] = after[key] + [
            c._replace(fact={n: v for n, v in (c.fact or {}).items() if n not in spared})
            for c in assertions
        ]
    reconcile_protocols(writer, after, restating=True)
    return handed


def _check_agree(one: Mapping[str, float], other: Mapping[str, float], at: datetime) -> None:
    for name in sorted(one.keys() & other.keys()):
        if one[name] != other[name]:
            values = {"one": one[name], "other": other[name], "at": at.isoformat()}
            raise Conflict(say("move.readings-differ", parameter=name, **values))


def check_names(db: Db, units: Collection[str]) -> None:
    """That none of these units has the name of another."""
    own = facts.load(db, Asset, key=units)
    around = facts.load(db, Asset, substation={asset.substation for asset in own})
    holders = group_by(around, lambda asset: folded(asset.path))
    for asset in own:
        if len(holders[folded(asset.path)]) > 1:
            raise Conflict(say("move.name-taken", name="/".join(asset.path)))
