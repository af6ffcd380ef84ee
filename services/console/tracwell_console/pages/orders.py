"""A crew's orders: the list, one order from its reason to its acceptance, and raising one."""

from datetime import datetime
from typing import Annotated, Any, Literal, get_args

from fastapi import APIRouter, Query, Response
from starlette.exceptions import HTTPException

from tracwell_console.pages.attachments import attach, instant, key_in
from tracwell_console.pages.entry import (
    NUMBERS,
    definitions,
    objection,
    send_readings,
    typed_readings,
    unit_named,
)
from tracwell_console.readings import protocol_values
from tracwell_console.visit import Json, Visit, Visiting, link, see_other
from tracwell_shared.bounds import bounded
from tracwell_shared.contracts.names import AssetId, Name, digest, fold, key_of
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.web.paging import LARGEST_PAGE

routes = APIRouter()

PAGE = 100
Show = Literal["to_do", "overdue", "to_accept", "accepted"]
_OF_THE_WORK = ("at", "kind", "duration_h", "cost", "defects_found", "note")
_DECISIONS = {"accept": "acceptances", "cancel": "cancellations"}


@routes.api_route("/orders", methods=["GET", "POST"])
async def list_orders(
    visit: Visiting,
    show: Show = "to_do",
    mine: bool = False,
    crew: str = "",
    month: Annotated[str, Query(pattern=r"^([0-9]{4}-(0[1-9]|1[0-2]))?$")] = "",
    page: Annotated[int, Query(ge=1, le=10**6)] = 1,
) -> Response:
    errors = await _assign(visit) if visit.form else {}
    if visit.form and not errors:
        return see_other(visit.here(done="saved"))
    crews = [visit.caller.name, *visit.caller.crews] if mine else [crew.strip()]
    wanted = visit.scope | {"month": month or None, "stage": show}
    wanted |= {"mine": True} if mine else {"crew": crews[0] or None}
    found = await visit.gather(
        orders=visit.get("/v1/orders", limit=PAGE, offset=PAGE * (page - 1), **wanted),
        counts=visit.items("/v1/orders/counts", LARGEST_PAGE, **visit.scope),
        **({"teams": visit.items("/v1/crews")} if visit.may("engineer") else {}),
    )
    listed, every = found["orders"] or {"items": [], "next_offset": None}, found["counts"] or []
    chosen = set(map(fold, crews))
    own = [c for c in every if chosen & {"", fold(c["crew"] or "")} and month in ("", c["month"])]
    return visit.render(
        "orders",
        422 if errors else 200,
        errors=errors,
        groups=group_by(listed["items"], lambda o: (o["month"], o["distance"], o["substation"])),
        counts={stage: sum(each[stage] for each in own) for stage in get_args(Show)},
        months=sorted({each["month"] for each in every}),
        crews=sorted({each["crew"] for each in every if each["crew"]}),
        teams=found.get("teams") or [],
        show=show,
        mine=mine,
        page=page,
        has_more=bool(listed["next_offset"]),
    )


async def _assign(visit: Visit) -> dict[str, str]:
    chosen = [str(each).partition("\t") for each in visit.form.getlist("order")]
    for distance, own in group_by(chosen, lambda each: each[0]).items():
        given = {"distance": distance, "orders": [name for _, _, name in own]}
        sent = given | {"crew": visit.typed().get("crew")}
        if errors := (await visit.submit("POST", "/v1/orders/assignments", json=sent))[1]:
            return errors
    return {} if chosen else {"": say("form.no-order")}


async def order_with_asset(visit: Visit, name: str) -> Json:
    """An order, its asset's explanation and readings, and the work that closed it."""
    listed = await visit.items("/v1/orders", distance=visit.distance, order=name)
    if listed is None:
        return await visit.gather()
    if not (listed and visit.distance):
        raise HTTPException(404, say("order.unknown", order=name))
    order = listed[0]
    path = f"/v1/assets/{order['id']}"
    subject = {"on": "work", "key": key_of(order["distance"], order.get("work"))}
    calls = {
        "why": visit.optional(f"{path}/explanation"),
        "readings": visit.optional(f"{path}/readings", limit=500),
        "works": visit.items("/v1/facts/works", asset=order["id"], newest_first=True),
    }
    if "work" in order:
        calls["attachments"] = visit.items("/v1/attachments", 1000, **subject)
        calls["history"] = visit.items("/v1/facts/works/history", key=subject["key"])
    found = await visit.gather(**calls)
    works = found["works"] or ()
    work = next((each for each in works if each["id"] == order.get("work")), None)
    others = (each for each in works if each["work_order"] == order["order"] and each is not work)
    readings = sorted((found["readings"] or {}).get("items", ()), key=_time)
    tested, taken = await _protocol_of(visit, order, work, readings)
    return found | {
        "order": order,
        "work": work,
        "author": found["history"][0]["author"] if found.get("history") else None,
        "others": [(each, await _objection_to(visit, each)) for each in others],
        "subject": subject,
        "earlier_works": sum(each["work_order"] == order["order"] for each in works),
        "seen": digest(repr([work, taken, found.get("attachments")])),
        "latest": {each["parameter"]: bounded(each["value"], each["bound"]) for each in readings},
        "tested": tested,
        "taken": taken,
        "defined": definitions(found["why"]),
    }


