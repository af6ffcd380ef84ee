"""The tokens that are known to exist, and those that are no longer accepted."""

from fastapi import HTTPException, Request
from pydantic import BaseModel, Field

from tracwell_ingest import accounts, store
from tracwell_ingest.api.access import changing_access
from tracwell_ingest.model.accounts import KnownToken, manages
from tracwell_shared.access import Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.records import Revocation
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage import access, facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")


class Holder(BaseModel):
    name: Name | None = Field(default=None, description="Every token issued to this name so far")
    token_id: Name | None = Field(default=None, description="One token, by its `jti` claim")


@routes.post("/revocations")
def revoke_tokens(request: Request, caller: Caller, holder: Holder) -> Revocation:
    """Every service refuses these tokens as soon as the event reaches it."""
    caller.require(Role.ADMIN, None)
    if (holder.name is None) == (holder.token_id is None):
        raise BadInput(say("access.revoke-whom"))
    with changing_access(request) as db:
        return accounts.revoke(db, caller.name, name=holder.name, token_id=holder.token_id)


@routes.get("/revocations")
def list_revocations(runtime: Runtime, caller: Caller, window: Paging) -> Page[Revocation]:
    caller.require(Role.ADMIN, None)
    with runtime.reading() as context:
        found = facts.load(context.db, Revocation)
    return window.cut([each for each in found if not each.until])  # those are ended sessions


@routes.get("/tokens")
def list_tokens(runtime: Runtime, caller: Caller, window: Paging) -> Page[KnownToken]:
    """Those that were issued in the console, or have been used, and have not expired."""
    caller.require(Role.ADMIN)
    with runtime.reading() as context:
        changes, found = access.load(context.db), store.accounts.tokens(context.db)
    for token in found:
        issued = token.issued.timestamp()
        token.revoked = changes.has_ended({token.name, token.subject}, [token.id], issued)
        token.distances = changes.renamed(
            token.distances, (token.last_used or token.issued).timestamp()
        )
    return window.cut([token for token in found if manages(caller, token.distances)])


@routes.delete("/tokens/{id}", status_code=204)
def revoke_token(request: Request, caller: Caller, id: Name) -> None:
    """One that is listed. That takes only an admin of its own distances."""
    with changing_access(request) as db:
        if not any(t.id == id and manages(caller, t.distances) for t in store.accounts.tokens(db)):
            raise HTTPException(404, say("account.no-token"))
        accounts.revoke(db, caller.name, token_id=id)
