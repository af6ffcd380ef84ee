"""Times API requests, by route and never by path, which would hold users' names."""

import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tracwell_shared.metrics import REQUEST_LATENCY


class RequestTimer:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = time.perf_counter()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "name", "unknown")
                status = f"{message['status'] // 100}xx"
                REQUEST_LATENCY.labels(route, status).observe(time.perf_counter() - start)
            await send(message)

        await self._app(scope, receive, timed)
