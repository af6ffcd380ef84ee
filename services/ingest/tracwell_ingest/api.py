"""Ingest's routes."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, UploadFile

from tracwell_ingest.importing import Receipt, run_import
from tracwell_ingest.model.kinds import KINDS
from tracwell_ingest.model.table import Rejected, Remark, Table
from tracwell_ingest.readers import read_file
from tracwell_ingest.readers.documents import read_json
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter

routes = APIRouter()

Retract = Annotated[bool, Query(description="Withdraw these facts instead of recording them")]

_RECORDS_BY_KIND = {
    "type": "object",
    "properties": {kind: {"type": "array", "items": {"type": "object"}} for kind in KINDS},
}


@routes.post("/imports")
def import_files(
    runtime: Runtime,
    caller: Caller,
    files: list[UploadFile],
    retract: Retract = False,
    asset: Filter = None,
) -> Receipt:
    """Import files, all or nothing. Each file's kind is recognised from its columns."""
    return run_import(runtime, caller, _tables(files), retract=retract, asset=asset)


def _tables(files: list[UploadFile]) -> Iterator[Table | Remark]:
    for file in files:
        try:
            yield from read_file(file.filename or "file", file.file)
        except Rejected as unreadable:
            yield from unreadable.errors


async def _body(request: Request) -> bytes:
    return await request.body()


@routes.post(
    "/records",
    openapi_extra={"requestBody": {"content": {"application/json": {"schema": _RECORDS_BY_KIND}}}},
)
def import_records(
    runtime: Runtime,
    caller: Caller,
    body: Annotated[bytes, Depends(_body)],
    retract: Retract = False,
) -> Receipt:
    """Import records, all or nothing. Their fields are the columns of the files."""
    return run_import(runtime, caller, read_json("request", body), retract=retract)
