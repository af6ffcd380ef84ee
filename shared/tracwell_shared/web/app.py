"""A service's HTTP application: its own routes, and those that every service has."""

import asyncio
import logging
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

import psycopg
from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, Field, NonNegativeInt

from tracwell_shared.access import Role, Tokens
from tracwell_shared.calc import Method
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.status import ServiceStatus
from tracwell_shared.messages import say
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.storage import inbox, job_queue, journal, topics
from tracwell_shared.web.base import base_app
from tracwell_shared.web.bounded_json import BoundedRoute, state_limits
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.problems import problem
from tracwell_shared.web.read_limits import ReadLimits

log = logging.getLogger(__name__)


class AfterRestore(BaseModel):
    published: Annotated[dict[Topic, NonNegativeInt], Field(fail_fast=True)] = {}
    """How many events each topic's journal now has. Any later ones are forgotten."""


def service_app(replica: Replica, tokens: Tokens, methods: Mapping[str, Method]) -> FastAPI:
    service = replica.service
    app = base_app(
        f"Tracwell {service.name}",
        tokens,
        lambda: asyncio.to_thread(replica.unready),
        lambda: replica.access_changes,
        service.largest_body(replica.projector.policy),
        innermost=[ReadLimits],
    )
    app.state.projector, app.state.replica = replica.projector, replica
    # First, since `status` is asked for most, and routes are tried in turn.
    app.router.routes += [*_operations(replica).routes, *service.routes]
    app.router.routes += [_calculator(name, method) for name, method in methods.items()]

    describe = app.openapi
    vars(app)["openapi"] = cache(lambda: state_limits(describe()))

    @app.exception_handler(psycopg.OperationalError)
    def database_is_down(_request: Request, error: Exception) -> Response:
        fault = f"{type(error).__name__}: {error}".strip()
        log.error("a request failed", extra={"service": service.name, "fault": fault})
        if isinstance(error, psycopg.errors.DiskFull):
            replica.note_full_disk()
            return problem(503, say("http.disk-full", service=service.name))
        return problem(503, say("http.database-down", service=service.name))

    return app


@cache
def _calculator(name: str, method: Method) -> APIRoute:
    def calculate(given: Any, _caller: Caller, request: Request) -> Any:
        return method(given.model_dump(exclude_unset=True), request.app.state.projector.policy)

    calculate.__annotations__["given"] = method.inputs
    path, about = f"/v1/calc/{name}", method.summary
    return BoundedRoute(
        path, calculate, methods=["POST"], name=name, description=about, tags=["calc"]
    )


def _operations(replica: Replica) -> APIRouter:
    routes = APIRouter(
        prefix=f"/v1/services/{replica.service.name}", tags=["operations"], route_class=BoundedRoute
    )
    projector = replica.projector

    @routes.get("/status")
    def status(_caller: Caller) -> ServiceStatus:
        return replica.status()

    @routes.get("/parked")
    def parked_events(caller: Caller, window: Paging) -> Page[inbox.Parked]:
        caller.require(Role.ADMIN, None)
        with projector.reading() as context:
            return window.cut(inbox.parked(context.db) + job_queue.parked(context.db))

    @routes.post("/parked/retry")
    def retry_parked_events(caller: Caller) -> dict[str, int]:
        caller.require(Role.ADMIN, None)
        return {"handled": projector.retry_parked(), "parked": replica.status().parked}

    @routes.delete("/parked/{identity}", status_code=204)
    def discard_parked_event(caller: Caller, identity: Name) -> None:
        caller.require(Role.ADMIN, None)
        with projector.writing(()) as context:
            if not inbox.unpark(context.db, identity):
                raise HTTPException(404, say("http.no-parked-event"))

    @routes.get("/journal")
    def audit_trail(caller: Caller, window: Paging) -> Page[journal.JournalEntry]:
        """Who caused each event, newest first."""
        caller.require(Role.ADMIN, None)
        with projector.reading() as context:
            entries = journal.latest(context.db, window.limit, window.offset)
            return window.page(entries, sum(journal.heads(context.db).values()))

    @routes.post("/rebuild")
    def rebuild(caller: Caller, restored: AfterRestore | None = None) -> dict[str, int]:
        caller.require(Role.ADMIN, None)
        return {"events": replica.rebuild(restored.published if restored else {})}

    @routes.post("/refill", status_code=202)
    def refill(caller: Caller) -> None:
        """Have its Kafka topics read through, and whatever they lack sent again."""
        caller.require(Role.ADMIN, None)
        with projector.pool.connection() as db:
            topics.doubt(db)

    return routes
