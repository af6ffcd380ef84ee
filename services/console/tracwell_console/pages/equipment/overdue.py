"""The units whose next action or routine is past its deadline."""

from typing import NamedTuple

from fastapi import APIRouter, Response

from tracwell_console.rendering import show
from tracwell_console.visit import PageNumber, Visit, Visiting, window
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Recommendation

router = APIRouter()

PAGE = 100


class LateJob(NamedTuple):
    since: str
    routine: str | None
    """None for the unit's next action."""
    need: Recommendation


class LateJobs(NamedTuple):
    jobs: list[LateJob]
    total: int
    has_more: bool


async def late_jobs(visit: Visit, page: int, size: int) -> LateJobs | None:
    """Each unit's longest overdue job, in the chosen place."""
    wanted = visit.scope | window(page, size)
    if not (found := await visit.api.get(routes.list_recommendations, overdue=True, **wanted)):
        return None
    return LateJobs(
        list(map(_longest_overdue, found["items"])), found["total"], bool(found["next_offset"])
    )


def _longest_overdue(need: Recommendation) -> LateJob:
    jobs = [LateJob(need["overdue_since"], None, need)] if need["overdue_since"] else []
    jobs += [
        LateJob(each["due"], each["routine"], need)
        for each in need.get("routines", ())
        if each["last_done"] or each.get("by_trips")
    ]
    return min(jobs, key=lambda job: job.since)


@router.get("/overdue")
async def list_overdue(visit: Visiting, page: PageNumber = 1) -> Response:
    return await show(visit, "overdue", late=late_jobs(visit, page, PAGE), page=page)
