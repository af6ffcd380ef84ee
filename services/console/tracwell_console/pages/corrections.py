"""Correcting or withdrawing a protocol, a failure, a work or a withdrawal, beside its history."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import AwareDatetime
from starlette.exceptions import HTTPException

from tracwell_console.editing import Editing, shown
from tracwell_console.pages.entry import (
    NUMBERS,
    definitions,
    fields_by_phase,
    saved,
    send_readings,
    unit_named,
)
from tracwell_console.readings import protocol_values
from tracwell_console.visit import Json, Visit, Visiting
from tracwell_shared.bounds import to_cell
from tracwell_shared.contracts.names import AssetId, asset_id, unit_number
from tracwell_shared.messages import say
from tracwell_shared.readings import grade_of, without_phase

routes = APIRouter()

PAGE = 50
_FIELDS = {
    "failure": (
        *("at", "substation", "asset", "duration_h", "defect_group", "delay_h", "ongoing", "note"),
        *("delayed_freight", "delayed_passenger", "delayed_suburban", "total_delay_h"),
    ),
    "work": (
        *("at", "substation", "asset", "kind", "duration_h", "cost", "defects_found"),
        *("planned_for", "work_order", "note", "restored_parameters"),
    ),
    "withdrawal": ("note",),
}


def id_of(record: Json) -> str | None:
    """Of the unit that a record is about."""
    return asset_id(unit_number(unit_named(record)["registered_as"])) if record["asset"] else None


@routes.get("/failures")
async def list_failures(
    visit: Visiting, page: Annotated[int, Query(ge=1, le=10**6)] = 1
) -> Response:
    query = {"distance": visit.distance, "limit": PAGE, "offset": PAGE * (page - 1)}
    found = await visit.gather(failures=visit.get("/v1/facts/failures", newest_first=True, **query))
    return visit.render("failures", page=page, id_of=id_of, **found)


@routes.api_route("/protocols/{id}", methods=["GET", "POST"])
async def correct_protocol(visit: Visiting, id: AssetId, at: AwareDatetime) -> Response:
    protocol, etag = await visit.tagged(f"/v1/protocols/{id}", at=at.isoformat())
    subject = {"on": "protocol", "asset": id, "at": at.isoformat()}
    found = await visit.gather(
        why=visit.get(f"/v1/assets/{id}/explanation"),
        attachments=visit.items("/v1/attachments", 1000, **subject),
    )
    why = found["why"]
    if not (protocol and why):
        return visit.render("protocol")
    defined = definitions(why)
    values = {
        name: grade_of(defined.get(name, {}).get("grades"), value) or value
        for name, value in protocol_values(protocol).items()
    }
    phased = (n for n, own in defined.items() if own.get("by_phase") or n in _phased(values))
    stored: Json = {f"p:{name}": values.get(name) for name in {**defined, **values}}
    stored |= {f: stored.get(f) for name in phased for f in fields_by_phase(name).values()}
    stored["at"] = at.isoformat()
    editing = Editing(visit, shown(visit, stored, tuple(stored)), etag)
    errors: dict[str, str] = {}
    form = editing.opened()
    if visit.form:
        place = unit_named(why["asset"]) | {"at": at.isoformat()}
        answer, errors = await _change_readings(visit, editing, place, values, defined)
        if not errors:
            return await saved(visit, id, answer)
        form = editing.refused(answer)
    context = found | {"asset": why["asset"], "history": protocol["history"], "errors": errors}
    context["subject"] = subject
    return visit.render("protocol", visit.status(errors, form), correcting=True, **context, **form)


def _phased(values: Json) -> set[str]:
    """The parameters that stand at the worst of their phases."""
    return {name for name, phase in map(without_phase, values) if phase}


async def _change_readings(
    visit: Visit, editing: Editing, place: Json, stored: Json, defined: Json
) -> tuple[Any, dict[str, str]]:
    changed = editing.changed
    typed = {
        name[2:]: text if defined.get(name[2:], {}).get("grades") else visit.language.typed(text)
        for name, text in changed.items()
        if name.startswith("p:")
    }
    gone = [name for name in typed if not typed[name]]
    given: Json = {name: value for name, value in typed.items() if value}
    new_place, query = place, {"units": "relabel"}
    if "retract" in visit.form:
        gone, given = list(stored), {}
    elif "at" in changed:
        given = {name: value for name, value in (stored | typed).items() if value != ""}
        given = {name: value for name, value in given.items() if name not in _phased(stored)}
        gone, new_place = [], place | {"at": changed["at"]}
        query["former_time"] = place["at"]
    stating = [new_place | {"parameter": n, "value": to_cell(value)} for n, value in given.items()]
    withdrawing = [place | {"parameter": name, "value": 0} for name in gone]
    outcome: tuple[Any, dict[str, str]] = {"warnings": []}, {}
    if withdrawing:  # tried first, so that a refusal leaves the protocol whole
        trial = {"retract": True, "dry_run": True}
        outcome = await send_readings(visit, withdrawing, params=trial, headers=editing.headers)
    if stating and not outcome[1]:
        outcome = await send_readings(visit, stating, params=query, headers=editing.headers)
    if withdrawing and not outcome[1]:
        withdrawn = await send_readings(visit, withdrawing, params={"retract": True})
        return (
            outcome
            if stating and not withdrawn[1]
            else ({**withdrawn[0], "warnings": []}, withdrawn[1])
        )
    return outcome


@routes.api_route("/records/{what}", methods=["GET", "POST"])
async def correct_record(
    visit: Visiting, what: Literal["failure", "work", "withdrawal"], key: str
) -> Response:
    listed, etag = await visit.tagged(f"/v1/facts/{what}s", key=key)
    history = await visit.items(f"/v1/facts/{what}s/history", 20_000, key=key)
    if visit.missing:
        return visit.render("base")
    if not (said := [each["fact"] for each in history if each["fact"]]):
        raise HTTPException(404, say("http.no-page"))
    record, id = said[-1], id_of(said[-1])
    subject = {"on": what, "key": key}
    found = await visit.gather(
        **({"why": visit.optional(f"/v1/assets/{id}/explanation")} if id else {}),
        **(
            {"attachments": visit.items("/v1/attachments", 1000, **subject)}
            if what != "withdrawal"
            else {}
        ),
    )
    stored = shown(visit, record, _FIELDS[what])
    stored |= {n: v or [] for n, v in stored.items() if n == "restored_parameters"}
    editing = Editing(visit, stored, etag)
    errors: dict[str, str] = {}
    form = editing.opened()
    if visit.form:
        query = {"alike": "correct", "merge": True, "retract": "retract" in visit.form}
        sent = {
            f"{what}s": [_corrected(visit, record, {} if query["retract"] else editing.changed)]
        }
        answer, errors = await visit.submit(
            "POST", "/v1/records", params=query, json=sent, headers=editing.headers
        )
        if not errors:
            return await saved(visit, id if found.get("why") else None, answer, "/failures")
        form = editing.refused(answer)
    return visit.render(
        what,
        visit.status(errors, form),
        correcting=True,
        record=record,
        subject=subject,
        is_withdrawn=not listed["items"],
        asset=(found.get("why") or {}).get("asset"),
        history=history,
        errors=errors,
        **found,
        **form,
    )


def _corrected(visit: Visit, record: Json, changed: Json) -> Json:
    values = {
        n: (visit.language.typed(v) if n in NUMBERS else v) or None for n, v in changed.items()
    }
    if values.get("duration_h") and "ongoing" not in values and record.get("duration_h") is None:
        values["ongoing"] = None
    if not record["asset"] or values.keys() & {"substation", "asset"}:
        return record | {"registered_as": None} | values
    return record | unit_named(record) | values
