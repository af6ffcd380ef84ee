"""Reads take turns, so that database connections are left for writes and for readiness."""

import asyncio
import re
from contextlib import AsyncExitStack

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tracwell_shared.messages import say
from tracwell_shared.storage.database import POOL_SIZE
from tracwell_shared.web.heavy_reads import is_heavy
from tracwell_shared.web.problems import problem

READS_AT_ONCE, HEAVY_AT_ONCE = POOL_SIZE // 2, 2
LONGEST_WAIT_S = 20.0


_NEVER_WAITS = re.compile(r"/health/|/metrics$|/v1/me$|/v1/services/\w+/status$")


class ReadLimits:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._reads, self._heavy = map(asyncio.Semaphore, (READS_AT_ONCE, HEAVY_AT_ONCE))

    def _turns_needed(self, scope: Scope) -> list[asyncio.Semaphore]:
        if scope["type"] != "http" or _NEVER_WAITS.match(scope["path"]):
            return []
        # Results for another day are not stored, and so are worked out anew.
        if is_heavy(scope):
            return [self._heavy, self._reads]
        return [self._reads] if scope["method"] == "GET" else []

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with AsyncExitStack() as turns:
            try:
                async with asyncio.timeout(LONGEST_WAIT_S):
                    for turn in self._turns_needed(scope):
                        await turns.enter_async_context(turn)
            except TimeoutError:
                refusal = problem(429, say("http.busy"))
                refusal.headers["Retry-After"] = "30"
                await refusal(scope, receive, send)
                return

            async def sending(message: Message) -> None:
                if message["type"] == "http.response.start":  # a slow download holds no turn
                    await turns.aclose()
                await send(message)

            await self._app(scope, receive, sending)
