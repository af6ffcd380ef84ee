"""Photos and PDFs: those that come with a form, and those added to a page."""

from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Response
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from tracwell_console.backends import detail_of
from tracwell_console.visit import Json, Visit, Visiting, own_path, see_other
from tracwell_shared.contracts.names import key_of

routes = APIRouter(prefix="/attachments")

FIELD = "attachments"
Identity = Annotated[str, Path(pattern="^[0-9a-f]{32}$")]
_KEPT_HEADERS = ("content-type", "content-disposition", "content-security-policy")


async def attach(visit: Visit, **subject: Any) -> dict[str, str]:
    """The form's files, if it has any. Gives what was wrong with them."""
    given = (each for each in visit.form.getlist(FIELD) if isinstance(each, UploadFile))
    if not (files := [("files", (each.filename, each.file)) for each in given if each.filename]):
        return {}
    query = {name: value for name, value in subject.items() if value is not None}
    _, errors = await visit.submit("POST", "/v1/attachments", params=query, files=files)
    return {FIELD: next(iter(errors.values()))} if errors else {}


def key_in(receipt: Json, kind: str) -> str | None:
    """Of the failure or the work that a form has stored. Its unit and time may be another's too."""
    subjects = (each["subject"] for each in receipt["changes"] if each["kind"] == kind)
    return next((key_of(each["distance"], each["id"]) for each in subjects if "id" in each), None)


def instant(visit: Visit) -> str | None:
    """The form's time, as ingest has read it."""
    with suppress(ValueError):
        at = datetime.fromisoformat(str(visit.form.get("at")))
        return at.replace(tzinfo=at.tzinfo or visit.zone).isoformat()
    return None


@routes.post("")
async def add(visit: Visiting) -> Response:
    subject: Json = {name: visit.query.get(name) for name in ("on", "asset", "at", "key")}
    if errors := await attach(visit, **subject):
        raise HTTPException(422, errors[FIELD])
    return _back(visit)


@routes.get("/{id}")
async def show(visit: Visiting, id: Identity) -> Response:
    answer = await visit.session.send("ingest", "GET", f"/v1/attachments/{id}")
    if answer.is_error:
        raise HTTPException(answer.status_code, detail_of(answer))
    return Response(answer.content, 200, {name: answer.headers[name] for name in _KEPT_HEADERS})


@routes.post("/{id}/removal")
async def remove(visit: Visiting, id: Identity) -> Response:
    answer, errors = await visit.submit("DELETE", f"/v1/attachments/{id}")
    if errors:
        raise HTTPException(answer["status"], errors[""])
    return _back(visit)


def _back(visit: Visit) -> Response:
    path = own_path(visit.form.get("back"))
    return see_other(f"{path}#attachments" if path else "/")
