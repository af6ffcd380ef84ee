"""Sending what a form holds to ingest, and going on to the page that shows it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from fastapi import Response
from starlette.exceptions import HTTPException

from tracwell_console.addresses import link, see_other
from tracwell_console.page_client import Submitted, cause_of
from tracwell_console.readings import definitions, fields_by_phase
from tracwell_console.visit import Visit
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Explanation, Receipt
from tracwell_shared.client.route import Json
from tracwell_shared.messages import recalled
from tracwell_shared.reading_sources import is_of_rounds


def outcome(receipt: Receipt | None) -> Json:
    """For the address of the next page, which then shows the receipt's warnings."""
    if receipt and receipt["warnings"]:
        return {"done": "flagged", "import": receipt["id"]}
    return {"done": "saved"}


async def saved(
    visit: Visit, id: str | None, receipt: Receipt | None, otherwise: str = "/risk"
) -> Response:
    """Goes on to the asset's page, or to `otherwise` if there is no asset."""
    await visit.api.settle("resource")
    await visit.api.settle("planner")
    done = outcome(receipt)
    return see_other(link(f"/assets/{id}", **done) if id else visit.to(otherwise, **done))


def typed_readings(visit: Visit, place: Json, why: Explanation | None) -> list[Json]:
    """A record for each reading that was filled in."""
    numeric = (name for name, own in definitions(why).items() if not own.get("grades"))
    fields = visit.form.filled(
        *(field for name in numeric for field in (f"p:{name}", *fields_by_phase(name).values()))
    )
    names = [name for name in fields if name.startswith("p:")]
    # A monitor may sample the same parameters that day, so these must say that they are a test.
    if not all(is_of_rounds(name[2:]) for name in names):
        place = place | {"source": "protocol"}
    return [place | {"at": fields.get("at"), "parameter": n[2:], "value": fields[n]} for n in names]


async def send_readings(
    visit: Visit, rows: list[Json], others: Json | None = None, **parameters: Any
) -> Submitted[Receipt]:
    """With `others`, which are records by kind. Either all is stored or nothing."""
    records = {"measurements": rows} | {kind: own for kind, own in (others or {}).items() if own}
    sent = await visit.api.submit(routes.import_records, json=records, **parameters)
    by_field = {}
    for error in sent.problem.get("errors", ()):
        row = error["row"] if error["column"] == "value" else None
        field = f"p:{rows[row - 1]['parameter']}" if row else error["column"] or ""
        by_field[field] = cause_of(error)
    return replace(sent, errors=by_field or sent.errors)


async def objection(visit: Visit, work: Json) -> str | None:
    """Why a work cannot close the order that it names. With the planner down, there is none."""
    if "work_order" not in work:
        return None
    asked = {n: work.get(n) for n in ("distance", "substation", "asset", "kind", "work_order")}
    with suppress(HTTPException):
        asked["on"] = work.get("at", "")[:10]
        check = (await visit.api.submit(routes.check_work, json=asked)).answer
        if check and check["objection"]:
            return recalled(check["objection"], check["objection_message"])
    return None
