"""What a browser remembers between pages: the chosen place, and the time of the last visit."""

from datetime import datetime, timedelta
from urllib.parse import parse_qsl, urlencode

from fastapi import Response

from tracwell_console.visit import Visit
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import digest

SECTIONS = ("/", "/assets", "/risk", "/types", "/plan", "/orders", "/defects", "/scenarios")
"""The pages on which a place is chosen, so that giving none means the whole network."""
_PLACE_COOKIE = "tracwell_place"
_BETWEEN_VISITS, _BEFORE_A_FIRST_VISIT = timedelta(hours=1), timedelta(days=7)
_YEAR_S = 365 * 86_400


def chosen_place(visit: Visit) -> Json:
    """Where the menu leads. A page about one unit, order or type does not change it."""
    kept = dict(parse_qsl(visit.request.cookies.get(_PLACE_COOKIE, "")))
    distance = kept.get("distance")
    is_chosen_here = visit.request.url.path in SECTIONS or visit.substation
    is_elsewhere = visit.query.get("distance") not in (None, distance)
    if is_chosen_here or is_elsewhere or not (distance and visit.caller.sees(distance)):
        return visit.scope
    return {"distance": distance, "substation": kept.get("substation")}


def remember_place(visit: Visit, response: Response) -> None:
    given = {name: value for name, value in chosen_place(visit).items() if value}
    visit.remember(response, _PLACE_COOKIE, urlencode(given))


def last_visit(visit: Visit) -> datetime:
    """When the previous visit ended. A visit ends after an hour away from the first page."""
    try:
        previous, latest = (
            datetime.fromtimestamp(int(each), visit.zone)
            for each in visit.request.cookies.get(_visit_cookie(visit), "").split("-")
        )
    except (ValueError, OverflowError, OSError):
        return visit.now - _BEFORE_A_FIRST_VISIT
    return latest if visit.now - latest > _BETWEEN_VISITS else previous


def remember_visit(visit: Visit, response: Response) -> None:
    times = "-".join(str(int(each.timestamp())) for each in (last_visit(visit), visit.now))
    visit.remember(response, _visit_cookie(visit), times, _YEAR_S)


def _visit_cookie(visit: Visit) -> str:
    """Colleagues often share a computer."""
    return f"tracwell_visit_{digest(visit.caller.name)}"
