"""Inviting people, and changing, resetting and removing their accounts."""

from fastapi import HTTPException, Request
from pydantic import AwareDatetime, BaseModel

from tracwell_ingest import accounts, store
from tracwell_ingest.api.access import changing_access
from tracwell_ingest.model.accounts import Account, Crews, Distances, Rights, is_narrower, manages
from tracwell_shared.access import Principal, Role, sessions_of
from tracwell_shared.contracts.names import Name
from tracwell_shared.errors import Conflict
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by
from tracwell_shared.storage import access
from tracwell_shared.storage.database import Db
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")


class Invitee(Rights):
    name: Name


class Invited(BaseModel):
    user: Account
    link: str
    """Its path in the console. It works once, and is not shown again."""


class NewRights(BaseModel, extra="forbid"):
    """What is left out stays as it is."""

    role: Role = Role.VIEWER
    distances: Distances | None = None
    crews: Crews = []
    expires: AwareDatetime | None = None


class Crew(BaseModel):
    crew: str
    members: list[str]


@routes.get("/users")
def list_users(runtime: Runtime, caller: Caller, window: Paging) -> Page[Account]:
    """Those whom the caller looks after. A provider's users are listed once they have signed in."""
    caller.require(Role.ADMIN)
    with runtime.reading() as context:
        return window.cut([a for a in _accounts(context.db) if manages(caller, a.distances)])


@routes.get("/crews")
def list_crews(runtime: Runtime, caller: Caller, window: Paging) -> Page[Crew]:
    """With those of their members who share a distance with the caller."""
    caller.require(Role.ENGINEER)
    with runtime.reading() as context:
        found = _accounts(context.db)
    near = (a for a in found if a.distances is None or any(map(caller.sees, a.distances)))
    by_crew = group_by(((crew, a.name) for a in near for crew in a.crews), lambda pair: pair[0])
    return window.cut(
        [Crew(crew=c, members=[n for _, n in own]) for c, own in sorted(by_crew.items())]
    )


@routes.post("/users")
def invite_user(request: Request, caller: Caller, invitee: Invitee) -> Invited:
    """409 if someone has that name, however it is spelt."""
    caller.require(Role.ADMIN, *invitee.distances or (None,))
    with changing_access(request) as db:
        if store.accounts.one(db, name=invitee.name):
            raise Conflict(say("account.name-taken", name=invitee.name))
        account = accounts.new_account(invitee.name, Rights(**invitee.model_dump()))
        return Invited(link=accounts.new_link(db, account), user=account)


@routes.patch("/users/{id}")
def change_user(request: Request, caller: Caller, id: Name, given: NewRights) -> Account:
    """The person's sessions end, so that the next sign-in brings the new rights."""
    with changing_access(request) as db:
        before = _own_account(_managed(db, caller, id))
        rights = Rights(**before.model_dump() | given.model_dump(exclude_unset=True))
        caller.require(Role.ADMIN, *rights.distances or (None,))
        if (account := before.model_copy(update=dict(rights))) == before:
            return account
        is_narrowed = is_narrower(account.distances, before.distances)
        is_shortened = account.expires is not None and account.expires != before.expires
        if id == caller.person and (is_narrowed or is_shortened or account.role is not Role.ADMIN):
            raise Conflict(say("account.own"))
        store.accounts.save(db, account)
        accounts.revoke(
            db, caller.name, token_id=id if is_narrowed or is_shortened else sessions_of(id)
        )
    return account


@routes.post("/users/{id}/reset")
def reset_user(request: Request, caller: Caller, id: Name) -> Invited:
    """For a forgotten password. The old one stops working, and the person's sessions end."""
    with changing_access(request) as db:
        account = _own_account(_managed(db, caller, id))
        accounts.revoke(db, caller.name, token_id=sessions_of(id))
        return Invited(link=accounts.new_link(db, account), user=account)


@routes.delete("/users/{id}", status_code=204)
def remove_user(request: Request, caller: Caller, id: Name) -> None:
    """The person's sessions and notices end. A provider's user must be disabled there too."""
    with changing_access(request) as db:
        if _managed(db, caller, id).id == caller.person:
            raise Conflict(say("account.own"))
        store.accounts.delete(db, id)
        accounts.revoke(db, caller.name, token_id=id)


def _accounts(db: Db) -> list[Account]:
    changes = access.load(db)
    return [account.up_to_date(changes) for account in store.accounts.load(db)]


def _managed(db: Db, caller: Principal, identity: str) -> Account:
    caller.require(Role.ADMIN)
    found = store.accounts.one(db, identity=identity)
    if not (found and manages(caller, (found := found.up_to_date(access.load(db))).distances)):
        raise HTTPException(404, say("account.not-found"))
    return found


def _own_account(account: Account) -> Account:
    if account.signs_in_by == "provider":
        raise Conflict(say("account.of-provider"))
    return account
