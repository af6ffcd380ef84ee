"""The top of the first page, which depends on the role: what this person has to do today."""

import asyncio
from datetime import datetime
from typing import NamedTuple

from tracwell_console.comparison import compared
from tracwell_console.pages.equipment.overdue import late_jobs
from tracwell_console.remembered import last_visit
from tracwell_console.visit import Visit
from tracwell_shared.client import routes
from tracwell_shared.client.answers import LoggedDefect, Recommendation
from tracwell_shared.client.route import Json
from tracwell_shared.routine_codes import INSPECTION, usual_routine

SHOWN = 5
"""Of each list. The page says how many there are, and links to them all."""


class Round(NamedTuple):
    substation: str
    due: str | None
    """None where no type has rounds among its routines."""


async def days_work(visit: Visit) -> Json:
    """The template to include, and what it shows."""
    if visit.may("engineer"):
        return {"template": "engineer", **await _of_an_engineer(visit)}
    if visit.may("operator"):
        return {"template": "staff", **await _of_staff(visit)}
    is_of_several = not visit.query.get("distance") and len(visit.places) > 1
    return {
        "template": "management",
        "rows": await compared(visit.api.items) if is_of_several else [],
    }


async def _of_staff(visit: Visit) -> Json:
    api, wanted = visit.api, visit.scope | {"stage": "to_do", "limit": SHOWN}
    own, every, defects, rounds = await asyncio.gather(
        api.get(routes.list_orders, mine=True, **wanted),
        api.get(routes.list_orders, **wanted),
        _open_defects(visit),
        _rounds(visit),
    )
    has_own = bool(own and own["total"])
    return {
        "orders": own if has_own else every,
        "has_own": has_own,
        "defects": defects,
        "rounds": rounds,
    }


async def _open_defects(visit: Visit) -> list[LoggedDefect]:
    """The nearest deadline first."""
    defects = await visit.api.items(routes.list_defects, open=True, **visit.scope) or []
    return sorted(defects, key=lambda each: (not each.get("due"), each.get("due") or ""))


async def _next_actions(visit: Visit) -> list[Recommendation]:
    """Only within a distance: those of a whole railway would take too long to read."""
    if not visit.distance:
        return []
    return await visit.api.items(routes.list_recommendations, **visit.scope) or []


async def _rounds(visit: Visit) -> list[Round]:
    due: dict[str, list[str]] = {}
    for need in await _next_actions(visit):
        due.setdefault(need["substation"], []).extend(
            each["due"]
            for each in need.get("routines", ())
            if usual_routine(each["routine"]) is INSPECTION
        )
    rounds = [Round(name, min(days, default=None)) for name, days in due.items()]
    return sorted(rounds, key=lambda each: (not each.due, each.due or "", each.substation))


async def _of_an_engineer(visit: Visit) -> Json:
    api, since, first = visit.api, last_visit(visit), visit.scope | {"limit": SHOWN}
    unfit, watch, overdue, to_accept, defects, cases = await asyncio.gather(
        api.get(routes.list_assets, verdict="unfit", changed_since=since.isoformat(), **first),
        api.get(routes.list_assets, verdict="watch", changed_since=since.isoformat(), **first),
        api.get(routes.list_orders, stage="overdue", **first),
        api.get(routes.list_orders, stage="to_accept", **first),
        _open_defects(visit),
        api.items(routes.list_cases, open=True, distance=visit.distance),
    )
    failures, plans, overdue_jobs = await asyncio.gather(
        api.items(routes.facts_of_failures, 100, newest_first=True, **visit.scope),
        api.get(routes.list_pending_plans, distance=visit.distance, limit=SHOWN),
        late_jobs(visit, 1, SHOWN),
    )
    return {
        "since": since.isoformat(),
        "worsened": [page for page in (unfit, watch) if page],
        "failures": [f for f in failures or () if datetime.fromisoformat(f["at"]) > since],
        "new_defects": [d for d in defects if datetime.fromisoformat(d["at"]) > since],
        "overdue": overdue,
        "overdue_jobs": overdue_jobs,
        "overdue_defects": [each for each in defects if each["status"] == "overdue"],
        "to_accept": to_accept,
        "cases": [case for case in cases or () if not case["record"]["decision"]],
        "plans": plans,
    }
