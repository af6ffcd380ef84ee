"""Asking to be told of unfit assets, exceeded targets and overdue orders."""

import base64
import secrets
from datetime import UTC, datetime, timedelta
from typing import Any

from fastapi import HTTPException
from pydantic import HttpUrl

from tracwell_planner import store
from tracwell_planner.model.notices import Address, Interest, Subscription
from tracwell_planner.model.policy import Post
from tracwell_planner.results.post import digest_day
from tracwell_planner.results.senders import SECRET_PREFIX
from tracwell_planner.store.subscriptions import ListedSubscription
from tracwell_shared.access import AccessChanges, Principal, Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.errors import BadInput, Conflict
from tracwell_shared.messages import message_of, say
from tracwell_shared.settings import from_environment
from tracwell_shared.storage import access
from tracwell_shared.storage.database import Db
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("planner")

MOST_OF_ONE_OWNER = 20
PROVIDER_TRUSTED = timedelta(days=30)
"""A provider does not say when it disables someone, so their notices need a sign-in this often."""


class ByMail(Interest):
    email: Address
    digest: bool = False
    """One letter a day, instead of at once."""


class ByWebhook(Interest):
    url: HttpUrl


@routes.get("/subscriptions")
def list_subscriptions(
    runtime: Runtime, caller: Caller, window: Paging
) -> Page[ListedSubscription]:
    """One's own; an admin sees all within their distances."""
    with runtime.reading() as context:
        changes, now = access.load(context.db), store.subscriptions.now(context.db)
        found = [s for s in store.subscriptions.load(context.db) if _manages(caller, s, changes)]
    post = from_environment(Post)
    for each in found:
        why = (
            say("subscription.lapsed")
            if each.has_lapsed(changes, now)
            else each.why_not_allowed(post)
        )
        each.stopped, each.stopped_message = why, message_of(why) if why else None
    return window.cut(found)


@routes.post("/subscriptions/renewals", status_code=204)
def renew_subscriptions(runtime: Runtime, caller: Caller) -> None:
    """The caller's own now last as long as this access does. The console asks at each sign-in."""
    with runtime.pool.connection() as db:
        changes, terms = access.load(db), _terms(db, caller)
        for each in store.subscriptions.load(db):
            if _is_own(caller, each) and _manages(caller, each, changes):
                renewed = Subscription(**each.model_dump() | terms)
                store.subscriptions.renew(db, renewed)


@routes.post("/subscriptions")
def subscribe_by_mail(runtime: Runtime, caller: Caller, wanted: ByMail) -> ListedSubscription:
    """409 if no mail server is set up."""
    caller.require(Role.VIEWER, *wanted.distances or ())
    if not from_environment(Post).smtp_host:
        raise Conflict(say("subscription.no-mail"))
    return _add(runtime, caller, wanted.model_dump(), None)


@routes.post("/subscriptions/webhooks")
def subscribe_by_webhook(runtime: Runtime, caller: Caller, wanted: ByWebhook) -> ListedSubscription:
    """The answer has the key that signs its calls, which is never shown again."""
    caller.require(Role.ADMIN, None)
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    return _add(runtime, caller, wanted.model_dump(mode="json"), secret)


@routes.delete("/subscriptions/{id}", status_code=204)
def unsubscribe(runtime: Runtime, caller: Caller, id: Name) -> None:
    with runtime.pool.connection() as db:
        changes = access.load(db)
        if not any(
            s.id == id and _manages(caller, s, changes) for s in store.subscriptions.load(db)
        ):
            raise HTTPException(404, say("subscription.not-found"))
        store.subscriptions.delete(db, id)


def _add(
    runtime: Runtime, caller: Principal, wanted: dict[str, Any], secret: str | None
) -> ListedSubscription:
    with runtime.pool.connection() as db:
        standing = [
            s for s in store.subscriptions.load(db) if caller.is_author(s.owner, s.owner_id)
        ]
        if len(standing) >= MOST_OF_ONE_OWNER:
            raise BadInput(say("subscription.too-many", most=MOST_OF_ONE_OWNER))
        if (distances := wanted["distances"] or caller.distances) == []:
            raise BadInput(say("subscription.no-distance"))
        own = {"id": secrets.token_hex(8), "owner": caller.name, "distances": distances}
        new = Subscription(**wanted | own | _terms(db, caller), since=store.subscriptions.now(db))
        if new.url:
            new.expires = None
        if why := new.why_not_allowed(from_environment(Post)):
            raise BadInput(why)
        for twin in (s for s in standing if s.email and s.repeats(new)):
            store.subscriptions.renew(db, again := new.model_copy(update={"id": twin.id}))
            return ListedSubscription(**dict(again))
        day = digest_day(runtime.context(db), from_environment(Post))
        store.subscriptions.add(db, new, secret, day)
    return ListedSubscription(**dict(new), secret=secret)


def _terms(db: Db, caller: Principal) -> dict[str, Any]:
    """How long the caller's access is known to last, and what would end it sooner."""
    now, token_id = store.subscriptions.now(db), caller.token_id
    expires: datetime | None = datetime.fromtimestamp(caller.expires, UTC)
    if caller.pasted:
        token_id = caller.pasted.token_id
    elif caller.person:
        token_id, until = None, caller.access_ends
        expires = datetime.fromtimestamp(until, UTC) if until else None
        if caller.person.startswith("provider:"):
            expires = now + PROVIDER_TRUSTED
    return {"owner_id": caller.identity, "token_id": token_id, "renewed": now, "expires": expires}


def _is_own(caller: Principal, subscription: Subscription) -> bool:
    return not subscription.url and caller.is_author(subscription.owner, subscription.owner_id)


def _manages(caller: Principal, subscription: Subscription, changes: AccessChanges) -> bool:
    distances = changes.renamed(subscription.distances, subscription.since.timestamp())
    is_within = all(map(caller.sees, distances or (None,)))
    return is_within and (_is_own(caller, subscription) or caller.role.includes(Role.ADMIN))
