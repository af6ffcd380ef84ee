"""One type's routines. Those that its class usually has are offered, with no interval filled in."""

from dataclasses import replace

from fastapi import APIRouter, Response

from tracwell_console.addresses import see_other
from tracwell_console.editing import Editing, shown
from tracwell_console.page_client import Errors, Submitted, cause_of
from tracwell_console.pages.records.sending import outcome
from tracwell_console.rendering import show
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Receipt
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import Name
from tracwell_shared.numbers import group_by
from tracwell_shared.routine_codes import usual_routine

router = APIRouter()

NUMBERS: tuple[str, ...] = ("every_months", "every_days", "tolerance_days", "hours", "cost")
NUMBERS += ("every_trips", "every_i2t", "after_current_ka")


@router.api_route("/routines", methods=["GET", "POST"])
async def edit_routines(visit: Visiting, type: Name) -> Response:
    listed, etag = await visit.api.tagged(routes.facts_of_routines, type=type, limit=1000)
    rows: list[Json] = [dict(each) for each in (listed["items"] if listed else ())]
    rows += await _offered(visit, type, rows)
    stored = {f"{name}:{row['routine']}": row.get(name) for row in rows for name in NUMBERS}
    editing = Editing(visit, shown(visit, stored, tuple(stored)), etag)
    form, errors = editing.opened(), Errors()
    if visit.form and not editing.changed:
        return see_other(visit.here())
    if visit.form:
        sent = await _send(visit, type, rows, editing)
        if not sent.errors:
            await visit.api.settle("planner")
            return see_other(visit.here(**outcome(sent.answer)))
        form, errors = editing.refused(sent.problem), sent.errors
    return await show(
        visit, "routines", type=type, rows=rows, numbers=NUMBERS, errors=errors, **form
    )


async def _offered(visit: Visit, type_: str, stored: list[Json]) -> list[Json]:
    types = await visit.api.items(routes.facts_of_types, type=type_)
    like = types[0].get("like") if types else None
    classes = {each["like"]: each for each in await visit.api.items(routes.list_classes) or ()}
    usual = classes.get(like or "other-equipment")
    taken = {usual_routine(row["routine"]) for row in stored}
    offered = (each for each in (usual["routines"] if usual else ()))
    own = [dict(each) for each in offered if usual_routine(each["routine"]) not in taken]
    # A type of one's own does not have the built-in parameters.
    return own if like else [each | {"parameters": None} for each in own if not each["parameters"]]


async def _send(visit: Visit, type_: str, rows: list[Json], editing: Editing) -> Submitted[Receipt]:
    """Only the routines in which something was typed."""
    by_code = {row["routine"]: row for row in rows}
    changed = ((*field.split(":", 1), text) for field, text in editing.changed.items())
    records = [
        {name: value for name, value in by_code[code].items() if name != "key"}
        | {"type": type_}
        | {name: visit.language.typed(text) or None for name, _, text in own}
        for code, own in group_by(changed, lambda each: each[1]).items()
    ]
    sent = await visit.api.submit(
        routes.import_records, json={"routines": records}, headers=editing.headers
    )
    by_field = {
        f"{error['column']}:{records[error['row'] - 1]['routine']}": cause_of(error)
        for error in sent.problem.get("errors", ())
        if error["row"] and error["column"] in NUMBERS
    }
    return replace(sent, errors=by_field or sent.errors)
