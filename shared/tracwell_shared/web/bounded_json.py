"""No list or text in a JSON body is longer than `sizes` allows, whatever its model says."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute

from tracwell_shared.messages import say
from tracwell_shared.sizes import LONGEST_TEXT, MOST_ITEMS

_LIMITS = {
    "string": ("maxLength", LONGEST_TEXT),
    "array": ("maxItems", MOST_ITEMS),
    "object": ("maxProperties", MOST_ITEMS),
}


class _BoundedRequest(Request):
    async def json(self) -> Any:
        waiting = [body := await super().json()]
        while waiting:
            each = waiting.pop()
            if isinstance(each, str | list | dict):
                if len(each) > (LONGEST_TEXT if isinstance(each, str) else MOST_ITEMS):
                    limits = {"items": MOST_ITEMS, "characters": LONGEST_TEXT}
                    raise HTTPException(413, say("http.too-long", **limits))
                waiting += () if isinstance(each, str) else each
                waiting += each.values() if isinstance(each, dict) else ()
        return body


class BoundedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def bounded(request: Request) -> Response:
            return await handle(_BoundedRequest(request.scope, request.receive))

        return bounded


def state_limits(document: dict[str, Any]) -> dict[str, Any]:
    """Writes those limits into an OpenAPI document's JSON bodies."""
    named, seen = document["components"]["schemas"], set[str]()
    routes = (route for methods in document["paths"].values() for route in methods.values())
    waiting = [r.get("requestBody", {}).get("content", {}).get("application/json") for r in routes]
    while waiting:
        each = waiting.pop()
        if isinstance(each, list):
            waiting += each
        elif isinstance(each, dict):
            waiting += each.values()
            if isinstance(name := each.get("$ref"), str) and name not in seen:
                seen.add(name)
                waiting.append(named[name.rpartition("/")[2]])
            is_fixed = {"enum", "const", "format", "properties"} & each.keys()
            if (limit := _LIMITS.get(str(each.get("type")))) and not is_fixed:
                each.setdefault(*limit)
    return document
