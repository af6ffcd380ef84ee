"""The register: assets, types, limits, targets and logs, each a list with one form."""

from typing import Literal

from fastapi import APIRouter, Response

from tracwell_console.editing import Editing, shown
from tracwell_console.pages.corrections import id_of
from tracwell_console.visit import Json, Visit, Visiting, see_other

routes = APIRouter(prefix="/admin")

_PLACE = ("distance", "substation")
_KEYS = {
    "assets": (*_PLACE, "asset"),
    "types": ("type",),
    "parameters": ("type", "parameter"),
    "targets": (*_PLACE, "indicator", "since"),
    "logs": ("distance",),
}
_TEXTS = {
    "assets": (
        *("type", "manufacturer", "serial", "commissioned"),
        *("redundancy_group", "retired", "retired_reason"),
    ),
    "types": ("like", "resource_unit"),
    "parameters": ("unit",),
    "logs": ("log_since", "log_until"),
}
_NUMBERS = {
    "types": (
        *("normative_resource", "normative_life_years", "repair_hours"),
        *(f"{work}_cost" for work in ("diagnosis", "repair", "replacement", "failure")),
        *(f"{work}_norm_years" for work in ("diagnosis", "repair", "replacement")),
    ),
    "parameters": ("nominal", "low_limit", "high_limit", "weight"),
    "targets": ("target", "limit"),
}


@routes.api_route("/records/{kind}", methods=["GET", "POST"])
async def records(
    visit: Visiting,
    kind: Literal["assets", "types", "parameters", "targets", "logs"],
    edit: str = "",
) -> Response:
    await visit.gather()
    narrowed = {"distance": visit.distance} if "distance" in _KEYS[kind] else {}
    too_many = kind == "assets" and not visit.substation  # the page lists the places instead
    listed, etag = (
        (None, "") if too_many else await visit.tagged(f"/v1/facts/{kind}", limit=5000, **narrowed)
    )
    rows = listed["items"] if listed else []
    edited: Json = next((row for row in rows if row["key"] == edit), {})
    names = (*_KEYS[kind], *_TEXTS.get(kind, ()), *_NUMBERS.get(kind, ()))
    editing = Editing(visit, shown(visit, edited if edit else visit.scope, names), etag)
    errors: dict[str, str] = {}
    form = editing.opened()
    if visit.form:
        answer, errors = await _send(visit, kind, edited, editing if edit else None)
        if not errors:
            return see_other(visit.here(edit=None, **visit.outcome(answer)))
        form = editing.refused(answer if edit else None)
    types = await visit.items("/v1/facts/types") if kind in ("assets", "parameters") else []
    classes = await visit.items("/v1/catalogue") if kind == "types" else []
    history = await visit.items(f"/v1/facts/{kind}/history", key=edit) if edited else None
    context = {"kind": kind, "rows": rows, "edited": edited, "types": types, "history": history}
    context["classes"] = classes
    return visit.render(
        "records", visit.status(errors, form), errors=errors, id_of=id_of, **context, **form
    )


async def _send(
    visit: Visit, kind: str, edited: Json, editing: Editing | None
) -> tuple[Json, dict[str, str]]:
    """A correction leaves alone what the form does not show, and an addition overwrites nothing."""
    typed = visit.typed(*_NUMBERS.get(kind, ()))
    query: Json = {"retract": bool(typed.pop("retract", None)), "merge": True}
    query |= {"units": typed.pop("units")} if "units" in typed else {}
    record: Json = dict(typed)
    if editing:
        kept = {name: value for name, value in edited.items() if name != "key"}
        emptied = {name: None for name in editing.changed if name in visit.form}
        record = kept | emptied | typed
        if kind == "assets" and edited:
            record["registered_as"] = edited["key"]
    headers = editing.headers if editing else {"If-None-Match": "*"}
    options = {"params": query, "json": {kind: [record]}, "headers": headers}
    return await visit.submit("POST", "/v1/records", **options)
