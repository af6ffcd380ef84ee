"""Tokens that are no longer accepted."""

from datetime import UTC, datetime

from pydantic import BaseModel, Field

from tracwell_ingest.imports.history.writer import Writer
from tracwell_shared.access import Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.records import Revocation
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")


class Holder(BaseModel):
    name: Name | None = Field(default=None, description="Every token issued to this name so far")
    token_id: Name | None = Field(default=None, description="One token, by its `jti` claim")


@routes.post("/revocations")
def revoke(runtime: Runtime, caller: Caller, holder: Holder) -> Revocation:
    """Every service refuses these tokens as soon as the event reaches it."""
    caller.require(Role.ADMIN, None)
    if (holder.name is None) == (holder.token_id is None):
        raise BadInput(say("access.revoke-whom"))
    revocation = Revocation(name=holder.name, token_id=holder.token_id, at=datetime.now(UTC))
    with runtime.writing(None) as context:
        Writer(context.db, caller.name).write_records([revocation], retract=False)
    return revocation


@routes.get("/revocations")
def list_revocations(runtime: Runtime, caller: Caller, window: Paging) -> Page[Revocation]:
    caller.require(Role.ADMIN, None)
    with runtime.reading() as context:
        return window.cut(facts.load(context.db, Revocation))
