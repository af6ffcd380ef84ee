"""Queues notices in the transaction that learns of them, so that none is lost or queued twice."""

from collections.abc import Iterator, Sequence
from functools import cache

from tracwell_planner import store
from tracwell_planner.model.notices import Notice
from tracwell_planner.model.policy import Policy, Post
from tracwell_shared.messages import say
from tracwell_shared.runtime.service import Context
from tracwell_shared.settings import from_environment
from tracwell_shared.storage import access

FAILURES_WORTH_TELLING = 3


def blocked(context: Context[Policy]) -> Iterator[str]:
    """The subscriptions that the settings do not allow, that keep failing, or that refuse."""
    if subscriptions := store.subscriptions.load(context.db):
        post, changes = from_environment(Post), access.load(context.db)
        now = store.subscriptions.now(context.db)
        for each in subscriptions:
            if each.has_lapsed(changes, now):
                continue
            failing = each.fault if each.failures >= FAILURES_WORTH_TELLING else None
            if why := each.why_not_allowed(post) or failing:
                yield say("status.subscription-blocked", id=each.id, why=why)
            elif each.refusal:
                yield say("status.notice-refused", id=each.id, why=each.refusal)


def queue(context: Context[Policy], notices: Sequence[Notice]) -> None:
    db = context.db
    if not (notices and (subscriptions := store.subscriptions.load(db))):
        return
    changes, now = access.load(db), store.subscriptions.now(db)
    # What a setting holds back is queued all the same, and goes out once that allows it.
    standing = [each for each in subscriptions if not each.has_lapsed(changes, now)]
    names = cache(lambda distance: store.moves.names_of(db, distance) if distance else [])
    store.subscriptions.queue(
        db, ((to, n) for n in notices for to in standing if to.wants(n, names(n.distance)))
    )
