"""Links to the console's own pages."""

from urllib.parse import urlencode

import segno
from fastapi import Response
from fastapi.responses import RedirectResponse
from markupsafe import Markup


def link(path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def own_path(given: object) -> str | None:
    """The path, unless it could lead to another site."""
    path = str(given or "")
    is_ours = path[:1] == "/" and path[1:2].isalpha() and path.isascii() and path.isprintable()
    return path if is_ours else None


def see_other(address: str) -> Response:
    return RedirectResponse(address, 303)


def qr_code(address: str) -> Markup:
    return Markup(segno.make(address, error="m", micro=False).svg_inline(omitsize=True, border=3))
