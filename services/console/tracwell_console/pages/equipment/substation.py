"""One substation at a glance: its bays, and the units in each."""

from typing import NamedTuple

from fastapi import APIRouter, Response

from tracwell_console.addresses import see_other
from tracwell_console.rendering import show
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.bays import Bay, ancestors, bays_of, parents_of
from tracwell_shared.client import routes
from tracwell_shared.client.answers import AssetView
from tracwell_shared.contracts.names import number_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import VERDICTS
from tracwell_shared.numbers import group_by

router = APIRouter()


class ShownBay(NamedTuple):
    bay: Bay | None
    """None for the units that are in no bay and have no standby."""
    verdict: str
    """The worst of its units'."""
    units: list[tuple[AssetView, int]]
    """Each with how deep it lies among parts. A part follows its parent."""


async def bays_at(visit: Visit) -> list[ShownBay] | None:
    """Those of the substation that is chosen, with their units in service."""
    views = await visit.api.items(routes.list_assets, **visit.scope)
    records = await visit.api.items(routes.facts_of_assets, distance=visit.distance)
    if views is None or records is None:
        return None
    serving = {number_of(view["id"]): view for view in views if view["in_service"]}
    here = (
        Asset.model_validate(each) for each in records if each["substation"] == visit.substation
    )
    units = [unit for unit in here if unit.number in serving]
    bays, parents = bays_of(units), parents_of(units)
    lines = {u.number: [a.asset for a in (u, *ancestors(u.number, parents))][::-1] for u in units}
    grouped = group_by(
        sorted(lines, key=lines.__getitem__),
        lambda number: bays[number] if bays[number].is_named or bays[number].group else None,
    )
    shown = (
        ShownBay(
            bay,
            min((serving[n]["verdict"] or "unknown" for n in numbers), key=VERDICTS.index),
            [(serving[n], len(lines[n]) - 1) for n in numbers],
        )
        for bay, numbers in grouped.items()
    )
    return sorted(shown, key=lambda each: (not each.bay, each.bay.name if each.bay else ""))


@router.get("/substation")
async def show_substation(visit: Visiting) -> Response:
    if not visit.substation:
        return see_other(visit.to("/"))
    scopes = await visit.api.items(routes.list_scopes, distance=visit.distance)
    own = (s for s in scopes or () if (s["scope"], s["name"]) == ("substation", visit.substation))
    return await show(visit, "substation", bays=bays_at(visit), summary=next(own, None))
