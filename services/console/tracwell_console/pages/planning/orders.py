"""A crew's orders: the list, one order from its reason to its acceptance, and raising one."""

import asyncio
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query, Response

from tracwell_console import rendering
from tracwell_console.addresses import link, see_other
from tracwell_console.forms import NUMBERS
from tracwell_console.page_client import Errors, Submitted
from tracwell_console.pages.planning.order_evidence import OrderEvidence, evidence_for
from tracwell_console.pages.records.attachments import attach, instant, key_in
from tracwell_console.pages.records.sending import outcome, send_readings, typed_readings
from tracwell_console.pages.records.typed_defects import attach_photos, check_photos, typed_defect
from tracwell_console.units import unit_named
from tracwell_console.visit import PageNumber, Visit, Visiting, window
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Receipt, Routine, WorkOrder
from tracwell_shared.client.route import Json, Route
from tracwell_shared.contracts.names import AssetId, Name, fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.sizes import LARGEST_PAGE

router = APIRouter()

PAGE = 100
DEFECT_ROWS = range(1, 6)
Show = Literal["to_do", "overdue", "to_accept", "accepted"]
_STAGES: tuple[Show, ...] = get_args(Show)
_OF_THE_WORK = ("at", "kind", "duration_h", "cost", "defects_found", "note", "performer")
_DECISIONS = {"accept": routes.accept_order, "cancel": routes.cancel_order}


@router.api_route("/orders", methods=["GET", "POST"])
async def list_orders(
    visit: Visiting,
    show: Show = "to_do",
    mine: bool = False,
    crew: str = "",
    month: Annotated[str, Query(pattern=r"^([0-9]{4}-(0[1-9]|1[0-2]))?$")] = "",
    page: PageNumber = 1,
) -> Response:
    errors = await _assign(visit) if visit.form else {}
    if visit.form and not errors:
        return see_other(visit.here(done="saved"))
    crews = [visit.caller.name, *visit.caller.crews] if mine else [crew.strip()]
    wanted = visit.scope | {"month": month or None, "stage": show}
    wanted |= {"mine": True} if mine else {"crew": crews[0] or None}
    listed, counted = await asyncio.gather(
        visit.api.get(routes.list_orders, **window(page, PAGE), **wanted),
        visit.api.items(routes.count_orders, LARGEST_PAGE, **visit.scope),
    )
    orders, every = listed["items"] if listed else [], counted or []
    chosen = set(map(fold, crews))
    own = [c for c in every if chosen & {"", fold(c["crew"] or "")} and month in ("", c["month"])]
    return await rendering.show(
        visit,
        "orders",
        errors=errors,
        groups=group_by(orders, lambda o: (o["month"], o["distance"], o["substation"])),
        counts={stage: sum(each[stage] for each in own) for stage in _STAGES},
        months=sorted({each["month"] or "" for each in every}),
        crews=sorted({each["crew"] for each in every if each["crew"]}),
        teams=visit.api.items(routes.list_crews) if visit.may("engineer") else None,
        show=show,
        mine=mine,
        page=page,
        has_more=bool(listed and listed["next_offset"]),
    )


async def _assign(visit: Visit) -> dict[str, str]:
    chosen = [str(each).partition("\t") for each in visit.form.getlist("order")]
    for distance, own in group_by(chosen, lambda each: each[0]).items():
        given = {"distance": distance, "orders": [name for _, _, name in own]}
        sent = given | {"crew": visit.form.filled().get("crew")}
        if errors := (await visit.api.submit(routes.assign_orders, json=sent)).errors:
            return errors
    return {} if chosen else {"": say("form.no-order")}


@router.api_route("/order", methods=["GET", "POST"])
async def show_order(visit: Visiting, order: Name) -> Response:
    found, errors = await evidence_for(visit, order), Errors()
    if visit.form:
        visit.api.require_all()
        assert found
        decision = _DECISIONS.get(str(visit.form.get("decision")))
        sent = await (_decide(visit, found, decision) if decision else _record_work(visit, found))
        if not (errors := sent.errors):
            return see_other(visit.here(**outcome(sent.answer)))
    if not found:
        return await rendering.show(visit, "order")
    today = found.why["as_of"] if found.why else f"{visit.now:%Y-%m-%d}"
    begun = {"at": f"{today}T{visit.now:%H:%M}", "kind": found.order["action"]}
    form = visit.form or begun
    routine = _routine_of(visit, found)
    more = found._asdict() | {"routine": routine, "defect_rows": DEFECT_ROWS}
    return await rendering.show(visit, "order", form=form, errors=errors, **more)


