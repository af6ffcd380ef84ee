"""The facts as they stand, their history, and their export."""

import tempfile
from collections.abc import Iterator
from datetime import UTC
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import AwareDatetime, BaseModel

from tracwell_ingest import store
from tracwell_ingest.imports import exports, statements
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS
from tracwell_ingest.model.options import KindName, RecordKindName
from tracwell_ingest.model.policy import MB
from tracwell_shared import sheets
from tracwell_shared.access import Role
from tracwell_shared.calendar import EARLIEST, LATEST, start_of
from tracwell_shared.contracts.names import AssetId, number_of
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging

routes = APIRouter()


@routes.get("/facts/{kind}")
def list_facts(
    runtime: Runtime,
    caller: Caller,
    kind: RecordKindName,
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
) -> Page[statements.Statement]:
    """Every statement of one fact, oldest first: a record by its key, a reading by the rest."""
    with runtime.reading() as context:
        archive = statements.Archive(context.db)
        if kind == MEASUREMENTS:
            if not (distance and substation and asset and parameter and at):
                raise BadInput(say("facts.reading-key"))
            caller.require(Role.VIEWER, distance)
            reading = (asset, parameter, at.astimezone(UTC), None)
            return window.cut(archive.of_readings(distance, substation, [reading])[0])
        model = KINDS[kind].model
        assert model
        (stated,) = archive.of_records(model, [key or ""])
    records = (statement.fact for statement in stated if statement.fact)
    if not all(caller.sees(r.distance) for r in records if "distance" in model.model_fields):
        return window.cut([])
    return window.cut(stated)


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
        exports.WRITERS[format](context.db, among, file)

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
        exports.template(language), 200, sheets.attachment("template.xlsx"), sheets.XLSX
    )
