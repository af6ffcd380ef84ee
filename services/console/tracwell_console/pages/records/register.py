"""The register: assets, types, limits, targets and logs, each a list with one form."""

from typing import Literal

from fastapi import APIRouter, Response

from tracwell_console import forms
from tracwell_console.addresses import see_other
from tracwell_console.editing import Editing, shown
from tracwell_console.page_client import Errors, Submitted
from tracwell_console.pages.records.sending import outcome
from tracwell_console.rendering import load_header, show
from tracwell_console.units import id_of
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Receipt
from tracwell_shared.client.route import Json

router = APIRouter(prefix="/admin")


@router.api_route("/records/{kind}", methods=["GET", "POST"])
async def records(
    visit: Visiting,
    kind: Literal["assets", "types", "parameters", "routines", "targets", "logs"],
    edit: str = "",
) -> Response:
    await load_header(visit)
    api, names = visit.api, forms.keys(forms.REGISTER[kind])
    distance = visit.distance if "distance" in names else None
    listed, etag = None, ""
    if kind != "assets" or visit.substation:  # otherwise they are too many, and places are listed
        listed, etag = await api.tagged(routes.list_facts, kind=kind, limit=5000, distance=distance)
    rows = listed["items"] if listed else []
    edited = next((row for row in rows if row["key"] == edit), {})
    if kind == "routines":
        rows, edited = list(map(_as_typed, rows)), _as_typed(edited)
    editing = Editing(visit, shown(visit, edited if edit else visit.scope, names), etag)
    form, errors = editing.opened(), Errors()
    if visit.form:
        sent = await _send(visit, kind, edited, editing if edit else None)
        if not sent.errors:
            return see_other(visit.here(edit=None, **outcome(sent.answer)))
        form, errors = editing.refused(sent.problem if edit else None), sent.errors
    return await show(
        visit,
        "records",
        kind=kind,
        fields=_fields(visit, kind, edited),
        rows=rows,
        edited=edited,
        history=api.items(routes.fact_history, kind=kind, key=edit) if edited else None,
        errors=errors,
        id_of=id_of,
        **form,
    )


def _as_typed(routine: Json) -> Json:
    """Lists and flags as a form holds them, and as ingest reads them back."""
    lists = {name: "; ".join(own) for name, own in routine.items() if isinstance(own, list)}
    flags = {name: "yes" if own else "no" for name, own in routine.items() if isinstance(own, bool)}
    return routine | lists | flags


async def _fields(visit: Visit, kind: str, edited: Json) -> list[forms.FormField]:
    """With the choices that come from the data. A correction cannot change a record's key."""
    fields = []
    for field in forms.REGISTER[kind]:
        options = field.options
        if field.kind == "choice" and field.identifies and edited:
            options = [edited[field.key]]
        elif field.kind == "choice" and field.key == "type":
            options = [each["type"] for each in await visit.api.items(routes.facts_of_types) or ()]
        elif field.key == "like":
            options = [each["like"] for each in await visit.api.items(routes.list_classes) or ()]
        fields.append(field._replace(options=options))
    return fields


async def _send(
    visit: Visit, kind: str, edited: Json, editing: Editing | None
) -> Submitted[Receipt]:
    """A correction leaves alone what the form does not show, and an addition overwrites nothing."""
    typed = visit.form.filled(*forms.numbers(forms.REGISTER[kind]))
    query: Json = {"retract": bool(typed.pop("retract", None)), "units": typed.pop("units", None)}
    record: Json = dict(typed)
    if editing:
        kept = {name: value for name, value in edited.items() if name != "key"}
        emptied = {name: None for name in editing.changed if name in visit.form}
        record = kept | emptied | typed
        if kind == "assets" and edited:
            record["registered_as"] = edited["key"]
    headers = editing.headers if editing else {"If-None-Match": "*"}
    return await visit.api.submit(
        routes.import_records, merge=True, json={kind: [record]}, headers=headers, **query
    )
