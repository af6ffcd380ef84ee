"""The facts as they stand, their history, and their export."""

import tempfile
from collections.abc import Iterator
from datetime import UTC
from typing import Annotated, Any, Literal

from fastapi import HTTPException, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import AwareDatetime, BaseModel, Field

from tracwell_ingest import store
from tracwell_ingest.imports import exports, guards
from tracwell_ingest.imports.attachments import Files
from tracwell_ingest.imports.history import statements
from tracwell_ingest.imports.history.ledger import Ledger
from tracwell_ingest.imports.history.redating import whole_history
from tracwell_ingest.imports.template import template
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS
from tracwell_ingest.model.options import KindName, RecordKindName
from tracwell_ingest.model.policy import MB
from tracwell_ingest.model.registry.directory import Directory
from tracwell_shared import sheets
from tracwell_shared.access import Role
from tracwell_shared.bounds import Bound, bound_of, to_cell
from tracwell_shared.calendar import EARLIEST, LATEST, start_of
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.facts import EVENT_FOR_RECORD
from tracwell_shared.contracts.names import AssetId, number_of, unit_number
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.contracts.records import Move
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Db
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")

RecordKey = Annotated[
    str | None, Query(max_length=4000, pattern=r"^[^\x00]*$", description="A record's")
]
When = Annotated[AwareDatetime, Field(ge=start_of(EARLIEST, UTC), le=start_of(LATEST, UTC))]


@routes.get("/facts/{kind}")
def list_facts(
    runtime: Runtime,
    caller: Caller,
    kind: RecordKindName,
    window: Paging,
    response: Response,
    distance: Filter = None,
    type: Filter = None,
    key: RecordKey = None,
    newest_first: Annotated[bool, Query(description="For the kinds that have a time")] = False,
    asset: Annotated[AssetId | None, Query(description="An asset's id")] = None,
) -> Page[dict[str, Any]]:
    """Records as they now stand, each with the `key` under which its history can be read.

    Send its ETag as If-Match with a correction, to overwrite nobody else's.
    """
    model = KINDS[kind].model
    assert model
    among = caller.narrowed_to(distance) if "distance" in model.model_fields else None
    filters = {
        "distance": among,
        "type": [type] if type else None,
        "number": [number_of(asset)] if asset else None,
        "key": [key] if key else None,
    }
    with runtime.reading() as context:
        response.headers["ETag"] = guards.etag(context.db, EVENT_FOR_RECORD[model].topic)
        listed = facts.keys(context.db, model, **filters)
        if model is Move and among is not None:  # a distance sees what came to it, too
            found_moves = facts.load(context.db, Move, key=filters["key"])
            listed = [m.key for m in found_moves if {m.distance, m.new_distance} & {*among}]
        if newest_first:
            listed = store.records.newest_first(context.db, model.collection, listed)
        keys = window.cut(listed)
        found = {record.key: record for record in facts.load(context.db, model, key=keys.items)}
    records = map(found.__getitem__, keys.items)
    return window.page([r.model_dump(mode="json") | {"key": r.key} for r in records], keys.total)


@routes.get("/facts/{kind}/history")
def fact_history(
    runtime: Runtime,
    caller: Caller,
    kind: KindName,
    window: Paging,
    key: RecordKey = None,
    distance: Filter = None,
    substation: Filter = None,
    asset: Filter = None,
    parameter: Filter = None,
    at: When | None = None,
) -> Page[statements.Statement]:
    """Every statement of one fact, oldest first: a record by its key, a reading by the rest."""
    with runtime.reading() as context:
        ledger = Ledger(context.db)
        if kind == MEASUREMENTS:
            if not (distance and substation and asset and parameter and at):
                raise BadInput(say("facts.reading-key"))
            directory = Directory(store.records.registry(context.db, runtime.pool), [], caller.sees)
            try:
                number = unit_number(directory.asset(distance, substation, asset, at).unit)
            except FieldError:  # it may have been withdrawn
                caller.require(Role.VIEWER, distance)
                entry = directory.withdrawn((distance, substation, asset))
                number = unit_number(entry.unit) if entry else 0
            found = _history_of(context.db, (number, at))
            own = (each for each in found if parameter in each.fact)
            return window.cut([s.model_copy(update={"fact": s.fact[parameter]}) for s in own])
        model = KINDS[kind].model
        assert model
        stated = ledger.archive.of_record(model, key := key or "")
        last = [statement.fact for statement in stated if statement.fact][-1:]
        stated = ledger.from_the_start(ledger.of_records(model, [key])[key], stated)
    if "distance" in model.model_fields and not any(caller.sees(r.distance) for r in last):
        return window.cut([])
    return window.cut(stated)


