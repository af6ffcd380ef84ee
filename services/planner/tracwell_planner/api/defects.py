"""The log of defects, each with its deadline and what has become of it."""

from datetime import date
from typing import Annotated, Literal

from fastapi import Query

from tracwell_shared.contracts.defects import Defect
from tracwell_shared.contracts.names import AssetId, asset_id, number_of
from tracwell_shared.contracts.records import Work
from tracwell_shared.defects import closed_on, deadline
from tracwell_shared.numbers import group_by
from tracwell_shared.searching import matches
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("planner")


class LoggedDefect(Defect):
    """`due` and `closed` are given also where they follow from its severity, or from a work."""

    asset_id: str
    record_key: str
    status: Literal["open", "overdue", "closed"]


@routes.get("/defects")
def list_defects(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    substation: Filter = None,
    asset: Annotated[AssetId | None, Query(description="An asset's id")] = None,
    open: bool | None = None,
    search: Annotated[Filter, Query(description="Words of its unit's name, part or note")] = None,
) -> Page[LoggedDefect]:
    """The newest first. A minor one with no `due` waits for its unit's next routine."""
    wanted = {
        "distance": caller.narrowed_to(distance),
        "substation": [substation] if substation else None,
        "number": [number_of(asset)] if asset else None,
    }
    with runtime.reading() as context:
        defects, zone, today = facts.load(context.db, Defect, **wanted), context.zone, context.today
        if search:
            defects = [
                d for d in defects if matches(search, (d.substation, d.asset, d.part, d.note))
            ]
        works = facts.load(context.db, Work, number={each.number for each in defects})
    by_unit, found = group_by(works, lambda work: work.number), []
    for each in sorted(defects, key=lambda defect: defect.at, reverse=True):
        due, closed = deadline(each, zone), closed_on(each, by_unit.get(each.number, ()), zone)
        is_open = (closed or date.max) > today
        status = "closed" if not is_open else "overdue" if (due or today) < today else "open"
        if open in (None, is_open):
            told = {"due": due, "closed": closed, "status": status, "record_key": each.key}
            found.append(LoggedDefect(**dict(each) | told, asset_id=asset_id(each.number)))
    return window.cut(found)
