"""Ingest's routes."""

import tempfile
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Iterator
from datetime import UTC, datetime
from typing import IO, Annotated, Any, Literal

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request, Response, UploadFile
from fastapi.responses import StreamingResponse
from pydantic import AwareDatetime, BaseModel, Field

from tracwell_ingest import exporting, revising, store
from tracwell_ingest.importing import LARGE, run_import
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS
from tracwell_ingest.model.options import KindName, Options
from tracwell_ingest.model.policy import MB
from tracwell_ingest.model.receipt import Receipt
from tracwell_ingest.writing import Writer
from tracwell_shared import sheets
from tracwell_shared.access import Principal, Role
from tracwell_shared.calendar import EARLIEST, LATEST, start_of
from tracwell_shared.contracts.names import AssetId, Name, number_of
from tracwell_shared.contracts.records import Revocation
from tracwell_shared.errors import BadInput, Conflict
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging

routes = APIRouter()

Given = Annotated[Options, Query()]
Key = Annotated[Name | None, Header(alias="Idempotency-Key")]
_RECORDS_BY_KIND = {
    "type": "object",
    "properties": {kind: {"type": "array", "items": {"type": "object"}} for kind in KINDS},
}


async def _sender(request: Request, runtime: Runtime, caller: Caller) -> Principal:
    """Counts each sender's imports within the minute."""
    state, minute = request.app.state, int(time.monotonic() // 60)
    if getattr(state, "minute", None) != minute:
        state.minute, state.sent = minute, defaultdict(int)
    state.sent[caller.name] += 1
    if state.sent[caller.name] > (most := runtime.policy.max_imports_per_minute):
        wait = {"Retry-After": str(60 - int(time.monotonic() % 60))}
        raise HTTPException(
            429, f"one sender may make {most:,} imports a minute; send larger batches", wait
        )
    return caller


async def _body(request: Request) -> AsyncIterator[IO[bytes]]:
    with tempfile.SpooledTemporaryFile(LARGE) as body:
        async for chunk in request.stream():
            body.write(chunk)
        yield body


Sender = Annotated[Principal, Depends(_sender)]


@routes.post("/imports")
def import_files(
    runtime: Runtime, caller: Sender, files: list[UploadFile], options: Given, key: Key = None
) -> Receipt:
    """Import files, all or nothing. Each table's kind is recognised from its columns."""
    named = [("".join(filter(str.isprintable, f.filename or "file"))[:200], f.file) for f in files]
    return run_import(runtime, caller, named, options, key)


@routes.post(
    "/records",
    openapi_extra={"requestBody": {"content": {"application/json": {"schema": _RECORDS_BY_KIND}}}},
)
def import_records(
    runtime: Runtime,
    caller: Sender,
    body: Annotated[Any, Depends(_body)],
    options: Given,
    key: Key = None,
) -> Receipt:
    """Import the body, all or nothing: records listed by kind, or any file that /imports takes."""
    return run_import(runtime, caller, [("request", body)], options, key)


@routes.get("/imports")
def list_imports(runtime: Runtime, caller: Caller, window: Paging) -> Page[Receipt]:
    """Newest first."""
    with runtime.reading() as context:
        found, total = store.imports(
            context.db, caller.distances, None, window.limit, window.offset
        )
    return window.page([receipt for receipt, _ in found], total)


@routes.post("/imports/{id}/retraction")
def retract_import(runtime: Runtime, caller: Caller, id: Name) -> Receipt:
    """Take back all that an import stated. What it had corrected stands again."""
    caller.require(Role.OPERATOR)
    with runtime.writing(None) as context:
        for receipt, distances in store.imports(context.db, caller.distances, id)[0]:
            own = receipt.author == caller.name
            for kind in receipt.counts:
                caller.require(KINDS[kind].role if own else Role.ENGINEER)
            if receipt.retracted_by or receipt.undoes:
                raise Conflict(
                    "this import is already retracted, or is a retraction; import it again instead"
                )
            undoing = revising.retract_import(context.db, id, caller.name)
            store.save_import(context.db, undoing, distances)
            return undoing
    raise HTTPException(404, "no such import")


@routes.get("/facts/{kind}")
def list_facts(
    runtime: Runtime,
    caller: Caller,
    kind: Literal["types", "parameters", "assets", "failures", "works", "traffic", "targets"],
    window: Paging,
    distance: Filter = None,
    type: Filter = None,
    asset: Annotated[AssetId | None, Query(description="An asset's id")] = None,
) -> Page[dict[str, Any]]:
    """Records as they now stand, each with the `key` under which its history can be read."""
    model = KINDS[kind].model
    assert model
    among = caller.narrowed_to(distance) if "distance" in model.model_fields else None
    filters = {
        "distance": among,
        "type": [type] if type else None,
        "number": [number_of(asset)] if asset else None,
    }
    with runtime.reading() as context:
        keys = window.cut(facts.keys(context.db, model, **filters))
        records = facts.load(context.db, model, key=keys.items)
    return window.page([r.model_dump(mode="json") | {"key": r.key} for r in records], keys.total)


@routes.get("/facts/{kind}/history")
def fact_history(
    runtime: Runtime,
    caller: Caller,
    kind: KindName,
    window: Paging,
    key: Annotated[str | None, Query(pattern=r"^[^\x00]*$", description="A record's")] = None,
    distance: Filter = None,
    substation: Filter = None,
    asset: Filter = None,
    parameter: Filter = None,
    at: Annotated[
        AwareDatetime | None, Query(ge=start_of(EARLIEST, UTC), le=start_of(LATEST, UTC))
    ] = None,
) -> Page[revising.Statement]:
    """Every statement of one fact, oldest first: a record by its key, a reading by the rest."""
    with runtime.reading() as context:
        archive = revising.Archive(context.db)
        if kind == MEASUREMENTS:
            if not (distance and substation and asset and parameter and at):
                raise BadInput(
                    "a reading is named by distance, substation, asset, parameter and at"
                )
            caller.require(Role.VIEWER, distance)
            reading = (asset, parameter, at.astimezone(UTC), None)
            return window.cut(archive.of_readings(distance, substation, [reading])[0])
        model = KINDS[kind].model
        assert model
        (statements,) = archive.of_records(model, [key or ""])
    records = (statement.fact for statement in statements if statement.fact)
    if not all(caller.sees(r.distance) for r in records if "distance" in model.model_fields):
        return window.cut([])
    return window.cut(statements)


class Structure(BaseModel):
    distance: str
    substations: dict[str, int]
    """Assets in each."""


@routes.get("/places")
def list_places(runtime: Runtime, caller: Caller, window: Paging) -> Page[Structure]:
    with runtime.reading() as context:
        names = store.registry(context.db, runtime.pool)
        others = store.places_without_assets(context.db)
    places: dict[str, dict[str, int]] = {distance: {} for distance, _ in others}
    for (distance, substation), size in (dict.fromkeys(others, 0) | names.sizes).items():
        places.setdefault(distance, {}).update({substation: size} if substation else {})
    return window.cut(
        [Structure(distance=d, substations=s) for d, s in sorted(places.items()) if caller.sees(d)]
    )


@routes.get("/export", response_class=StreamingResponse)
def export(
    runtime: Runtime,
    caller: Caller,
    format: Literal["json", "xlsx", "zip"] = "json",
    distance: Filter = None,
) -> StreamingResponse:
    """All the facts that the caller may see, in a form that imports again; `zip` is of CSV."""
    among = caller.narrowed_to(distance)
    file = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed once it has been sent)
    with runtime.reading() as context:
        exporting.WRITERS[format](context.db, among, file)

    def chunks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            yield from iter(lambda: file.read(MB), b"")

    media = {"json": "application/json", "xlsx": sheets.XLSX, "zip": "application/zip"}[format]
    return StreamingResponse(chunks(), 200, sheets.attachment(f"tracwell.{format}"), media)


