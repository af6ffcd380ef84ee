"""An import: check everything, then journal what is new, in one transaction."""

import hashlib
import io
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import BinaryIO

import psycopg

from tracwell_ingest import store
from tracwell_ingest.imports.changes import Writer
from tracwell_ingest.imports.readers import read_file
from tracwell_ingest.model.directory import Directory
from tracwell_ingest.model.kinds import REGISTRY_KINDS
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.policy import MB, Policy
from tracwell_ingest.model.receipt import Receipt
from tracwell_ingest.model.submission import Submission
from tracwell_ingest.model.table import Rejected
from tracwell_shared.access import Principal, Role
from tracwell_shared.contracts.names import asset_number
from tracwell_shared.contracts.records import Failure, Work
from tracwell_shared.errors import Conflict
from tracwell_shared.messages import say
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import lock

Files = Sequence[tuple[str, BinaryIO]]

LARGE = 4 * MB
_one_large_at_a_time = threading.Lock()  # each may take a few hundred megabytes


def run_import(
    projector: Projector, caller: Principal, files: Files, options: Options, key: str | None = None
) -> Receipt:
    """A second request with the same `key` gets the first one's receipt, and changes nothing."""
    caller.require(Role.OPERATOR)
    with ExitStack() as scratch:
        if sum(content.seek(0, io.SEEK_END) for _, content in files) > LARGE:
            scratch.enter_context(_one_large_at_a_time)
        fingerprint = _fingerprint(files, options) if key else None
        submission = _recognise(projector, files, options, scratch)
        for kind in submission.kinds:
            caller.require(kind.role)
        # Names must not change between being resolved and being used.
        renames = not options.dry_run and any(k.name in REGISTRY_KINDS for k in submission.kinds)
        with projector.writing(None if renames else ()) as context, context.db.transaction():
            if key and (earlier := _earlier(context, caller, key, fingerprint)):
                return earlier
            distances = _check(context, projector, caller, submission)
            receipt = _write(context, caller, submission)
            if options.dry_run:
                raise psycopg.Rollback
            store.imports.save(context.db, receipt, distances, key, fingerprint)
    return receipt


def _fingerprint(files: Files, options: Options) -> str:
    digest = hashlib.sha256(options.model_dump_json().encode())
    for _, content in files:
        content.seek(0)
        while chunk := content.read(MB):
            digest.update(chunk)
    return digest.hexdigest()


def _earlier(
    context: Context[Policy], caller: Principal, key: str, fingerprint: str | None
) -> Receipt | None:
    store.imports.lock_key(context.db, caller.name, key)
    if not (found := store.imports.earlier(context.db, caller.name, key)):
        return None
    if found[1] != fingerprint:
        raise Conflict(say("import.key-reused"))
    return found[0]


def _recognise(
    projector: Projector, files: Files, options: Options, scratch: ExitStack
) -> Submission:
    with projector.pool.connection() as db:
        today = projector.context(db).today
    submission = Submission(options, projector.policy, projector.zone, today)
    for name, content in files:
        content.seek(0)
        try:
            submission.recognise(read_file(name, content, options, projector.policy, scratch))
        except Rejected as unreadable:
            submission.errors.add(unreadable.errors[0])
    return submission


def _check(
    context: Context[Policy], projector: Projector, caller: Principal, submission: Submission
) -> set[str | None]:
    """Read the rows, make sure that the caller may write where they fall, and lock that."""
    names_places = any("distance" in kind.columns and kind.model for kind in submission.kinds)
    places = store.records.places_without_assets(context.db) if names_places else []
    directory = Directory(store.records.registry(context.db, projector.pool), places, caller.sees)
    submission.read(directory)
    distances = {getattr(record, "distance", None) for record, _ in submission.records.values()}
    distances |= submission.readings.distances
    caller.require(Role.OPERATOR, *distances)
    lock(context.db, [distance or "" for distance in distances])
    submission.end_open_failures(lambda keys: facts.keys(context.db, Failure, key=keys))
    if len(submission.readings) and not submission.options.retract:
        submission.warn_of_jumps(
            directory,
            partial(store.readings.last_before, context.db),
            lambda paths: facts.load(context.db, Work, number=[asset_number(*p) for p in paths]),
        )
    return distances


def _write(context: Context[Policy], caller: Principal, submission: Submission) -> Receipt:
    writer, options = Writer(context.db, caller.name), submission.options
    writer.write_records(
        (record for record, _ in submission.records.values()), retract=options.retract
    )
    writer.write_readings(submission.readings.by_substation(retracted=options.retract))
    return writer.receipt(
        dry_run=options.dry_run,
        newest=submission.newest,
        warnings=submission.warnings.listed,
        tables=submission.tables,
    )
