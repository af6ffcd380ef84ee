"""The log of defects, the form for reporting one, and a substation's round."""

from typing import Literal

from fastapi import APIRouter, Response

from tracwell_console.addresses import see_other
from tracwell_console.page_client import Errors
from tracwell_console.pages.records.sending import saved
from tracwell_console.pages.records.typed_defects import (
    attach_photos,
    check_photos,
    typed_defect,
)
from tracwell_console.rendering import load_header, show, show_whole
from tracwell_console.units import unit_named
from tracwell_console.visit import PageNumber, Visit, Visiting, window
from tracwell_shared.client import routes
from tracwell_shared.client.answers import AssetView, RoutineFact
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import AssetId
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import say
from tracwell_shared.routine_codes import INSPECTION, usual_routine

router = APIRouter()

PAGE = 100
Shown = Literal["open", "all"]


@router.get("/defects")
async def list_defects(visit: Visiting, shown: Shown = "open", page: PageNumber = 1) -> Response:
    wanted = visit.scope | window(page, PAGE) | {"open": shown == "open" or None}
    defects = visit.api.get(routes.list_defects, **wanted)
    return await show(visit, "defects", defects=defects, shown=shown, page=page)


@router.get("/papers/defects")
async def print_defects(visit: Visiting, shown: Shown = "all") -> Response:
    defects = await visit.api.items(
        routes.list_defects, open=shown == "open" or None, **visit.scope
    )
    return await show_whole(visit, "papers/defects", defects=defects)


@router.api_route("/defects/new", methods=["GET", "POST"])
async def report_defect(visit: Visiting, id: AssetId) -> Response:
    await load_header(visit)
    asset, errors = await visit.api.get(routes.get_asset, id=id), Errors()
    if visit.form:
        visit.api.require_all()
        assert asset
        if not (errors := await _send(visit, {"": asset}, [])):
            return await saved(visit, id, None)
    form = visit.form or {"at": f"{visit.now:%Y-%m-%dT%H:%M}"}
    return await show(visit, "new_defect", asset=asset, form=form, errors=errors)


@router.api_route("/round", methods=["GET", "POST"])
async def make_round(visit: Visiting) -> Response:
    if not visit.substation:
        return await show(visit, "round")
    await load_header(visit)
    listed = await visit.api.items(routes.list_assets, sort="name", **visit.scope)
    units = [each for each in listed or () if each["in_service"]]
    rounds = {
        each["type"]: each
        for each in await visit.api.items(routes.facts_of_routines) or ()
        if usual_routine(each["routine"]) is INSPECTION
    }
    errors = Errors()
    if visit.form:
        visit.api.require_all()
        seen = [_inspection(visit, unit, rounds) for unit in units if _is_answered(visit, unit)]
        if not (errors := await _send(visit, {f":{unit['id']}": unit for unit in units}, seen)):
            await visit.api.settle("planner")
            return see_other(visit.to("/defects", done="saved"))
    form = visit.form or {"at": f"{visit.now:%Y-%m-%dT%H:%M}"}
    return await show(visit, "round", units=units, rounds=rounds, form=form, errors=errors)


def _is_answered(visit: Visit, unit: AssetView) -> bool:
    return any(visit.form.get(f"{name}:{unit['id']}") for name in ("sound", "severity", "rise"))


def _inspection(visit: Visit, unit: AssetView, rounds: dict[str, RoutineFact]) -> Json:
    """It resets the clock of the round, and no other. It costs nothing against the budget."""
    own = rounds.get(unit["type"])
    done = {"kind": "diagnosis", "routine": own["routine"] if own else INSPECTION.code, "cost": 0}
    return unit_named(unit) | done | {"at": visit.form.get("at"), "performer": visit.caller.name}


async def _send(visit: Visit, units: dict[str, AssetView], works: list[Json]) -> Errors:
    """`units` go by the suffix of their fields. Either all is stored or nothing."""
    try:
        typed = (typed_defect(visit, unit_named(unit), suffix) for suffix, unit in units.items())
        defects = list(filter(None, typed))
    except FieldError as error:
        return {error.field: str(error)}
    if not (defects or works):
        return {"": say("form.no-defect")}
    if errors := await check_photos(visit, defects):
        return errors
    records = {"defects": [each.record for each in defects], "works": works}
    given = {kind: own for kind, own in records.items() if own}
    sent = await visit.api.submit(routes.import_records, json=given, headers=visit.form.once)
    return sent.errors or await attach_photos(visit, defects)
