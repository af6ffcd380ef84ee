"""Signing in and out. The console asks here, and signs the session itself."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel

from tracwell_ingest import accounts, store
from tracwell_ingest.api.access import changing_access, known_token
from tracwell_ingest.model.accounts import LOCKOUT, MOST_ATTEMPTS, Account, Password
from tracwell_shared.access import Forbidden, Principal, Unauthenticated, sessions_of
from tracwell_shared.contracts.names import Name
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage import access, facts
from tracwell_shared.storage.database import Db
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")

Claims = dict[str, Any]
CLOCK_SKEW = timedelta(days=1)
"""A revocation is kept in mind so long after its token should have expired."""


def _console_only(caller: Caller) -> None:
    if not caller.is_console:
        raise Forbidden(say("access.console-only"))


FOR_CONSOLE: Any = {"dependencies": [Depends(_console_only)], "include_in_schema": False}


class Credentials(BaseModel):
    name: Name
    password: Password


class Link(BaseModel):
    secret: Annotated[str, Password]
    password: Password = ""


class ProviderIdentity(BaseModel):
    claims: Claims
    id_token: str | None = None


class NewPassword(BaseModel):
    old: Password
    new: Password


@routes.get("/me")
def get_me(runtime: Runtime, caller: Caller) -> Claims:
    """The caller's claims, with its distances as they are called now. It notes a use."""
    with runtime.pool.connection() as db:
        token_id = caller.pasted.token_id if caller.pasted else caller.token_id
        if caller.person:
            store.accounts.note_use(db, caller.person)
        elif token_id and not caller.is_console:
            store.accounts.note_token(db, known_token(caller, token_id, datetime.now(UTC)))
    return caller.claims()


@routes.post("/me/password", status_code=204)
def change_password(request: Request, runtime: Runtime, caller: Caller, given: NewPassword) -> None:
    """All of the person's sessions end."""
    if (
        account := _by_password(runtime, caller.name, given.old)
    ) is None or account.id != caller.person:
        raise BadInput(say("account.wrong-password"))
    password_hash = accounts.hashed(given.new, account.name)
    with changing_access(request) as db:
        store.accounts.set_secrets(db, account.id, password_hash, None)
        accounts.revoke(db, caller.name, token_id=sessions_of(account.id))


@routes.post("/sessions/by-password", **FOR_CONSOLE)
def sign_in(runtime: Runtime, given: Credentials) -> Claims:
    if not (account := _by_password(runtime, given.name, given.password)):
        raise Unauthenticated(say("account.wrong-credentials"))
    with runtime.pool.connection() as db:
        return _admitted(db, account)


@routes.post("/sessions/links", **FOR_CONSOLE)
def look_up_link(runtime: Runtime, given: Link) -> Account:
    with runtime.reading() as context:
        return accounts.invited_by(context.db, given.secret)


@routes.post("/sessions/by-link", **FOR_CONSOLE)
def use_link(request: Request, runtime: Runtime, given: Link) -> Claims:
    account = look_up_link(runtime, given)
    is_demo = account.signs_in_by == "link"
    password_hash = None if is_demo else accounts.hashed(given.password, account.name)
    with changing_access(request) as db:
        account = accounts.invited_by(db, given.secret)  # it may have been used meanwhile
        store.accounts.save(db, account.model_copy(update={"link_expires": None}))
        store.accounts.set_secrets(db, account.id, password_hash, None)
        return _admitted(db, account)


@routes.post("/sessions/by-provider", **FOR_CONSOLE)
def note_provider_session(runtime: Runtime, given: ProviderIdentity) -> Claims:
    """A provider may still give a distance's old name, which counts unless another has taken it."""
    holder, now = Principal.model_validate(given.claims), datetime.now(UTC)
    assert holder.person and holder.token_id
    with runtime.pool.connection() as db, db.transaction():
        if holder.distances:
            changes, present = access.load(db), set(facts.distances(db))
            renamed = changes.renamed([d for d in holder.distances if d not in present], 0) or []
            holder.distances = list(
                dict.fromkeys([*holder.distances, *present.intersection(renamed)])
            )
        rights = holder.model_dump(include={"role", "distances"})
        told = {"signs_in_by": "provider", "granted": now, "last_used": now}
        store.accounts.save(db, Account(id=holder.person, name=holder.name, **rights | told))
        if given.id_token:
            expires = datetime.fromtimestamp(holder.expires, UTC)
            store.accounts.keep_id_token(db, holder.token_id, given.id_token, expires)
    return holder.claims()


@routes.post("/sessions/tokens", status_code=204, **FOR_CONSOLE)
def note_issued_token(runtime: Runtime, given: ProviderIdentity) -> None:
    holder = Principal.model_validate(given.claims)
    with runtime.pool.connection() as db:
        store.accounts.note_token(db, known_token(holder, str(holder.token_id), None))


@routes.post("/sessions/ends", **FOR_CONSOLE)
def sign_out(request: Request, given: ProviderIdentity) -> ProviderIdentity:
    """Gives the provider's ID token, if the session began with one."""
    holder = Principal.model_validate(given.claims)
    until = datetime.fromtimestamp(holder.expires, UTC) + CLOCK_SKEW
    with changing_access(request) as db:
        accounts.revoke(db, holder.name, token_id=holder.token_id, until=until)
        if holder.pasted and holder.pasted.in_address and holder.pasted.token_id:
            accounts.revoke(db, holder.name, token_id=holder.pasted.token_id)
        return ProviderIdentity(
            claims={}, id_token=store.accounts.take_id_token(db, str(holder.token_id))
        )


def _by_password(runtime: Runtime, name: str, password: str) -> Account | None:
    """An attempt is counted before it is tried, so that parallel ones are limited too."""
    with runtime.pool.connection() as db:
        if store.accounts.count_attempt(db, name, MOST_ATTEMPTS) > MOST_ATTEMPTS:
            minutes = LOCKOUT // timedelta(minutes=1)
            raise HTTPException(429, say("account.too-many-attempts", minutes=minutes))
        account = store.accounts.one(db, name=name)
        password_hash = store.accounts.password_hash(db, account.id) if account else None
    if not accounts.is_password(password, password_hash):
        return None
    with runtime.pool.connection() as db:
        store.accounts.forget_attempts(db, name)
    return account


def _admitted(db: Db, account: Account) -> Claims:
    if account.expires and account.expires <= datetime.now(UTC):
        raise Unauthenticated(say("account.expired"))
    store.accounts.note_use(db, account.id)
    return account.up_to_date(access.load(db)).principal().claims()
