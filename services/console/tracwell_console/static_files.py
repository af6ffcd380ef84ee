"""Scripts and styles: packed, and kept by the browser for as long as they stay the same."""

import gzip
import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request, Response
from markupsafe import Markup
from starlette.exceptions import HTTPException

from tracwell_shared.messages import say

router = APIRouter()

_FOLDER = Path(__file__).with_name("static")
_NAMES = {file.name for file in _FOLDER.iterdir()} | {"plotly.js"}


def address(name: str) -> str:
    return f"/static/{name}?v={_version(name)}"


def inline(name: str) -> Markup:
    return Markup(_file(name).read_text("utf-8").replace("</script", "<\\/script"))


@router.get("/static/{name}")
def static_file(request: Request, name: str, v: str = "") -> Response:
    if name not in _NAMES:
        raise HTTPException(404, say("http.no-page"))
    headers = {"ETag": f'W/"{_version(name)}"', "Vary": "Accept-Encoding"}
    headers["Cache-Control"] = "max-age=31536000, immutable" if v == _version(name) else "no-cache"
    headers |= {"Service-Worker-Allowed": "/"} if name == "worker.js" else {}
    media_type = "text/css" if name.endswith(".css") else "text/javascript"
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(None, 304, headers)
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(_file(name).read_bytes(), 200, headers, media_type)
    return Response(_packed(name), 200, headers | {"Content-Encoding": "gzip"}, media_type)


def _file(name: str) -> Path:
    if name != "plotly.js":
        return _FOLDER / name
    plotly = find_spec("plotly")  # only its script is wanted, and importing it is slow
    assert plotly and plotly.origin
    return Path(plotly.origin).parent / "package_data/plotly.min.js"


@cache
def _version(name: str) -> str:
    return hashlib.blake2b(_file(name).read_bytes(), digest_size=6).hexdigest()


@cache
def _packed(name: str) -> bytes:
    return gzip.compress(_file(name).read_bytes(), 6)