async def _protocol_of(
    visit: Visit, order: Json, work: Json | None, readings: list[Json]
) -> tuple[str | None, Json]:
    """Its time and values: the work's own, or else that day's nearest that can speak for it."""
    times = [r for r in readings if order["done_on"] == visit.language.local_time(r["at"])[:10]]
    if work:
        times = [r for r in times if work["kind"] == "diagnosis" or _time(r) >= _time(work)]
        times = [work, *sorted(times, key=lambda each: abs(_time(each) - _time(work)))[:1]]
    for at in (each["at"] for each in times[:2]):
        protocol = await visit.optional(f"/v1/protocols/{order['id']}", at=at)
        if protocol and protocol["values"] and _is_part_of(order, work, at, protocol):
            return at, protocol_values(protocol)
    return None, {}


def _is_part_of(order: Json, work: Json | None, at: str, protocol: Json) -> bool:
    """Another protocol of that day, if it came later than the acceptance, was not accepted."""
    if not (work and order.get("accepted_at")) or at == work["at"]:
        return True
    return _time(protocol["history"][0]) <= datetime.fromisoformat(order["accepted_at"])


async def _objection_to(visit: Visit, work: Json) -> str | None:
    return await objection(visit, work | {"at": visit.language.local_time(work["at"])})


def _time(reading: Json) -> datetime:
    return datetime.fromisoformat(reading["at"])


@routes.api_route("/order", methods=["GET", "POST"])
async def show_order(visit: Visiting, order: Name) -> Response:
    found, errors = await order_with_asset(visit, order), dict[str, str]()
    if visit.form:
        if visit.missing:
            raise HTTPException(503, say("http.service-silent", service=min(visit.missing)))
        done, errors = await _act(visit, found["order"], found["why"], found["seen"])
        if not errors:
            return see_other(visit.here(**done))
    today = found["why"]["as_of"] if found.get("why") else f"{visit.now:%Y-%m-%d}"
    begun = {"at": f"{today}T{visit.now:%H:%M}", "kind": found.get("order", {}).get("action")}
    status = 422 if errors else 200
    return visit.render("order", status, form=visit.form or begun, errors=errors, **found)


async def _act(
    visit: Visit, order: Json, why: Json | None, seen: str
) -> tuple[Json, dict[str, str]]:
    if decision := _DECISIONS.get(str(visit.form.get("decision"))):
        if visit.form.get("seen", seen) != seen:
            return {}, {"": say("order.changed-meanwhile")}
        await visit.settle("planner")  # so that no earlier change arrives after the acceptance
        named = {name: order[name] for name in ("distance", "order")}
        _, errors = await visit.submit("POST", f"/v1/orders/{decision}", json=named)
        return {"done": "saved"}, errors
    if errors := await attach(visit, dry_run=True):
        return {}, errors
    # The work and its protocol have one time, so that the work does not outdate the protocol.
    # An order that was cancelled while the crew was away is no reason to lose either.
    place, typed = unit_named(order), visit.typed(*NUMBERS)
    work: Json = {name: typed[name] for name in _OF_THE_WORK if name in typed}
    work |= place | {"work_order": order["order"], "planned_for": f"{order['month']}-01"}
    if (earlier := str(visit.form.get("earlier_works"))).isdigit():
        # A page that is out of date gives the id of the work that was saved from it before.
        work["id"] = f"~{order['order'][:90]}-{order['id'][:8]}-{earlier[:4]}"
    options: dict[str, Any] = {"params": {"alike": "add"}}
    options["headers"] = {"If-None-Match": "*"} | visit.once
    rows = typed_readings(visit, place, why)
    if work.get("kind") == "diagnosis" and not (rows or "note" in work):
        return {}, {"": say("form.no-finding")}
    receipt, errors = await send_readings(visit, rows, work, **options)
    if errors:
        is_repeat = receipt.get("detail_message", {}).get("code") == "import.logged-already"
        return {}, {"": say("order.recorded-already")} if is_repeat else errors
    key = key_in(receipt, "works")
    if errors := await attach(visit, on="work", key=key, asset=order["id"], at=instant(visit)):
        return {}, errors
    await visit.settle("resource")
    await visit.settle("planner")
    return visit.outcome(receipt), {}


@routes.api_route("/orders/new", methods=["GET", "POST"])
async def raise_order(visit: Visiting, id: AssetId | None = None, case: str = "") -> Response:
    """With no asset, it offers those of the place, the worst first."""
    if not id:
        search = visit.query.get("search", "").strip() or None
        worst = visit.items("/v1/assets", 40, search=search, sort="worst", **visit.scope)
        return visit.render("new_order", **await visit.gather(assets=worst))
    found = await visit.gather(need=visit.get(f"/v1/recommendations/{id}"))
    need, errors = found["need"], dict[str, str]()
    if visit.form and need:
        wanted = visit.typed() | {"distance": need["distance"], "id": id, "case": case or None}
        order, errors = await visit.submit("POST", "/v1/orders", json=wanted)
        if not errors:
            named = {name: order[name] for name in ("distance", "order")}
            return see_other(link("/order", **named, done="saved"))
    begun = need and {"action": need["job"], "reason": visit.language.say(need, "reason")}
    status = 422 if errors else 200
    return visit.render("new_order", status, form=visit.form or begun or {}, errors=errors, **found)