def _history_of(db: Db, key: store.readings.ProtocolKey) -> list[statements.Statement]:
    found = whole_history(db, key)
    return [
        each.model_copy(update={"fact": {n: to_cell(value) for n, value in each.fact.items()}})
        for each in found
    ]


class Protocol(BaseModel):
    values: dict[str, float]
    bounds: dict[str, Bound]
    """The signs of those values that are bounds."""
    history: list[statements.Statement]
    """Oldest first, each with the values that it changed. A null withdrew one; a bound is text."""


@routes.get("/protocols/{id}")
def get_protocol(
    runtime: Runtime,
    caller: Caller,
    id: AssetId,
    at: When,
    response: Response,
) -> Protocol:
    """One asset's readings of one time, with an ETag for correcting them."""
    key = number_of(id), at
    with runtime.reading() as context:
        entry = store.records.entries(context.db, key[:1]).get(key[0])
        if not (entry and caller.sees(entry.path[0])):
            raise HTTPException(404, say("asset.not-found"))
        response.headers["ETag"] = guards.etag(context.db, Topic.MEASUREMENTS)
        values = store.readings.Protocols(context.db, [key]).values.get(key, {})
        bounds = {name: bound for name, value in values.items() if (bound := bound_of(value))}
        return Protocol(values=values, bounds=bounds, history=_history_of(context.db, key))


class Structure(BaseModel):
    distance: str
    substations: dict[str, int]
    """Assets in each."""


@routes.get("/places")
def list_places(runtime: Runtime, caller: Caller, window: Paging) -> Page[Structure]:
    with runtime.reading() as context:
        names = store.records.registry(context.db, runtime.pool)
        others = store.records.places_without_assets(context.db)
    places: dict[str, dict[str, int]] = {distance: {} for distance, _ in others}
    for (distance, substation), size in (dict.fromkeys(others, 0) | names.sizes).items():
        places.setdefault(distance, {}).update({substation: size} if substation else {})
    return window.cut(
        [Structure(distance=d, substations=s) for d, s in sorted(places.items()) if caller.sees(d)]
    )


@routes.get("/export", response_class=StreamingResponse)
def export_facts(
    runtime: Runtime,
    caller: Caller,
    format: Literal["json", "xlsx", "zip"] = "json",
    distance: Filter = None,
    language: Literal["en", "uk"] = "en",
) -> StreamingResponse:
    """All the facts that the caller may see, in a form that imports again; `zip` is of CSV, and
    has the attachments too. The header `Tracwell-Left-Out` says what an export lacks.
    """
    among = caller.narrowed_to(distance)
    file = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed once it has been sent)
    with runtime.reading() as context:
        if format == "zip":
            files = Files(context.db, store.records.registry(context.db, runtime.pool), caller)
            exports.write_zip(context.db, among, file, language, files)
        elif format == "xlsx":
            exports.write_xlsx(context.db, among, file, language)
        else:
            exports.write_json(context.db, among, file)

    def chunks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            yield from iter(lambda: file.read(MB), b"")

    media = {"json": "application/json", "xlsx": sheets.XLSX, "zip": "application/zip"}[format]
    lacking = {"Tracwell-Left-Out": exports.left_out(format)}
    return StreamingResponse(
        chunks(), 200, sheets.attachment(f"tracwell.{format}") | lacking, media
    )


@routes.get("/template", response_class=Response)
def get_template(_caller: Caller, language: Literal["en", "uk"] = "en") -> Response:
    """An empty workbook with a sheet for each kind of record."""
    return Response(template(language), 200, sheets.attachment("template.xlsx"), sheets.XLSX)
