"""Forms for a test protocol, a failure, work done, and the other records of one unit."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from typing import Literal

from fastapi import APIRouter, Response

from tracwell_console import forms
from tracwell_console.addresses import see_other
from tracwell_console.editing import Editing, shown
from tracwell_console.forms import NUMBERS
from tracwell_console.page_client import Errors, Submitted
from tracwell_console.pages.records.attachments import attach, instant, key_in
from tracwell_console.pages.records.sending import objection, saved, send_readings, typed_readings
from tracwell_console.rendering import load_header, show
from tracwell_console.units import unit_named
from tracwell_console.visit import Visit, Visiting
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Explanation, Failure, FailureFact, Receipt
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import AssetId
from tracwell_shared.messages import say

router = APIRouter()


_OF_A_FAILURE = (*forms.keys(forms.FAILURE), "end", "note")


@router.get("/entry")
async def choose_asset(visit: Visiting) -> Response:
    search = visit.query.get("search", "").strip() or None
    assets = visit.api.get(routes.list_assets, search=search, sort="worst", limit=40, **visit.scope)
    return await show(visit, "entry", assets=assets)


@router.api_route("/entry/{what}", methods=["GET", "POST"])
async def enter(
    visit: Visiting,
    what: Literal[
        "protocol", "failure", "work", "withdrawal", "extension", "trip", "acknowledgement"
    ],
    id: AssetId | None = None,
    ends: str = "",
) -> Response:
    """A failure may be of a whole substation or distance; the others need an asset.

    `ends` is the id of a failure that was going on, whose record is to be finished.
    """
    if not id and (what != "failure" or not visit.distance):
        return see_other(visit.to("/entry"))
    await load_header(visit)
    why = await visit.api.get(routes.explain_asset, id=id) if id else None
    failures = await visit.api.items(routes.facts_of_failures, asset=id) if ends and id else None
    ended = next((each for each in failures or () if each["id"] == ends), None)
    errors: Errors = {}
    if visit.form and (why or not id):
        sent = await _record(visit, what, id, why, ended)
        if not (errors := sent.errors):
            return await saved(visit, id, sent.answer)
    defaults = {"at": f"{visit.now:%Y-%m-%dT%H:%M}"}
    defaults |= {name: visit.query.get(name, "") for name in ("work_order", "kind", "taken_out")}
    return await show(
        visit,
        what,
        id=id,
        why=why,
        asset=why and why["asset"],
        ended=ended,
        began_with=_as_shown(visit, ended),
        tested=_last_protocol(visit, why),
        form=visit.form or defaults | _as_shown(visit, ended),
        errors=errors,
    )


async def _record(
    visit: Visit, what: str, id: str | None, why: Explanation | None, ended: FailureFact | None
) -> Submitted[Receipt]:
    """Stores the form, and then its files. The files are checked before anything is stored."""
    place = unit_named(why["asset"]) if why else visit.scope
    place |= {"id": ended["id"], "at": ended["at"]} if ended else {}
    if what == "work" and (tested := _acceptance_test(visit)):
        place["at"] = tested
    if errors := await attach(visit, dry_run=True):
        return Submitted(errors=errors)
    if ended:
        sent = await _end_failure(visit, place, _as_shown(visit, ended))
    else:
        sent = await _send(visit, what, place, why)
    if not sent.answer:
        return sent
    subject = {"asset": id, "distance": None if id else visit.distance}
    subject["key"] = ended["key"] if ended else key_in(sent.answer, f"{what}s")
    errors = await attach(visit, on=what, at=place.get("at") or instant(visit), **subject)
    return replace(sent, errors=errors)


def _as_shown(visit: Visit, failure: Failure | None) -> dict[str, str]:
    return shown(visit, failure, _OF_A_FAILURE) if failure else {}


async def _end_failure(visit: Visit, place: Json, stored: dict[str, str]) -> Submitted[Receipt]:
    """Only what was typed is sent, so a colleague's correction since the form opened stands. The
    form may have waited on a phone for days, so fields are compared, and not ETags.
    """
    editing = Editing(visit, stored, "")
    if clashing := editing.clashing:
        return Submitted(errors={n: say("form.changed-meanwhile", now=stored[n]) for n in clashing})
    typed = {n: visit.language.typed(v) if n in NUMBERS else v for n, v in editing.changed.items()}
    record = {name: value or None for name, value in typed.items()} | place | {"ongoing": None}
    return await visit.api.submit(
        routes.import_records, merge=True, json={"failures": [record]}, headers=visit.form.once
    )


def _last_protocol(visit: Visit, why: Explanation | None) -> str | None:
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


async def _send(
    visit: Visit, what: str, place: Json, why: Explanation | None
) -> Submitted[Receipt]:
    once = visit.form.once
    if what == "protocol":
        if not (rows := typed_readings(visit, place, why)):
            return Submitted(errors={"": say("form.no-value")})
        return await send_readings(visit, rows, headers={"If-None-Match": "*"} | once)
    record: Json = visit.form.filled(*NUMBERS) | place
    record.pop("tested", None)
    record |= {n: own for n in ("restored_parameters", "defects") if (own := visit.form.getlist(n))}
    if why_not := await objection(visit, record):
        return Submitted(errors={"work_order": why_not})
    records = {f"{what}s": [record]}
    return await visit.api.submit(routes.import_records, alike="add", json=records, headers=once)
