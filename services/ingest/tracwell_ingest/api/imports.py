"""Sending facts, and taking them back."""

import tempfile
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import IO, Annotated, Any

from fastapi import Depends, Form, Header, HTTPException, Query, Request, UploadFile
from pydantic import TypeAdapter, ValidationError

from tracwell_ingest import store
from tracwell_ingest.imports.fault_records import Files
from tracwell_ingest.imports.history import undo
from tracwell_ingest.imports.history.writer import Writer
from tracwell_ingest.imports.receipts import LARGE, run_import
from tracwell_ingest.model.kinds import KINDS
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.receipt import Receipt
from tracwell_ingest.model.tables.profiles import Chosen
from tracwell_shared.access import Principal, Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.errors import BadInput, Conflict, describe
from tracwell_shared.messages import say
from tracwell_shared.sizes import Few
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.preconditions import IfMatch, IfNoneMatch, tags_in
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")

Given = Annotated[Options, Query()]
Key = Annotated[Name | None, Header(alias="Idempotency-Key")]
Tables = Annotated[
    str,
    Form(max_length=1_000_000, description="JSON: a `header` and its `choices`, for each table"),
]
_CHOSEN = TypeAdapter(Few[Chosen])
# The reader holds these to TRACWELL_MAX_ROWS as they stream in.
_RECORDS = {"type": "array", "items": {"type": "object"}, "maxItems": Policy().max_rows}
_RECORDS_BY_KIND = {"type": "object", "properties": dict.fromkeys(KINDS, _RECORDS)}


async def _sender(request: Request, runtime: Runtime, caller: Caller) -> Principal:
    """Counts each sender's imports within the minute."""
    state, minute = request.app.state, int(time.monotonic() // 60)
    if getattr(state, "minute", None) != minute:
        state.minute, state.sent = minute, defaultdict(int)
    state.sent[caller.name] += 1
    if state.sent[caller.name] > (most := runtime.policy.max_imports_per_minute):
        wait = {"Retry-After": str(60 - int(time.monotonic() % 60))}
        raise HTTPException(429, say("import.too-often", most=most), wait)
    return caller


async def _body(request: Request) -> AsyncIterator[IO[bytes]]:
    with tempfile.SpooledTemporaryFile(LARGE) as body:
        async for chunk in request.stream():
            body.write(chunk)
        yield body


@dataclass
class ImportHeaders:
    """What a request's headers ask of an import."""

    key: Key = None
    seen: IfMatch = None
    absent: IfNoneMatch = None

    def run(
        self,
        runtime: Runtime,
        caller: Principal,
        files: Files,
        options: Options,
        chosen: Sequence[Chosen] = (),
    ) -> Receipt:
        options = options.model_copy(update={"add": options.add or self.absent == "*"})
        tags = tags_in(self.seen) if self.seen else None
        return run_import(runtime, caller, files, options, self.key, tags, chosen)


Sender = Annotated[Principal, Depends(_sender)]
Termed = Annotated[ImportHeaders, Depends()]


def name_of(upload: UploadFile) -> str:
    return "".join(filter(str.isprintable, upload.filename or "file"))[:200]


@routes.post("/imports")
def import_files(
    runtime: Runtime,
    caller: Sender,
    files: Few[UploadFile],
    options: Given,
    terms: Termed,
    tables: Tables = "[]",
) -> Receipt:
    """Import files, all or nothing. Each table's kind is recognised from its columns."""
    named = [(name_of(each), each.file) for each in files]
    try:
        chosen = _CHOSEN.validate_json(tables)
    except ValidationError as error:
        raise BadInput(say("invalid.field", field="tables", cause=describe(error))) from None
    return terms.run(runtime, caller, named, options, chosen)


@routes.post(
    "/records",
    openapi_extra={"requestBody": {"content": {"application/json": {"schema": _RECORDS_BY_KIND}}}},
)
def import_records(
    runtime: Runtime,
    caller: Sender,
    body: Annotated[Any, Depends(_body)],
    options: Given,
    terms: Termed,
) -> Receipt:
    """Import the body, all or nothing: records listed by kind, or any file that /imports takes."""
    return terms.run(runtime, caller, [("request", body)], options)


@routes.get("/imports")
def list_imports(
    runtime: Runtime, caller: Caller, window: Paging, search: Name | None = None
) -> Page[Receipt]:
    """Newest first. `search` looks in ids, authors, files and the names of what was changed."""
    with runtime.reading() as context:
        found, total = store.imports.newest_first(
            context.db, caller.distances, None, window.limit, window.offset, search
        )
    return window.page([receipt for receipt, _ in found], total)


@routes.get("/imports/{id}")
def get_import(runtime: Runtime, caller: Caller, id: Name) -> Receipt:
    with runtime.reading() as context:
        for receipt, _ in store.imports.newest_first(context.db, caller.distances, id)[0]:
            return receipt
    raise HTTPException(404, say("import.not-found"))


@routes.post("/imports/{id}/retraction")
def retract_import(runtime: Runtime, caller: Caller, id: Name, dry_run: bool = False) -> Receipt:
    """Take back all that an import stated. What other imports said of those facts stands.

    A dry run says what would go, what other imports still hold, and what rests on it.
    """
    caller.require(Role.OPERATOR)
    with runtime.writing(None) as context, context.db.transaction(force_rollback=dry_run):
        for receipt, distances in store.imports.newest_first(context.db, caller.distances, id)[0]:
            own = caller.is_author(receipt.author, receipt.author_id)
            for kind in receipt.counts:
                caller.require(KINDS[kind].role if own else Role.ENGINEER)
            if receipt.retracted_by or receipt.undoes:
                raise Conflict(say("import.already-retracted"))
            undone = undo.undo(
                writer := Writer(context.db, caller.name, caller.identity),
                receipt,
                caller.distances,
            )
            undone.dry_run = dry_run
            caller.require(Role.OPERATOR, *writer.distances)  # its facts may have moved since
            store.imports.save(context.db, undone, distances)
            return undone
    raise HTTPException(404, say("import.not-found"))
