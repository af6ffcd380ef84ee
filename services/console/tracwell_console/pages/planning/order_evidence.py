"""One order with all that speaks for it: its asset, the work that closed it, and the protocol."""

import asyncio
from datetime import datetime
from typing import NamedTuple

from starlette.exceptions import HTTPException

from tracwell_console.pages.records.sending import objection
from tracwell_console.readings import definitions, protocol_values
from tracwell_console.visit import Visit
from tracwell_shared.bounds import bounded
from tracwell_shared.client import routes
from tracwell_shared.client.answers import (
    Attachment,
    Explanation,
    Parameter,
    Protocol,
    Statement,
    StoredReading,
    Work,
    WorkFact,
    WorkOrder,
)
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.messages import say


class OrderEvidence(NamedTuple):
    """Its fields are the variables of the order's page and of its paper."""

    order: WorkOrder
    why: Explanation | None
    defined: dict[str, Parameter]
    latest: dict[str, float]
    """The asset's last reading of each parameter."""
    work: WorkFact | None
    author: str | None
    """Who recorded the work."""
    subject: Json
    """What the work's attachments are filed under."""
    attachments: list[Attachment] | None
    others: list[tuple[WorkFact, str | None]]
    """Works that name the order and do not close it, each with the reason."""
    earlier_works: int
    tested: str | None
    taken: dict[str, float]
    """The time and the values of the protocol."""
    seen: str
    """A digest of the evidence, so that what is accepted is what was read."""


async def evidence_for(visit: Visit, name: str) -> OrderEvidence | None:
    """None if the planner is down."""
    api = visit.api
    listed = await api.items(routes.list_orders, distance=visit.distance, order=name)
    if listed is None:
        return None
    if not (listed and visit.distance):
        raise HTTPException(404, say("order.unknown", order=name))
    order = listed[0]
    subject: Json = {"on": "work", "key": key_of(order["distance"], order.get("work"))}
    why, page, works = await asyncio.gather(
        api.optional(routes.explain_asset, id=order["id"]),
        api.optional(routes.list_readings, id=order["id"], limit=500),
        api.items(routes.facts_of_works, asset=order["id"], newest_first=True),
    )
    attachments, history = None, None
    if "work" in order:
        attachments, history = await asyncio.gather(
            api.items(routes.list_attachments, **subject),
            api.items(routes.fact_history, kind="works", key=subject["key"]),
        )
    work = next((each for each in works or () if each["id"] == order.get("work")), None)
    naming = [each for each in works or () if each["work_order"] == order["order"]]
    readings = sorted(page["items"] if page else (), key=_time)
    tested, taken = await _protocol_of(visit, order, work, readings)
    return OrderEvidence(
        order=order,
        why=why,
        defined=definitions(why),
        latest={each["parameter"]: bounded(each["value"], each["bound"]) for each in readings},
        work=work,
        author=history[0]["author"] if history else None,
        subject=subject,
        attachments=attachments,
        others=[(each, await _objection_to(visit, each)) for each in naming if each is not work],
        earlier_works=len(naming),
        tested=tested,
        taken=taken,
        seen=digest(repr([work, taken, attachments])),
    )


async def _protocol_of(
    visit: Visit, order: WorkOrder, work: Work | None, readings: list[StoredReading]
) -> tuple[str | None, dict[str, float]]:
    """Its time and values: the work's own, or else that day's nearest that can speak for it."""
    that_day = [r for r in readings if order["done_on"] == visit.language.local_time(r["at"])[:10]]
    times = [reading["at"] for reading in that_day]
    if work:
        after = (r for r in that_day if work["kind"] == "diagnosis" or _time(r) >= _time(work))
        nearest = sorted(after, key=lambda reading: abs(_time(reading) - _time(work)))
        times = [work["at"], *(reading["at"] for reading in nearest)]
    for at in times[:2]:
        protocol = await visit.api.optional(routes.get_protocol, id=order["id"], at=at)
        if protocol and protocol["values"] and _is_part_of(order, work, at, protocol):
            return at, protocol_values(protocol)
    return None, {}


def _is_part_of(order: WorkOrder, work: Work | None, at: str, protocol: Protocol) -> bool:
    """Another protocol of that day, if it came later than the acceptance, was not accepted."""
    if not (work and "accepted_at" in order) or at == work["at"]:
        return True
    return _time(protocol["history"][0]) <= datetime.fromisoformat(order["accepted_at"])


async def _objection_to(visit: Visit, work: Work) -> str | None:
    return await objection(visit, {**work, "at": visit.language.local_time(work["at"])})


def _time(of: StoredReading | Work | Statement) -> datetime:
    return datetime.fromisoformat(of["at"])
