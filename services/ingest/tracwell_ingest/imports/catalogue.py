"""Stores what the built-in classes supply, before an import's own rows override it.

It is the catalogue's assertion and not the import's, so undoing an import takes back its overrides,
and leaves the types that other registers may have come to use.
"""

import json
from collections.abc import Collection

from tracwell_ingest import store
from tracwell_ingest.imports import guards
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.model.catalogue.classes import CLASSES, EDITION, OTHER
from tracwell_ingest.model.catalogue.supplying import additions, supply
from tracwell_ingest.model.import_log import ImportLog
from tracwell_ingest.model.registry.type_classes import Classed, classify
from tracwell_ingest.model.remarks import quoted
from tracwell_ingest.model.tables.recognition import Upload
from tracwell_shared.access import Principal, Role
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import Record
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db

AUTHOR = "catalogue"


def supply_types(
    db: Db, caller: Principal, upload: Upload, log: ImportLog, seen: list[str] | None
) -> tuple[Upload, list[Record]]:
    """Gives the upload as `classify` left it, and the records that it wrote. A new model harms
    nobody, so one distance's engineer may bring it.
    """
    stored = {fold(each.type): each for each in facts.load(db, AssetType)}
    upload, classed = classify(upload, stored)
    if not classed:
        return upload, []
    parameters = facts.load(db, Parameter, type=[each.type for each in classed])
    by_type = group_by(parameters, lambda each: each.type)
    withdrawn = list(map(json.loads, store.records.withdrawn_keys(db, Parameter.collection)))
    records: list[Record] = []
    for name, like, _, _ in classed:
        if old := stored.get(fold(name)):
            caller.require(Role.ENGINEER, None)
            guards.check_type(db, old, seen, is_added=upload.options.add)
        gone = {fold(parameter) for type_, parameter in withdrawn if old and type_ == name}
        records += supply(like, name, old, by_type.get(name, ()), gone)
    records, changes = _write(db, records, [*stored.values(), *parameters])
    _tell(log, classed)
    for record in (each for each in records if isinstance(each, Parameter)):
        if {"low_limit", "high_limit"} & {*changes.get((record.collection, record.key), ())}:
            told = {"parameter": record.parameter, "type": record.type}
            log.warn_of_all(say("catalogue.limit-changed", **told))
    return upload, records


def outdated_types(db: Db) -> set[str]:
    """Those that an older edition of the catalogue supplied."""
    types = facts.load(db, AssetType)
    return {each.type for each in types if each.like in CLASSES and (each.edition or 0) < EDITION}


def add_new_edition(db: Db, names: Collection[str]) -> None:
    types, parameters = facts.load(db, AssetType, type=names), facts.load(db, Parameter, type=names)
    by_type = group_by(parameters, lambda each: each.type)
    records = [new for own in types for new in additions(own, by_type.get(own.type, ()))]
    _write(db, records, [*types, *parameters])


def _write(
    db: Db, records: list[Record], stored: list[Record]
) -> tuple[list[Record], dict[tuple[str, str], list[str]]]:
    """Gives the records that were new or different, and the changed fields of the latter."""
    before = {(record.collection, record.key): record for record in stored}
    changes = {
        key: [name for name, value in record if value != getattr(before[key], name)]
        for record in records
        if (key := (record.collection, record.key)) in before
    }
    records = [record for record in records if changes.get((record.collection, record.key)) != []]
    Writer(db, AUTHOR).write_records(records, retract=False, stated=changes)
    return records, changes


def _tell(log: ImportLog, classed: list[Classed]) -> None:
    log.classes = {each.type: each.like for each in classed}
    guessed = (each for each in classed if each.by != "request")
    for like, own in group_by(guessed, lambda each: each.like).items():
        code = "catalogue.unknown-models" if like == OTHER else "catalogue.by-designation"
        cause = say(code, types=[quoted(each.type) for each in own], like=like)
        header = own[0].columns
        log.warnings.add(header.table.remark(None, header.in_file.get("type"), cause))
    if any(each.like != OTHER for each in classed):
        log.warnings.add(classed[0].columns.table.remark(None, None, say("catalogue.caveat")))
