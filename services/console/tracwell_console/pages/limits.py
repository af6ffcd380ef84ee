"""The built-in classes, and one type's limits as its passport gives them."""

from fastapi import APIRouter, Response

from tracwell_console.editing import Editing, shown
from tracwell_console.readings import awaits_limit, is_judged_as_gas
from tracwell_console.visit import Json, Visit, Visiting, cause_of, see_other
from tracwell_shared.contracts.names import Name
from tracwell_shared.numbers import group_by

routes = APIRouter()

_MARKS = ("nominal", "low_limit", "high_limit", "low_warning", "high_warning")


@routes.get("/catalogue")
async def show_catalogue(visit: Visiting) -> Response:
    found = await visit.gather(classes=visit.items("/v1/catalogue"))
    return visit.render("catalogue", is_judged_as_gas=is_judged_as_gas, **found)


@routes.api_route("/limits", methods=["GET", "POST"])
async def edit_limits(visit: Visiting, type: Name) -> Response:
    await visit.gather()
    listed, etag = await visit.tagged("/v1/facts/parameters", type=type, limit=1000)
    rows = [row for row in (listed["items"] if listed else ()) if not row.get("grades")]
    rows.sort(key=lambda row: (not awaits_limit(row), is_judged_as_gas(row), -row["weight"]))
    stored = {f"{mark}:{row['parameter']}": row.get(mark) for row in rows for mark in _MARKS}
    editing = Editing(visit, shown(visit, stored, tuple(stored)), etag)
    errors: dict[str, str] = {}
    form = editing.opened()
    if visit.form and not editing.changed:
        return see_other(visit.here())
    if visit.form:
        answer, errors = await _send(visit, type, editing)
        if not errors:
            await visit.settle("resource")
            return see_other(visit.here(**visit.outcome(answer)))
        form = editing.refused(answer)
    context = {"type": type, "rows": rows, "errors": errors, "awaits_limit": awaits_limit}
    context["is_judged_as_gas"] = is_judged_as_gas
    return visit.render("limits", visit.status(errors, form), **context, **form)


async def _send(visit: Visit, type_: str, editing: Editing) -> tuple[Json, dict[str, str]]:
    """Only what was changed, so that the rest stays the catalogue's."""
    changed = ((*field.split(":", 1), text) for field, text in editing.changed.items())
    records = [
        {"type": type_, "parameter": name}
        | {mark: visit.language.typed(text) or None for mark, _, text in own}
        for name, own in group_by(changed, lambda each: each[1]).items()
    ]
    sent = {"params": {"merge": True}, "json": {"parameters": records}, "headers": editing.headers}
    answer, errors = await visit.submit("POST", "/v1/records", **sent)
    by_field = {
        f"{error['column']}:{records[error['row'] - 1]['parameter']}": cause_of(error)
        for error in answer.get("errors", ())
        if error["row"]
    }
    return answer, by_field or errors
