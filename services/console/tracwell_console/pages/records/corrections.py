"""Correcting or withdrawing a protocol or another record, beside its history."""

import asyncio
from collections.abc import Container
from typing import Literal

from fastapi import APIRouter, Response
from pydantic import AwareDatetime
from starlette.exceptions import HTTPException

from tracwell_console import forms
from tracwell_console.editing import Editing, shown
from tracwell_console.forms import NUMBERS
from tracwell_console.page_client import Errors, Submitted
from tracwell_console.pages.records.sending import saved, send_readings
from tracwell_console.readings import definitions, fields_by_phase, protocol_values
from tracwell_console.rendering import show
from tracwell_console.units import id_of, unit_named
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.bounds import to_cell
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Failure, Receipt, Withdrawal, Work
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import AssetId
from tracwell_shared.messages import say
from tracwell_shared.readings import grade_of, without_phase
from tracwell_shared.sizes import LARGEST_PAGE

router = APIRouter()

_FIELDS = {
    "failure": ("at", "substation", "asset", *forms.keys(forms.FAILURE), "ongoing", "note"),
    "work": ("at", "substation", "asset", *forms.keys(forms.WORK), "restored_parameters"),
    "withdrawal": ("note",),
    "defect": forms.keys(forms.DEFECT),
    "extension": forms.keys(forms.EXTENSION),
    "trip": forms.keys(forms.TRIP),
    "acknowledgement": ("note",),
}


@router.api_route("/protocols/{id}", methods=["GET", "POST"])
async def correct_protocol(visit: Visiting, id: AssetId, at: AwareDatetime) -> Response:
    (protocol, etag), why = await asyncio.gather(
        visit.api.tagged(routes.get_protocol, id=id, at=at.isoformat()),
        visit.api.get(routes.explain_asset, id=id),
    )
    if not (protocol and why):
        return await show(visit, "protocol")
    defined = definitions(why)
    grades = {name: own["grades"] for name, own in defined.items() if "grades" in own}
    values = {
        name: grade_of(grades.get(name), value) or value
        for name, value in protocol_values(protocol).items()
    }
    phased = (n for n, own in defined.items() if own.get("by_phase") or n in _phased(values))
    stored: Json = {f"p:{name}": values.get(name) for name in (*defined, *values)}
    stored |= {f: stored.get(f) for name in phased for f in fields_by_phase(name).values()}
    stored["at"] = at.isoformat()
    editing = Editing(visit, shown(visit, stored, tuple(stored)), etag)
    form, errors = editing.opened(), Errors()
    if visit.form:
        place = unit_named(why["asset"]) | {"at": at.isoformat()}
        sent = await _change_readings(visit, editing, place, values, grades)
        if not sent.errors:
            return await saved(visit, id, sent.answer)
        form, errors = editing.refused(sent.problem), sent.errors
    subject: Json = {"on": "protocol", "asset": id, "at": at.isoformat()}
    return await show(
        visit,
        "protocol",
        correcting=True,
        why=why,
        asset=why["asset"],
        history=protocol["history"],
        subject=subject,
        attachments=visit.api.items(routes.list_attachments, **subject),
        errors=errors,
        **form,
    )


def _phased(values: Json) -> set[str]:
    """The parameters that stand at the worst of their phases."""
    return {name for name, phase in map(without_phase, values) if phase}


async def _change_readings(
    visit: Visit, editing: Editing, place: Json, stored: Json, graded: Container[str]
) -> Submitted[Receipt]:
    """Readings that were typed over are stated again, and those that were emptied are withdrawn."""
    changed = editing.changed
    typed = {
        name[2:]: text if name[2:] in graded else visit.language.typed(text)
        for name, text in changed.items()
        if name.startswith("p:")
    }
    gone = [name for name in typed if not typed[name]]
    given: Json = {name: value for name, value in typed.items() if value}
    new_place, query = place, Json(units="relabel")
    if "retract" in visit.form:
        gone, given = list(stored), {}
    elif "at" in changed:
        given = {name: value for name, value in (stored | typed).items() if value != ""}
        given = {name: value for name, value in given.items() if name not in _phased(stored)}
        gone, new_place = [], place | {"at": changed["at"]}
        query["former_time"] = place["at"]
    stating = [new_place | {"parameter": n, "value": to_cell(value)} for n, value in given.items()]
    withdrawing = [place | {"parameter": name, "value": 0} for name in gone]
    headers, sent = editing.headers, Submitted[Receipt]()
    if withdrawing:  # this is tried first, so that a refusal leaves the protocol whole
        trial = await send_readings(visit, withdrawing, retract=True, dry_run=True, headers=headers)
        if trial.errors:
            return trial
    if stating:
        sent = await send_readings(visit, stating, headers=headers, **query)
    if withdrawing and not sent.errors:
        withdrawn = await send_readings(visit, withdrawing, retract=True)
        return withdrawn if withdrawn.errors else sent
    return sent


@router.api_route("/records/{what}", methods=["GET", "POST"])
async def correct_record(
    visit: Visiting,
    what: Literal[
        "failure", "work", "withdrawal", "defect", "extension", "trip", "acknowledgement"
    ],
    key: str,
) -> Response:
    api, kind = visit.api, f"{what}s"
    listed, etag = await api.tagged(routes.list_facts, kind=kind, key=key)
    history = await api.items(routes.fact_history, LARGEST_PAGE, kind=kind, key=key)
    if listed is None or history is None:
        return await show(visit, "base")
    if not (said := [each["fact"] for each in history if each["fact"]]):
        raise HTTPException(404, say("http.no-page"))
    record, id = said[-1], id_of(said[-1])
    why = await api.optional(routes.explain_asset, id=id) if id else None
    stored = shown(visit, record, _FIELDS[what])
    stored |= {n: v or [] for n, v in stored.items() if n == "restored_parameters"}
    editing = Editing(visit, stored, etag)
    form, errors = editing.opened(), Errors()
    if visit.form:
        retract = "retract" in visit.form
        sent = await api.submit(
            routes.import_records,
            alike="correct",
            merge=True,
            retract=retract,
            json={kind: [_corrected(visit, record, {} if retract else editing.changed)]},
            headers=editing.headers,
        )
        if not sent.errors:
            return await saved(visit, id if why else None, sent.answer, "/failures")
        form, errors = editing.refused(sent.problem), sent.errors
    subject: Json = {"on": what, "key": key}
    has_files = what in ("failure", "work", "defect")
    return await show(
        visit,
        what,
        correcting=True,
        record=record,
        subject=subject,
        is_withdrawn=not listed["items"],
        why=why,
        asset=why and why["asset"],
        attachments=api.items(routes.list_attachments, **subject) if has_files else None,
        history=history,
        errors=errors,
        **form,
    )


def _corrected(visit: Visit, record: Failure | Work | Withdrawal, changed: Json) -> Json:
    values = {
        n: (visit.language.typed(v) if n in NUMBERS else v) or None for n, v in changed.items()
    }
    if values.get("duration_h") and "ongoing" not in values and record.get("duration_h") is None:
        values["ongoing"] = None
    if not record["asset"] or values.keys() & {"substation", "asset"}:
        return {**record, "registered_as": None, **values}
    return {**record, **unit_named(record), **values}
