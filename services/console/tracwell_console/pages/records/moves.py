"""Renames, moves, swaps and mergers: their list, and the form that records one."""

from fastapi import APIRouter, Response

from tracwell_console.page_client import Errors, Submitted
from tracwell_console.pages.records.sending import saved
from tracwell_console.rendering import load_header, show
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Receipt
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import AssetId, fold
from tracwell_shared.messages import say

router = APIRouter(prefix="/admin")

_PLACE = ("distance", "substation", "asset")


@router.api_route("/moves", methods=["GET", "POST"])
async def moves(visit: Visiting, id: AssetId | None = None) -> Response:
    """What moves is the asset given, or else the substation or the distance that is chosen."""
    await load_header(visit)
    units = await visit.api.items(routes.facts_of_assets, asset=id) if id else None
    subject: Json = {**units[0]} if units else {} if id else visit.scope
    source = {name: subject[name] for name in _PLACE if subject.get(name)}
    errors: Errors = {}
    if visit.form and source:
        sent = await _record(visit, source)
        if not (errors := sent.errors):
            visit.distance = visit.form.filled().get("new_distance", visit.distance)
            visit.substation = None
            is_merger = visit.form.filled().get("taken") == "merge"
            return await saved(visit, None if is_merger else id, sent.answer, "/admin/moves")
    defaults = {f"new_{name}": value for name, value in source.items()}
    defaults["at"] = f"{visit.now:%Y-%m-%dT%H:%M}"
    return await show(
        visit,
        "moves",
        moves=visit.api.items(routes.facts_of_moves, newest_first=True),
        units=units,
        source=source,
        form=visit.form or defaults,
        errors=errors,
    )


async def _record(visit: Visit, source: Json) -> Submitted[Receipt]:
    """A name that is taken means a swap or a merger only if the engineer says so."""
    typed = visit.form.filled()
    target = {name: typed.get(f"new_{name}", source[name]) for name in source}
    told = {"at": typed.get("at"), "note": typed.get("note")}
    pairs = [(source, target), (target, source)][: 1 + (typed.get("taken") == "swap")]
    rows = [old | {f"new_{n}": v for n, v in new.items()} | told for old, new in pairs]
    if len(rows) == 2 and not await _exists(visit, target):
        return Submitted(errors={"taken": say("form.name-free")})
    trial = await visit.api.submit(routes.import_records, dry_run=True, json={"moves": rows})
    if not trial.answer:
        return trial
    said = (each["cause_message"] for each in trial.answer["warnings"])
    would_merge = any(message and message["code"] == "move.merges" for message in said)
    if would_merge != (typed.get("taken") == "merge"):
        why = say("form.name-taken") if would_merge else say("form.name-free")
        return Submitted(errors={"taken": why})
    return await visit.api.submit(routes.import_records, json={"moves": rows})


async def _exists(visit: Visit, names: Json) -> bool:
    if "asset" not in names:
        places = ((p["distance"], s) for p in visit.places for s in p["substations"])
        found = [place[: len(names)] for place in places]
    else:
        units = await visit.api.services.all(routes.facts_of_assets, distance=names["distance"])
        found = [(unit["distance"], unit["substation"], unit["asset"]) for unit in units]
    return [*map(fold, names.values())] in ([*map(fold, each)] for each in found)
