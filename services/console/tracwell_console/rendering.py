"""Turns a template and what the services answered into a page."""

import asyncio
import inspect
import re
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
from fastapi import Response
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from tracwell_console import charts, forms, monitor_charts, scenario_charts, static_files
from tracwell_console.addresses import link
from tracwell_console.readings import fields_by_phase, finding
from tracwell_console.remembered import chosen_place, remember_place
from tracwell_console.visit import LANGUAGE_COOKIE, Guest, Visit
from tracwell_shared.client import routes
from tracwell_shared.readings import without_phase
from tracwell_shared.version import VERSION

_FORMATS = (
    *("say", "say_all", "reason", "name", "term", "terms", "reading", "cell", "citation"),
    *("number", "exact", "in_full", "money", "percent", "day", "month", "moment"),
)


async def show(visit: Visit, template: str, /, **context: Any) -> Response:
    """A page for someone who is signed in. Awaitable values are awaited together.

    Its status is 409 after a conflicting edit, and 422 if `errors` has any.
    """
    pending = {name: value for name, value in context.items() if inspect.isawaitable(value)}
    _, *answers = await asyncio.gather(load_header(visit), *pending.values())
    context |= dict(zip(pending, answers, strict=True))
    context |= {"missing": visit.api.missing, "menu_place": chosen_place(visit)}
    response = render(visit, template, _status(context), **context)
    remember_place(visit, response)
    return response


async def show_whole(visit: Visit, template: str, /, **context: Any) -> Response:
    """The same for a printed document, which is refused if a part is missing: it may be signed."""
    await load_header(visit)
    return await (show(visit, "base") if visit.api.missing else show(visit, template, **context))


def _status(context: Mapping[str, Any]) -> int:
    return 409 if "theirs" in context else 422 if context.get("errors") else 200


async def load_header(visit: Visit) -> None:
    """Fetches what every page shows: the places to choose among, and warnings on a saved form."""
    if visit.has_header:
        return
    visit.has_header = True
    if re.fullmatch("[0-9a-f-]{36}", identity := visit.query.get("import", "")):
        receipt = await visit.api.optional(routes.get_import, id=identity)
        visit.warnings = receipt["warnings"] if receipt else []
    visit.places = await visit.api.items(routes.list_places) or []
    own = [place["substations"] for place in visit.places if place["distance"] == visit.distance]
    if visit.substation and own and visit.substation not in own[0]:
        raise HTTPException(303, headers={"Location": visit.here(substation=None)})


def render(guest: Guest, template: str, status: int = 200, /, **context: Any) -> Response:
    words = guest.language
    usual = {name: getattr(words, name) for name in _FORMATS}
    usual |= {"visit": guest, "_": words.text, "label_of": partial(forms.label_of, words)}
    usual |= {"form": {}, "errors": {}, "missing": (), "menu_place": {}}
    page = _templates().get_template(f"{template}.html").render(usual | context)
    response = HTMLResponse(page, status)
    if "language" in guest.query:
        guest.remember(response, LANGUAGE_COOKIE, words.code, 365 * 86_400)
    return response


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, auto_reload=False
    )
    environment.globals.update(
        tracwell_version=VERSION,
        charts=charts,
        monitor_charts=monitor_charts,
        scenario_charts=scenario_charts,
        forms=forms,
        finding=finding,
        link=link,
        inline=static_files.inline,
        static=static_files.address,
        by_phase=fields_by_phase,
        without_phase=without_phase,
    )
    return environment
