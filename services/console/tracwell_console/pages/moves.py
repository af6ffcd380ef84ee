"""Renames, moves, swaps and mergers: their list, and the form that records one."""

from fastapi import APIRouter, Response

from tracwell_console.pages.entry import saved
from tracwell_console.visit import Json, Visit, Visiting
from tracwell_shared.contracts.names import AssetId, fold
from tracwell_shared.messages import say

routes = APIRouter(prefix="/admin")

_PLACE = ("distance", "substation", "asset")


@routes.api_route("/moves", methods=["GET", "POST"])
async def moves(visit: Visiting, id: AssetId | None = None) -> Response:
    """What moves is the asset given, or else the substation or the distance that is chosen."""
    found = await visit.gather(
        moves=visit.items("/v1/facts/moves", newest_first=True),
        units=visit.items("/v1/facts/assets", asset=id) if id else _nothing(),
    )
    subject = (found["units"] or [{}])[0] if id else visit.scope
    source = {name: subject[name] for name in _PLACE if subject.get(name)}
    errors: dict[str, str] = {}
    if visit.form and source:
        answer, errors = await _record(visit, source)
        if not errors:
            visit.distance = visit.typed().get("new_distance", visit.distance)
            visit.substation = None
            is_merger = visit.typed().get("taken") == "merge"
            return await saved(visit, None if is_merger else id, answer, "/admin/moves")
    defaults = {f"new_{name}": value for name, value in source.items()}
    defaults["at"] = f"{visit.now:%Y-%m-%dT%H:%M}"
    form = visit.form or defaults
    status = 422 if errors else 200
    return visit.render("moves", status, source=source, form=form, errors=errors, **found)


async def _nothing() -> None:
    return None


async def _record(visit: Visit, source: Json) -> tuple[Json, dict[str, str]]:
    """A name that is taken means a swap or a merger only if the engineer says so."""
    typed = visit.typed()
    target = {name: typed.get(f"new_{name}", source[name]) for name in source}
    told = {"at": typed.get("at"), "note": typed.get("note")}
    pairs = [(source, target), (target, source)][: 1 + (typed.get("taken") == "swap")]
    rows = [old | {f"new_{n}": v for n, v in new.items()} | told for old, new in pairs]
    if len(rows) == 2 and not await _exists(visit, target):
        return {}, {"taken": say("form.name-free")}
    trial, errors = await visit.submit(
        "POST", "/v1/records", params={"dry_run": True}, json={"moves": rows}
    )
    if errors:
        return trial, errors
    said = {each["cause_message"]["code"] for each in trial["warnings"] if each["cause_message"]}
    if "move.merges" in said and typed.get("taken") != "merge":
        return trial, {"taken": say("form.name-taken")}
    if typed.get("taken") == "merge" and "move.merges" not in said:
        return trial, {"taken": say("form.name-free")}
    return await visit.submit("POST", "/v1/records", json={"moves": rows})


async def _exists(visit: Visit, names: Json) -> bool:
    if "asset" not in names:
        places = ((p["distance"], s) for p in visit.places for s in p["substations"])
        found = [place[: len(names)] for place in places]
    else:
        units = await visit.session.get_all("/v1/facts/assets", distance=names["distance"])
        found = [tuple(unit[name] for name in _PLACE) for unit in units]
    return [*map(fold, names.values())] in ([*map(fold, each)] for each in found)