async def _routine_of(visit: Visit, found: OrderEvidence) -> Routine | None:
    if not (found.why and (code := found.order.get("routine"))):
        return None
    own = await visit.api.items(routes.facts_of_routines, type=found.why["asset"]["type"])
    return next((each for each in own or () if each["routine"] == code), None)


async def _decide(
    visit: Visit, found: OrderEvidence, decision: Route[WorkOrder]
) -> Submitted[Receipt]:
    """Accepts or cancels the order, unless its evidence has changed since the page was read."""
    if visit.form.get("seen", found.seen) != found.seen:
        return Submitted(errors={"": say("order.changed-meanwhile")})
    await visit.api.settle("planner")  # so that no earlier change arrives after the acceptance
    named = {"distance": found.order["distance"], "order": found.order["order"]}
    return Submitted(errors=(await visit.api.submit(decision, json=named)).errors)


async def _record_work(visit: Visit, found: OrderEvidence) -> Submitted[Receipt]:
    """The work and its protocol have one time, so that the work does not outdate the protocol.

    An order that was cancelled while the crew was away is no reason to lose either.
    """
    if errors := await attach(visit, dry_run=True):
        return Submitted(errors=errors)
    order, typed = found.order, visit.form.filled(*NUMBERS)
    place = unit_named(order)
    work: Json = {name: typed[name] for name in _OF_THE_WORK if name in typed}
    work |= place | {"work_order": order["order"], "planned_for": f"{order['month']}-01"}
    if "routine" in order and work.get("kind") == order["action"]:
        work["routine"] = order["routine"]
    work |= {"defects": [order["defect"]]} if "defect" in order else {}
    try:
        defects = list(filter(None, (typed_defect(visit, place, f":{n}") for n in DEFECT_ROWS)))
    except FieldError as error:
        return Submitted(errors={error.field: str(error)})
    if errors := await check_photos(visit, defects):
        return Submitted(errors=errors)
    work |= {"defects_found": len(defects)} if defects else {}
    if (earlier := str(visit.form.get("earlier_works"))).isdigit():
        # A page that is out of date gives the id of the work that was saved from it before.
        work["id"] = f"~{order['order'][:90]}-{order['id'][:8]}-{earlier[:4]}"
    rows = typed_readings(visit, place, found.why)
    if work.get("kind") == "diagnosis" and not (rows or defects or "note" in work):
        return Submitted(errors={"": say("form.no-finding")})
    headers = {"If-None-Match": "*"} | visit.form.once
    others = {"works": [work], "defects": [each.record for each in defects]}
    sent = await send_readings(visit, rows, others, alike="add", headers=headers)
    if not sent.answer:
        refusal = sent.problem.get("detail_message")
        is_repeat = refusal and refusal["code"] == "import.logged-already"
        return Submitted(errors={"": say("order.recorded-already")}) if is_repeat else sent
    key = key_in(sent.answer, "works")
    errors = await attach(visit, on="work", key=key, asset=order["id"], at=instant(visit))
    if errors := errors or await attach_photos(visit, defects):
        return Submitted(errors=errors)
    await visit.api.settle("resource")
    await visit.api.settle("planner")
    return sent


@router.api_route("/orders/new", methods=["GET", "POST"])
async def raise_order(visit: Visiting, id: AssetId | None = None, case: str = "") -> Response:
    """With no asset, it offers those of the place, the worst first."""
    if not id:
        search = visit.query.get("search", "").strip() or None
        worst = visit.api.get(
            routes.list_assets, limit=40, search=search, sort="worst", **visit.scope
        )
        return await rendering.show(visit, "new_order", assets=worst)
    need, errors = await visit.api.get(routes.get_recommendation, id=id), Errors()
    if visit.form and need:
        wanted = {**visit.form.filled(), "distance": need["distance"], "id": id}
        sent = await visit.api.submit(routes.raise_order, json=wanted | {"case": case or None})
        if order := sent.answer:
            named = {"distance": order["distance"], "order": order["order"]}
            return see_other(link("/order", **named, done="saved"))
        errors = sent.errors
    begun = {"action": need["job"], "reason": visit.language.say(need, "reason")} if need else {}
    form = visit.form or begun
    return await rendering.show(visit, "new_order", need=need, form=form, errors=errors)
