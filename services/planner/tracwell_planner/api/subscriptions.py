"""Asking to be told of unfit assets, exceeded targets and overdue orders."""

import base64
import secrets
from typing import Any

from fastapi import HTTPException
from pydantic import HttpUrl

from tracwell_planner import store
from tracwell_planner.model.notices import Address, Interest, Subscription
from tracwell_planner.model.policy import Post
from tracwell_planner.results.post import SECRET_PREFIX, digest_day
from tracwell_planner.store.subscriptions import Listed
from tracwell_shared.access import Principal, Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.errors import BadInput, Conflict
from tracwell_shared.messages import say
from tracwell_shared.settings import from_environment
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("planner")

MOST_OF_ONE_OWNER = 20


class ByMail(Interest):
    email: Address
    digest: bool = False
    """One letter a day, instead of at once."""


class ByWebhook(Interest):
    url: HttpUrl


@routes.get("/subscriptions")
def list_subscriptions(runtime: Runtime, caller: Caller, window: Paging) -> Page[Listed]:
    """One's own; an admin sees all within their distances."""
    with runtime.reading() as context:
        return window.cut([s for s in store.subscriptions.load(context.db) if _manages(caller, s)])


@routes.post("/subscriptions")
def subscribe_by_mail(runtime: Runtime, caller: Caller, wanted: ByMail) -> Listed:
    """409 if no mail server is set up."""
    caller.require(Role.VIEWER, *wanted.distances or ())
    if not from_environment(Post).smtp_host:
        raise Conflict(say("subscription.no-mail"))
    return _add(runtime, caller, wanted.model_dump(), None)


@routes.post("/subscriptions/webhooks")
def subscribe_by_webhook(runtime: Runtime, caller: Caller, wanted: ByWebhook) -> Listed:
    """The answer has the key that signs its calls, which is never shown again."""
    caller.require(Role.ADMIN, *wanted.distances or ())
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    return _add(runtime, caller, wanted.model_dump(mode="json"), secret)


@routes.delete("/subscriptions/{id}", status_code=204)
def unsubscribe(runtime: Runtime, caller: Caller, id: Name) -> None:
    with runtime.pool.connection() as db:
        if not any(s.id == id and _manages(caller, s) for s in store.subscriptions.load(db)):
            raise HTTPException(404, say("subscription.not-found"))
        store.subscriptions.delete(db, id)


def _add(runtime: Runtime, caller: Principal, wanted: dict[str, Any], secret: str | None) -> Listed:
    with runtime.pool.connection() as db:
        standing = [s for s in store.subscriptions.load(db) if s.owner == caller.name]
        if len(standing) >= MOST_OF_ONE_OWNER:
            raise BadInput(say("subscription.too-many", most=MOST_OF_ONE_OWNER))
        if (distances := wanted["distances"] or caller.distances) == []:
            raise BadInput(say("subscription.no-distance"))
        own = {"id": secrets.token_hex(8), "owner": caller.name, "distances": distances}
        new = Subscription(**wanted | own, since=store.subscriptions.now(db))
        for twin in (s for s in standing if s.email and s.repeats(new)):
            store.subscriptions.renew(db, again := new.model_copy(update={"id": twin.id}))
            return Listed(**dict(again))
        day = digest_day(runtime.context(db), from_environment(Post))
        store.subscriptions.add(db, new, secret, day)
    return Listed(**dict(new), secret=secret)


def _manages(caller: Principal, subscription: Subscription) -> bool:
    is_within = all(map(caller.sees, subscription.distances or (None,)))
    is_own = subscription.owner == caller.name and not subscription.url
    return is_within and (is_own or caller.role.includes(Role.ADMIN))
