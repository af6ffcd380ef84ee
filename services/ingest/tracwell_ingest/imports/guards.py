"""What an import must pass before it writes: another editor's changes, and others' assertions."""

import re
from collections.abc import Collection, Iterator

from tracwell_ingest import store
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.model.history.assertions import authors
from tracwell_ingest.model.import_log import ImportLog
from tracwell_ingest.model.pipeline import Facts
from tracwell_ingest.model.readings.batch import ReadingBatch
from tracwell_ingest.store.readings import ProtocolKey
from tracwell_shared.access import Forbidden, Principal, Role
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.facts import EVENT_FOR_RECORD
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.contracts.records import Failure, Work
from tracwell_shared.errors import Outdated
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.storage import facts, journal
from tracwell_shared.storage.database import Db

_TAG = re.compile(r'"([a-z]+)-([0-9]{1,15})"')


def etag(db: Db, topic: Topic) -> str:
    """How far the topic had come. It fails only for the facts that have changed since."""
    return f'"{topic}-{journal.heads(db).get(topic, 0)}"'


def check_type(db: Db, stored: AssetType, tags: list[str] | None, *, is_added: bool) -> None:
    """Before the catalogue changes it, after which the other guards pass it over."""
    if is_added:
        raise Outdated(say("import.there-already", name=stored.type))
    if tags:
        revision = store.records.last_revision(db, stored.collection, [stored.key])
        _check_seen(db, [(Topic.REGISTRY, revision)], tags)


def check_unchanged(db: Db, given: Facts, tags: list[str], supplied: Collection[Record]) -> None:
    last: list[tuple[Topic, int]] = [
        (EVENT_FOR_RECORD[model].topic, store.records.last_revision(db, model.collection, keys))
        for model, keys in _keys(given, supplied).items()
    ]
    for protocols in _protocols(given):
        sequences = store.readings.Protocols(db, protocols).sequences.values()
        last.append((Topic.MEASUREMENTS, max(map(max, sequences), default=0)))
    _check_seen(db, last, tags)


def _check_seen(db: Db, last: list[tuple[Topic, int]], tags: list[str]) -> None:
    heads = journal.heads(db)
    seen = {found[1]: int(found[2]) for found in map(_TAG.fullmatch, tags) if found}
    for topic, revision in last:
        if not (
            revision if "*" in tags else revision <= seen.get(topic, -1) <= heads.get(topic, 0)
        ):
            raise Outdated(say("import.changed-since"))


def check_absent(db: Db, given: Facts, supplied: Collection[Record]) -> None:
    for model, keys in _keys(given, supplied).items():
        for record in facts.load(db, model, key=keys):
            if isinstance(record, Failure | Work):
                raise Outdated(say("import.logged-already", name=record.asset or record.distance))
            names = (getattr(record, field) for field in model.key_fields)
            raise Outdated(
                say("import.there-already", name="/".join(map(str, filter(None, names))))
            )
    for protocols in _protocols(given):
        for key, values in store.readings.Protocols(db, protocols).values.items():
            for name in values.keys() & protocols[key]:
                raise Outdated(say("import.read-already", parameter=name, at=key[1].isoformat()))


def check_swap_days(db: Db, readings: ReadingBatch, log: ImportLog) -> None:
    """On the day of a swap, a stored reading with no time of day may be the other unit's."""
    rows = [(own, (readings.number_of(path), at), v) for own, path, at, v in readings.on_swap_days]
    stored = store.readings.Protocols(db, {key for _, key, _ in rows}).values if rows else {}
    for origin, key, values in rows:
        held = stored.get(key, {})
        for name in [name for name in values if held.get(name, values[name]) != values[name]][:1]:
            log.errors.add(log.remark(origin, "at", say("move.whose-reading", parameter=name)))
    log.refuse_if_wrong()


def check_own(writer: Writer, given: Facts, caller: Principal) -> None:
    """Withdrawing what another person stated takes the same role as undoing their import."""
    if caller.role.includes(Role.ENGINEER):
        return
    ledger, found = writer.ledger, set[tuple[str, str | None]]()
    for model, keys in _keys(given).items():
        for assertions in ledger.of_records(model, keys).values():
            found |= authors(assertions, ledger.is_void)
    for protocols in _protocols(given):
        for key, assertions in ledger.of_protocols(protocols).items():
            found.update(*(authors(assertions, ledger.is_void, name) for name in protocols[key]))
    imports = {identity for _, identity in found if identity}
    receipts = store.imports.among_these(writer.db, imports, None, len(imports))
    ids = {receipt.id: receipt.author_id for receipt in receipts}
    if others := sorted(n for n, by in found if not caller.is_author(n, ids.get(by or ""))):
        raise Forbidden(say("import.not-own", author=others[0]))


def _keys(given: Facts, but: Collection[Record] = ()) -> dict[type[Record], list[str]]:
    passed = {(record.collection, record.key) for record in but}
    by_model = group_by((r for r in given.records if (r.collection, r.key) not in passed), type)
    return {model: [record.key for record in own] for model, own in by_model.items()}


def _protocols(given: Facts) -> Iterator[dict[ProtocolKey, set[str]]]:
    """The parameters given for each, a block at a time."""
    for distance, substation, readings in given.readings.by_substation():
        found: dict[ProtocolKey, set[str]] = {}
        for asset, parameter, at, _ in readings:
            number = given.readings.number_of((distance, substation, asset))
            found.setdefault((number, at), set()).add(parameter)
        yield found
