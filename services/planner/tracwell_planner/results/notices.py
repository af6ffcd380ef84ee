"""Queues notices in the transaction that learns of them, so that none is lost or queued twice."""

from collections.abc import Sequence
from functools import cache

from tracwell_planner import store
from tracwell_planner.model.notices import Notice
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.records import Revocation
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts


def queue(context: Context[Policy], notices: Sequence[Notice]) -> None:
    db = context.db
    if not (notices and (subscriptions := store.subscriptions.load(db))):
        return
    revoked = {each.name: each.at for each in facts.load(db, Revocation)}
    # Someone whose tokens were revoked is told no more. A webhook is a system's, not its maker's.
    standing = [s for s in subscriptions if s.url or revoked.get(s.owner, s.since) <= s.since]
    names = cache(lambda distance: store.moves.names_of(db, distance) if distance else [])
    store.subscriptions.queue(
        db, ((to, n) for n in notices for to in standing if to.wants(n, names(n.distance)))
    )
