"""Forms for a test protocol, a failure, work done and a withdrawal."""

from contextlib import suppress
from datetime import date, datetime
from typing import Any, Literal

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from tracwell_console.editing import Editing
from tracwell_console.pages.attachments import attach, instant, key_in
from tracwell_console.visit import Json, Visit, Visiting, by, cause_of, link, see_other
from tracwell_shared.contracts.names import AssetId, key_of
from tracwell_shared.messages import recalled, say
from tracwell_shared.readings import PHASES, of_phase

routes = APIRouter()

NUMBERS = (
    "duration_h",
    "delay_h",
    "total_delay_h",
    "cost",
    "defects_found",
    "delayed_freight",
    "delayed_passenger",
    "delayed_suburban",
)


_OF_A_FAILURE = (
    *(n for n in NUMBERS if n not in ("cost", "defects_found")),
    "defect_group",
    "note",
)


@routes.get("/entry")
async def choose_asset(visit: Visiting) -> Response:
    search = visit.query.get("search", "").strip() or None
    found = await visit.gather(
        assets=visit.get("/v1/assets", search=search, sort="worst", limit=40, **visit.scope)
    )
    return visit.render("entry", **found)


@routes.api_route("/entry/{what}", methods=["GET", "POST"])
async def enter(
    visit: Visiting,
    what: Literal["protocol", "failure", "work", "withdrawal"],
    id: AssetId | None = None,
    ends: str = "",
) -> Response:
    """A failure may be of a whole substation or distance; the others need an asset.

    `ends` is the id of a failure that was going on, whose record is to be finished.
    """
    if not id and (what != "failure" or not visit.distance):
        return see_other(visit.to("/entry"))
    found = await visit.gather(**({"why": visit.get(f"/v1/assets/{id}/explanation")} if id else {}))
    asset = (found.get("why") or {}).get("asset")
    failures = await visit.items("/v1/facts/failures", asset=id) if ends and id else None
    ended = by("id", failures).get(ends, {})
    errors: dict[str, str] = {}
    if visit.form and (asset or not id):
        place = unit_named(asset) if asset else visit.scope
        place |= {name: ended[name] for name in ("id", "at") if ended}
        if what == "work" and (tested := _acceptance_test(visit)):
            place["at"] = tested
        errors = await attach(visit, dry_run=True)
        if ended and not errors:
            receipt, errors = await _end_failure(visit, place, _as_shown(visit, ended))
        elif not errors:
            receipt, errors = await _send(visit, what, place, found.get("why"))
        if not errors:
            subject = {"asset": id, "distance": None if id else visit.distance}
            subject["key"] = ended.get("key") or key_in(receipt, f"{what}s")
            errors = await attach(visit, on=what, at=place.get("at") or instant(visit), **subject)
        if not errors:
            return await saved(visit, id, receipt)
    defaults = {"at": f"{visit.now:%Y-%m-%dT%H:%M}"} | {
        n: visit.query.get(n, "") for n in ("work_order", "kind", "taken_out")
    }
    defaults |= _as_shown(visit, ended)
    status = 422 if errors else 200
    return visit.render(
        what,
        status,
        id=id,
        asset=asset,
        ended=ended,
        began_with=_as_shown(visit, ended),
        tested=_last_protocol(visit, found.get("why")),
        form=visit.form or defaults,
        errors=errors,
        **found,
    )


def _as_shown(visit: Visit, failure: Json) -> dict[str, str]:
    values = {name: failure[name] for name in _OF_A_FAILURE if name in failure}
    return {n: v if isinstance(v, str) else visit.language.exact(v) for n, v in values.items()}


async def _end_failure(
    visit: Visit, place: Json, stored: dict[str, str]
) -> tuple[Any, dict[str, str]]:
    """Only what was typed is sent, so a colleague's correction since the form opened stands. The
    form may have waited on a phone for days, so fields are compared, and not ETags.
    """
    editing = Editing(visit, stored, "")
    if clashing := editing.clashing:
        return None, {name: say("form.changed-meanwhile", now=stored[name]) for name in clashing}
    typed = {n: visit.language.typed(v) if n in NUMBERS else v for n, v in editing.changed.items()}
    record = {name: value or None for name, value in typed.items()} | place | {"ongoing": None}
    options: Json = {"params": {"merge": True}, "headers": visit.once}
    return await visit.submit("POST", "/v1/records", json={"failures": [record]}, **options)