@routes.get("/template", response_class=Response)
def get_template(_caller: Caller, language: Literal["en", "uk"] = "en") -> Response:
    """An empty workbook with a sheet for each kind of record."""
    return Response(
        exporting.template(language), 200, sheets.attachment("template.xlsx"), sheets.XLSX
    )


class Holder(BaseModel):
    name: Name | None = Field(default=None, description="Every token issued to this name so far")
    token_id: Name | None = Field(default=None, description="One token, by its `jti` claim")


@routes.post("/revocations")
def revoke(runtime: Runtime, caller: Caller, holder: Holder) -> Revocation:
    """Every service refuses these tokens as soon as the event reaches it."""
    caller.require(Role.ADMIN, None)
    if (holder.name is None) == (holder.token_id is None):
        raise BadInput("give either name or token_id")
    revocation = Revocation(name=holder.name, token_id=holder.token_id, at=datetime.now(UTC))
    with runtime.writing(None) as context:
        Writer(context.db, caller.name).write_records([revocation], retract=False)
    return revocation


@routes.get("/revocations")
def list_revocations(runtime: Runtime, caller: Caller, window: Paging) -> Page[Revocation]:
    caller.require(Role.ADMIN, None)
    with runtime.reading() as context:
        return window.cut(facts.load(context.db, Revocation))
