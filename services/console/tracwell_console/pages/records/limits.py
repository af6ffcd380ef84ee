"""The built-in classes, and one type's limits as its passport gives them."""

from dataclasses import replace

from fastapi import APIRouter, Response

from tracwell_console.addresses import see_other
from tracwell_console.editing import Editing, shown
from tracwell_console.page_client import Errors, Submitted, cause_of
from tracwell_console.pages.records.sending import outcome
from tracwell_console.readings import awaits_limit, is_judged_as_gas
from tracwell_console.rendering import show
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Receipt
from tracwell_shared.contracts.names import Name
from tracwell_shared.numbers import group_by

router = APIRouter()

_MARKS = ("nominal", "low_limit", "high_limit", "low_warning", "high_warning")


@router.get("/catalogue")
async def show_catalogue(visit: Visiting) -> Response:
    classes = visit.api.items(routes.list_classes)
    return await show(visit, "catalogue", is_judged_as_gas=is_judged_as_gas, classes=classes)


@router.api_route("/limits", methods=["GET", "POST"])
async def edit_limits(visit: Visiting, type: Name) -> Response:
    listed, etag = await visit.api.tagged(routes.facts_of_parameters, type=type, limit=1000)
    rows = [row for row in (listed["items"] if listed else ()) if not row.get("grades")]
    rows.sort(key=lambda row: (not awaits_limit(row), is_judged_as_gas(row), -row["weight"]))
    stored = {f"{mark}:{row['parameter']}": row.get(mark) for row in rows for mark in _MARKS}
    editing = Editing(visit, shown(visit, stored, tuple(stored)), etag)
    errors: Errors = {}
    form = editing.opened()
    if visit.form and not editing.changed:
        return see_other(visit.here())
    if visit.form:
        sent = await _send(visit, type, editing)
        if not sent.errors:
            await visit.api.settle("resource")
            return see_other(visit.here(**outcome(sent.answer)))
        form, errors = editing.refused(sent.problem), sent.errors
    tests = {"awaits_limit": awaits_limit, "is_judged_as_gas": is_judged_as_gas}
    return await show(visit, "limits", type=type, rows=rows, errors=errors, **tests, **form)


async def _send(visit: Visit, type_: str, editing: Editing) -> Submitted[Receipt]:
    """Only what was changed, so that the rest stays the catalogue's."""
    changed = ((*field.split(":", 1), text) for field, text in editing.changed.items())
    records = [
        {"type": type_, "parameter": name}
        | {mark: visit.language.typed(text) or None for mark, _, text in own}
        for name, own in group_by(changed, lambda each: each[1]).items()
    ]
    sent = await visit.api.submit(
        routes.import_records, merge=True, json={"parameters": records}, headers=editing.headers
    )
    by_field = {
        f"{error['column']}:{records[error['row'] - 1]['parameter']}": cause_of(error)
        for error in sent.problem.get("errors", ())
        if error["row"]
    }
    return replace(sent, errors=by_field or sent.errors)