def _last_protocol(visit: Visit, why: Json | None) -> str | None:
    """The time of today's, which may be the acceptance test of a work that is entered after it."""
    times = [each["at"] for each in why["parameters"] if each["at"]] if why else []
    last = max(map(datetime.fromisoformat, times), default=None)
    is_today = (
        why and last and last.astimezone(visit.zone).date() == date.fromisoformat(why["as_of"])
    )
    return last.isoformat() if last and is_today else None


def _acceptance_test(visit: Visit) -> str | None:
    """A work that is dated after its test would outdate it, so it takes the test's time."""
    with suppress(ValueError):
        tested = datetime.fromisoformat(str(visit.form.get("tested"))).astimezone(visit.zone)
        done = datetime.fromisoformat(instant(visit) or "")
        if tested < done and tested.date() == done.date():
            return tested.isoformat()
    return None


def definitions(why: Json | None) -> dict[str, Json]:
    """An asset's parameters, from its explanation."""
    found = [each["definition"] for each in why["parameters"]] + why["unscored"] if why else []
    return {each["parameter"]: each for each in found}


def fields_by_phase(parameter: str) -> dict[str, str]:
    return {phase: f"p:{of_phase(parameter, phase)}" for phase in PHASES}


def unit_named(asset: Json) -> Json:
    """With its registration, so that a past date does not mean whatever had its name then."""
    place = {name: asset[name] for name in ("distance", "substation", "asset")}
    return place | {"registered_as": asset.get("registered_as") or key_of(*place.values())}


async def saved(visit: Visit, id: str | None, receipt: Json, otherwise: str = "/risk") -> Response:
    await visit.settle("resource")
    await visit.settle("planner")
    done = visit.outcome(receipt)
    return see_other(link(f"/assets/{id}", **done) if id else visit.to(otherwise, **done))


async def _send(
    visit: Visit, what: str, place: Json, why: Json | None
) -> tuple[Any, dict[str, str]]:
    if what != "protocol":
        record: Json = visit.typed(*NUMBERS) | place
        record.pop("tested", None)
        if restored := visit.form.getlist("restored_parameters"):
            record["restored_parameters"] = restored
        if why_not := await objection(visit, record):
            return None, {"work_order": why_not}
        query = {"alike": "add"}
        return await visit.submit(
            "POST", "/v1/records", params=query, json={f"{what}s": [record]}, headers=visit.once
        )
    if not (rows := typed_readings(visit, place, why)):
        return None, {"": say("form.no-value")}
    return await send_readings(visit, rows, headers={"If-None-Match": "*"} | visit.once)


def typed_readings(visit: Visit, place: Json, why: Json | None) -> list[Json]:
    numeric = (name for name, own in definitions(why).items() if not own.get("grades"))
    fields = visit.typed(*(f for n in numeric for f in (f"p:{n}", *fields_by_phase(n).values())))
    names = [name for name in fields if name.startswith("p:")]
    return [place | {"at": fields.get("at"), "parameter": n[2:], "value": fields[n]} for n in names]


async def send_readings(
    visit: Visit, rows: list[Json], work: Json | None = None, **options: Any
) -> tuple[Any, dict[str, str]]:
    """With the work that they were taken at, if any, all or nothing."""
    records = {"measurements": rows} | ({"works": [work]} if work else {})
    answer, errors = await visit.submit("POST", "/v1/records", json=records, **options)
    by_field = {
        f"p:{rows[e['row'] - 1]['parameter']}"
        if e["column"] == "value"
        else e["column"] or "": cause_of(e)
        for e in answer.get("errors", ())
    }
    return answer, by_field or errors


async def objection(visit: Visit, work: Json) -> str | None:
    """To the order that it names. With the planner down, the work is saved all the same."""
    if "work_order" not in work:
        return None
    asked = {n: work.get(n) for n in ("distance", "substation", "asset", "kind", "work_order")}
    with suppress(HTTPException):
        day = work.get("at", "")[:10]
        answer, _ = await visit.submit("POST", "/v1/orders/checks", json=asked | {"on": day})
        if answer.get("objection"):
            return recalled(answer["objection"], answer["objection_message"])
    return None
