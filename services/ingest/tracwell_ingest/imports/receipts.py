"""An import: check everything, then journal what is new, in one transaction."""

import hashlib
import io
import threading
from collections.abc import Sequence
from contextlib import ExitStack

import psycopg

from tracwell_ingest import store
from tracwell_ingest.imports import fault_records, profiles
from tracwell_ingest.imports.fault_records import Files
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.imports.readers import read_file
from tracwell_ingest.imports.readers.comtrade import suffix_of
from tracwell_ingest.imports.run import ImportRun
from tracwell_ingest.model.import_log import ImportLog
from tracwell_ingest.model.kinds import MOVES, REGISTRY_KINDS
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.policy import MB, Policy
from tracwell_ingest.model.receipt import Receipt
from tracwell_ingest.model.remarks import Rejected
from tracwell_ingest.model.sheets import Sheet
from tracwell_ingest.model.tables.profiles import Chosen, may_have_profile
from tracwell_ingest.model.tables.recognition import Upload, recognise
from tracwell_shared.access import Principal, Role
from tracwell_shared.errors import BadInput, Conflict
from tracwell_shared.messages import say
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Context

LARGE = 4 * MB
_LATER_OPTIONS = (
    *("replace", "merge", "add", "alike", "units", "value", "repeats", "like", "refresh"),
    *("save_profile", "no_profile", "save_aliases", "for_file", "as_of", "former_time"),
    "channels",
)
"""Left out of a fingerprint while unused, so that one of the first release still matches."""
_one_large_at_a_time = threading.Lock()  # each may take a few hundred megabytes


def run_import(
    projector: Projector,
    caller: Principal,
    files: Files,
    options: Options,
    key: str | None = None,
    seen: list[str] | None = None,
    chosen: Sequence[Chosen] = (),
) -> Receipt:
    """A second request with the same `key` gets the first one's receipt, and changes nothing.

    With ETags as `seen`, it is refused if what it would change has changed since they were given.
    """
    caller.require(Role.OPERATOR)
    with ExitStack() as scratch:
        if sum(content.seek(0, io.SEEK_END) for _, content in files) > LARGE:
            scratch.enter_context(_one_large_at_a_time)
        fingerprint = _fingerprint(files, options, chosen) if key else None
        wirings: list[Chosen] = []
        upload = _recognise(projector, caller, files, options, chosen, wirings, scratch)
        for kind in upload.kinds:
            caller.require(kind.role)
        # Names must not change between being resolved and being used.
        renames = any(kind.name in (*REGISTRY_KINDS, MOVES) for kind in upload.kinds)
        with projector.writing(None if renames else ()) as context, context.db.transaction():
            if key and (earlier := _earlier(context, caller, key, fingerprint)):
                return earlier
            writer = Writer(context.db, caller.name, caller.identity)
            log = ImportLog(upload, projector.policy, context.now().astimezone(context.zone))
            run = ImportRun(context, writer, caller, upload, log, seen)
            run.run(store.records.registry(context.db, projector.pool))
            caller.require(Role.OPERATOR, *writer.distances)
            receipt = writer.receipt(
                dry_run=options.dry_run,
                rows=log.row_counts,
                redates=run.redating,
                newest=log.newest,
                warnings=log.warnings.listed,
                tables=log.reports,
                passed_over=log.passed_over,
                classes=log.classes,
                converts=options.units != "relabel",
            )
            if options.dry_run:
                raise psycopg.Rollback
            profiles.remember_wirings(context.db, caller, wirings)
            if options.save_profile:
                profiles.remember(context.db, caller, run.upload, options.save_profile)
            if options.save_aliases and any(each.translations.used for each in upload.maps):
                profiles.remember_aliases(context.db, caller, upload)
            writer.close()
            store.imports.save(context.db, receipt, run.distances, key, fingerprint)
    return receipt


def _fingerprint(files: Files, options: Options, chosen: Sequence[Chosen]) -> str:
    unused = {name for name in _LATER_OPTIONS if not getattr(options, name)}
    digest = hashlib.sha256(options.model_dump_json(exclude=unused).encode())
    for each in chosen:
        digest.update(each.model_dump_json().encode())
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
    projector: Projector,
    caller: Principal,
    files: Files,
    options: Options,
    chosen: Sequence[Chosen],
    wirings: list[Chosen],
    scratch: ExitStack,
) -> Upload:
    """It adds to `wirings` what the options said of fault recorders' channels."""

    def read_record(name: str, own: Options) -> list[Sheet]:
        record = fault_records.read_record(name, files, own.encoding, projector.policy.code_page)
        with projector.pool.connection() as db:
            wiring = fault_records.wiring_of(record, own, profiles.visible(db, caller))
        wirings.extend([wiring] if own.channels else ())
        return [fault_records.trips_in(record, wiring.choices, projector.policy)]

    of_records = fault_records.files_of_records(files)
    opened, unreadable, offered = [], [], list(chosen)
    for pair in options.for_file:
        if not any(pair.startswith(f"{name}:") for name, _ in files):
            raise BadInput(say("option.no-such-file", given=repr(pair)))
    for name, content in files:
        content.seek(0)
        try:
            if name not in of_records:
                opened.append(
                    read_file(name, content, options.of_file(name), projector.policy, scratch)
                )
            elif suffix_of(name) in (".cfg", ".cff"):
                opened.append(read_record(name, options.of_file(name)))
        except Rejected as refusal:
            unreadable.append(refusal.errors[0])
    if not options.no_profile and any(may_have_profile(s) for sheets in opened for s in sheets):
        with projector.pool.connection() as db:
            offered += profiles.serving(db, caller)
    return recognise(opened, options, offered, unreadable)
