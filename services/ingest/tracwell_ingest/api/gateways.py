"""Field gateways' reports on themselves."""

from fastapi import HTTPException

from tracwell_ingest import store
from tracwell_shared.access import Role
from tracwell_shared.contracts.gateways import GatewayReport, KnownGateway
from tracwell_shared.contracts.names import Name, digest, key_of
from tracwell_shared.messages import say
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")


@routes.post("/gateways")
def report_gateway(runtime: Runtime, caller: Caller, report: GatewayReport) -> KnownGateway:
    """A gateway is known by its name and its token's distances, so none can speak for another's."""
    caller.require(Role.OPERATOR)
    identity = digest(key_of(sorted(caller.distances or ()), report.name))
    with runtime.writing(()) as context:
        store.gateways.save(context.db, identity, caller.distances, caller.name, report)
        return store.gateways.load(context.db, None, identity)[0]


@routes.get("/gateways")
def list_gateways(runtime: Runtime, caller: Caller, window: Paging) -> Page[KnownGateway]:
    with runtime.reading() as context:
        return window.cut(store.gateways.load(context.db, caller.distances))


@routes.delete("/gateways/{id}")
def forget_gateway(runtime: Runtime, caller: Caller, id: Name) -> KnownGateway:
    """For one that has been taken away. One that still runs comes back with its next report."""
    caller.require(Role.ENGINEER)
    with runtime.writing(()) as context:
        for gateway in store.gateways.load(context.db, caller.distances, id):
            store.gateways.delete(context.db, id)
            return gateway
    raise HTTPException(404, say("gateway.not-found"))
