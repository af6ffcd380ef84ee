"""The risk topic as Server-Sent Events, straight from the journal."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Header, Query
from fastapi.responses import StreamingResponse

from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.progress import RiskCaughtUp
from tracwell_shared.events import WireMessage
from tracwell_shared.storage import journal
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.routes import router_of

routes = router_of("risk")

POLL_S = 0.25
LONGEST_STREAM_S = 60
"""Then the client reconnects, and its token is checked again."""


@routes.get("/feed", response_class=StreamingResponse)
async def follow_feed(
    runtime: Runtime,
    caller: Caller,
    last_event_id: Annotated[int, Header(ge=0, le=10**17)] = 0,
    types: Annotated[list[Name] | None, Query(alias="type", max_length=100)] = None,
    follow: Annotated[bool, Query(description="false ends the stream at the newest event")] = True,
) -> StreamingResponse:
    """Each event is a structured CloudEvent. Send `Last-Event-ID` to resume after one."""

    def read(after: int) -> list[WireMessage]:
        with runtime.reading() as context:
            return journal.read(context.db, {Topic.RISK: after})

    async def stream() -> AsyncIterator[str]:
        position, closing = last_event_id, time.monotonic() + LONGEST_STREAM_S
        yield "retry: 1000\n\n"
        while time.monotonic() < closing or not follow:
            if batch := await asyncio.to_thread(read, position):
                position = journal.positions(batch)[Topic.RISK]
                news = (m for m in batch if m.headers["ce_type"] != RiskCaughtUp.event_type)
                wanted = (m for m in news if not types or m.headers["ce_type"] in types)
                visible = [m for m in wanted if caller.sees(json.loads(m.data)["distance"])]
                yield "".join(_frame(each, caller.distances is None) for each in visible)
                if visible[-1:] != batch[-1:]:
                    # With no data this is no event, but a client resumes after it all the same.
                    yield f"id: {position}\n\n"
            elif follow:
                await asyncio.sleep(POLL_S)
            else:
                return

    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(stream(), media_type="text/event-stream", headers=headers)


def _frame(message: WireMessage, names_actor: bool) -> str:
    """One distance's event may follow from what someone in another did."""
    event = {name[3:]: value for name, value in message.headers.items() if name.startswith("ce_")}
    if not names_actor:
        event.pop("actor", None)
    body = json.dumps({**event, "data": json.loads(message.data)})
    return f"id: {message.sequence}\nevent: {event['type']}\ndata: {body}\n\n"
