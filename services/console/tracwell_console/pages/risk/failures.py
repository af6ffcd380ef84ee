"""The log of failures, each failure's act and measures, and the monthly analysis."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from starlette.exceptions import HTTPException

from tracwell_console.addresses import link, see_other
from tracwell_console.failure_analysis import FailureAnalysis, Totals
from tracwell_console.forms import label_of
from tracwell_console.page_client import Errors
from tracwell_console.rendering import load_header, show, show_whole
from tracwell_console.units import id_of
from tracwell_console.visit import PageNumber, Visit, Visiting
from tracwell_shared import sheets
from tracwell_shared.calendar import first_day, month_from, month_label, month_of
from tracwell_shared.client import routes
from tracwell_shared.client.answers import FailureFact, Risk
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import Name, unit_number
from tracwell_shared.contracts.records import Failure
from tracwell_shared.messages import say

router = APIRouter()

PAGE = 50
Month = Annotated[str, Query(pattern=r"^((19|20|21)[0-9]{2}-(0[1-9]|1[0-2]))?$")]
_EXPORTED = (
    *("distance", "substation", "asset", "duration_h", "cause", "part", "responsible"),
    *("delayed_freight", "delayed_passenger", "delayed_suburban", "delay_h", "total_delay_h"),
    "note",
)
_OF_A_MEASURE = ("text", "owner", "due", "done")


async def _log(visit: Visit) -> list[FailureFact] | None:
    """Of the chosen place and days, the newest first."""
    await load_header(visit)
    found = await visit.api.items(
        routes.facts_of_failures, distance=visit.distance, newest_first=True
    )
    first, last = visit.query.get("from", ""), visit.query.get("to") or "9999"
    return found and [
        each
        for each in found
        if visit.substation in (None, each["substation"])
        if first <= visit.language.local_time(each["at"])[:10] <= last
    ]


@router.get("/failures")
async def list_failures(visit: Visiting, page: PageNumber = 1) -> Response:
    log = await _log(visit)
    shown = [
        (each, Failure.model_validate(each).delays)
        for each in (log or [])[PAGE * (page - 1) :][:PAGE]
    ]
    total = None if log is None else len(log)
    has_more = PAGE * page < (total or 0)
    return await show(
        visit, "failures", page=page, id_of=id_of, failures=shown, total=total, has_more=has_more
    )


@router.get("/failures.xlsx")
async def export_failures(visit: Visiting) -> Response:
    log: Sequence[Any] = await _log(visit) or []
    visit.api.require_all()
    words = visit.language
    rows = [
        [words.local_time(each["at"]).replace("T", " ")]
        + [words.name(each[n]) if n == "cause" and n in each else each.get(n) for n in _EXPORTED]
        for each in log
    ]
    headings = [label_of(words, name) for name in ("at", *_EXPORTED)]
    book = sheets.workbook({words.text("Log of failures"): [headings, *rows]})
    return Response(book, 200, sheets.attachment("failures.xlsx"), sheets.XLSX)


async def _one(visit: Visit, key: str) -> tuple[FailureFact | None, str]:
    """None while ingest does not answer."""
    listed, etag = await visit.api.tagged(routes.facts_of_failures, key=key)
    if listed and not listed["items"]:
        raise HTTPException(404, say("http.no-page"))
    return listed["items"][0] if listed else None, etag


@router.get("/papers/act")
async def show_act(visit: Visiting, key: str) -> Response:
    failure, _ = await _one(visit, key)
    if not failure:
        return await show(visit, "base")
    record = Failure.model_validate(failure)
    hours = None if record.ongoing else record.duration_h
    end = None if hours is None else (record.at + timedelta(hours=hours)).isoformat()
    return await show_whole(visit, "papers/act", failure=failure, delays=record.delays, end=end)


@router.api_route("/measures", methods=["GET", "POST"])
async def edit_measures(visit: Visiting, key: str) -> Response:
    (failure, etag), errors = await _one(visit, key), Errors()
    if not failure:
        return await show(visit, "base")
    stored: list[Any] = failure.get("measures", [])
    rows = range(len(stored) + 2)
    form: Any = visit.form or {
        f"{name}:{row}": own[name] for row, own in enumerate(stored) for name in _OF_A_MEASURE
    }
    if visit.form:
        filled, etag = visit.form.filled(), str(visit.form.get("etag"))
        typed = (
            {n: filled[f"{n}:{r}"] for n in _OF_A_MEASURE if f"{n}:{r}" in filled} for r in rows
        )
        record = {name: value for name, value in failure.items() if name != "key"}
        sent = await visit.api.submit(
            routes.import_records,
            alike="correct",
            json={"failures": [record | {"measures": list(filter(None, typed)) or None}]},
            headers={"If-Match": etag if etag.isascii() and etag.isprintable() else '""'},
        )
        if not (errors := sent.errors):
            return see_other(link("/measures", key=key, done="saved"))
    return await show(
        visit, "measures", failure=failure, rows=rows, form=form, etag=etag, errors=errors
    )


async def _analysis(visit: Visit, label: str) -> Json:
    """Of the last complete month, unless another is named."""
    await load_header(visit)
    api, now = visit.api, month_of(visit.now.date())
    month = month_from(label) if label else now - 1
    logged = await api.items(routes.facts_of_failures, distance=visit.distance)
    units = await api.items(routes.facts_of_assets, distance=visit.distance)
    risks: list[Risk] | None = []
    if month < now:  # R(t) of a month is known on the first day of the next
        place: Json = {"scope": "distance", "distance": visit.distance}
        risks = await api.items(routes.list_risks, as_of=first_day(month + 1).isoformat(), **place)
    analysis = FailureAnalysis([*map(Failure.model_validate, logged or ())], month, visit.zone)
    last_day: date = first_day(month + 1) - timedelta(1)
    return {
        "label": month_label(month),
        "total": analysis.total(),
        "groupings": analysis.groupings({unit_number(u["key"]): u["type"] for u in units or ()}),
        "incomplete": analysis.incomplete(),
        "measures": list(analysis.open_measures(last_day)),
        "risks": [each for each in risks or () if each["R"] is not None],
    }


@router.get("/papers/analysis")
async def show_analysis(visit: Visiting, month: Month = "") -> Response:
    if not visit.distance:
        return see_other("/failures")
    return await show_whole(visit, "papers/analysis", **await _analysis(visit, month))


@router.get("/papers/analysis.xlsx")
async def export_analysis(visit: Visiting, distance: Name, month: Month = "") -> Response:
    found, words = await _analysis(visit, month), visit.language
    visit.api.require_all()
    risks = [
        [words.name(each["indicator"]), each["R"], each["target"] if is_set else None]
        for each in found["risks"]
        for is_set in [each["target_source"] == "set"]
    ]
    measures = [
        [failure.substation, failure.asset, each.text, each.owner, each.due]
        for failure, each in found["measures"]
    ]
    headings = [label_of(words, n) for n in ("substation", "asset", "measures", "owner", "due")]
    book: dict[str, sheets.Rows] = {
        found["label"]: _rows(visit, found),
        words.text("Risk"): [[words.text("Indicator"), "R(t)", "Rц"], *risks],
        words.text("Open measures"): [headings, *measures],
    }
    name = sheets.attachment(f"failures-{found['label']}.xlsx")
    return Response(sheets.workbook(book), 200, name, sheets.XLSX)


def _rows(visit: Visit, found: Json) -> Iterator[list[Any]]:
    words = visit.language
    periods = [words.text("Month"), words.text("A year before")]
    periods += [words.text("Year to date"), words.text("Last year to date")]
    yield ["", "", *(f"{p}: {words.name(name)}" for p in periods for name in Totals._fields)]
    yield [words.text("Total"), "", *(n for own in found["total"].periods for n in own)]
    for by, lines in found["groupings"].items():
        for name, own in lines:
            shown = (
                words.name(name) if by == "cause" else words.term(name) if by == "type" else name
            )
            label = shown if name else words.text("Not stated")
            yield [label_of(words, by), label, *(n for totals in own for n in totals)]
