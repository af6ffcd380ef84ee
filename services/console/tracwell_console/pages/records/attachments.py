"""Photos and PDFs: those that come with a form, and those added to a page."""

from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Response
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from tracwell_console.addresses import own_path, see_other
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Receipt
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import key_of

router = APIRouter(prefix="/attachments")

FIELD = "attachments"
Identity = Annotated[str, Path(pattern="^[0-9a-f]{32}$")]


async def attach(visit: Visit, field: str = FIELD, /, **subject: Any) -> dict[str, str]:
    """The form's files, if it has any. Gives what was wrong with them."""
    given = (each for each in visit.form.getlist(field) if isinstance(each, UploadFile))
    if not (files := [("files", (each.filename, each.file)) for each in given if each.filename]):
        return {}
    errors = (await visit.api.submit(routes.add_attachments, files=files, **subject)).errors
    return {field: next(iter(errors.values()))} if errors else {}


def key_in(receipt: Receipt, kind: str) -> str | None:
    """Of the failure or the work that a form has stored. Its unit and time may be another's too."""
    subjects = (each["subject"] for each in receipt["changes"] if each["kind"] == kind)
    return next((key_of(each["distance"], each["id"]) for each in subjects if "id" in each), None)


def instant(visit: Visit) -> str | None:
    """The form's time, as ingest has read it."""
    with suppress(ValueError):
        at = datetime.fromisoformat(str(visit.form.get("at")))
        return at.replace(tzinfo=at.tzinfo or visit.zone).isoformat()
    return None


@router.post("")
async def add(visit: Visiting) -> Response:
    subject: Json = {name: visit.query.get(name) for name in ("on", "asset", "at", "key")}
    if errors := await attach(visit, **subject):
        raise HTTPException(422, errors[FIELD])
    return _back(visit)


@router.get("/{id}")
async def download(visit: Visiting, id: Identity) -> Response:
    return await visit.api.download(routes.get_attachment, id=id)


@router.post("/{id}/removal")
async def remove(visit: Visiting, id: Identity) -> Response:
    await visit.api.services.call(routes.remove_attachment, id=id)
    return _back(visit)


def _back(visit: Visit) -> Response:
    path = own_path(visit.form.get("back"))
    return see_other(f"{path}#attachments" if path else "/")
