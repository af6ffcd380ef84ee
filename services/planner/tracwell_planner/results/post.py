"""Works through the queued notices. Nothing is sent while a transaction is open."""

import logging
import threading
import time
from collections.abc import Sequence
from datetime import date, timedelta

import httpx
import psycopg

from tracwell_planner import store
from tracwell_planner.model.notices import Notice
from tracwell_planner.model.policy import Policy, Post
from tracwell_planner.results import senders
from tracwell_planner.store.subscriptions import Claimed
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Context
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.settings import from_environment
from tracwell_shared.storage import access

log = logging.getLogger(__name__)

SENDERS, IN_A_LETTER = 32, 500
FIRST_PAUSE_S, LONGEST_PAUSE_S, BLOCKED_PAUSE_S = 2, 900, 10
LEASE_S, TURN_S, FINISHING_S = 30, 10, 3
MOST_ATTEMPTS = 490
"""They take five days, which is as long as RFC 5321 asks a sender to go on."""


def digest_day(context: Context[Policy], post: Post) -> date:
    """The last day whose digest has fallen due."""
    return (context.now().astimezone(context.zone) - timedelta(hours=post.digest_hour)).date()


def deliver(projector: Projector, worker: Worker) -> None:
    """Each subscriber has a thread, so one that hangs holds up no other, nor a shutdown."""
    post, sending = from_environment(Post), dict[str, threading.Thread]()
    while not worker.stopping:
        sending = {identity: each for identity, each in sending.items() if each.is_alive()}
        with projector.pool.connection() as db:
            day = digest_day(projector.context(db), post)
            store.subscriptions.undo_clock_jump(db, day, LONGEST_PAUSE_S)
            store.subscriptions.extend_leases(db, sending, LEASE_S)
            claimed = store.subscriptions.claim(db, day, LEASE_S, SENDERS - len(sending))
        for each in claimed:
            thread = threading.Thread(target=_take_turn, args=[projector, post, each, day])
            sending[each.to.id], thread.daemon = thread, True
            thread.start()
        worker.healthy()
        worker.sleep(1)
    deadline = time.monotonic() + FINISHING_S
    for thread in sending.values():
        thread.join(max(0, deadline - time.monotonic()))


def _take_turn(projector: Projector, post: Post, claimed: Claimed, day: date) -> None:
    try:
        _serve(projector, post, claimed, day)
    except psycopg.Error as error:  # it is tried again once its lease has run out
        log.warning("could not note a delivery", extra={"fault": str(error)})


def _serve(projector: Projector, post: Post, claimed: Claimed, day: date) -> None:
    to, until = claimed.to, time.monotonic() + TURN_S
    with projector.pool.connection() as db:
        notices = store.subscriptions.unsent(db, to.id, IN_A_LETTER)
        if to.has_lapsed(access.load(db), store.subscriptions.now(db)):
            store.subscriptions.mark_sent(db, to.id, notices)  # they are dropped
            store.subscriptions.release(db, to.id, None)
            return
        if why := to.why_not_allowed(post):
            store.subscriptions.put_off(db, to.id, why, BLOCKED_PAUSE_S, counts=False)
            return
    for some in [[each] for each in notices] if to.url else [notices]:
        if time.monotonic() > until or not some:
            break  # the rest go next time
        if not _attempt(projector, post, claimed, some):
            return
    with projector.pool.connection() as db:
        store.subscriptions.release(db, to.id, day if len(notices) < IN_A_LETTER else None)


def _attempt(projector: Projector, post: Post, claimed: Claimed, some: Sequence[Notice]) -> bool:
    """Says whether to go on with the next notice."""
    to = claimed.to
    try:
        if to.url:
            senders.call(to, claimed.secret or "", some[0], post)
        else:
            senders.mail(to, some, post)
    except (
        senders.PermanentRefusal,
        OSError,
        ValueError,
        httpx.HTTPError,
        httpx.InvalidURL,
    ) as error:
        fault = senders.describe(error).replace("\0", "")[:300]
        log.warning("could not deliver", extra={"subscription": to.id, "fault": fault})
        with projector.pool.connection() as db:
            if isinstance(error, senders.PermanentRefusal) or claimed.failures >= MOST_ATTEMPTS:
                is_gone = isinstance(error, senders.PermanentRefusal) and error.is_gone
                store.subscriptions.give_up(db, to.id, some, fault, is_gone=is_gone)
                store.subscriptions.release(db, to.id, None)
            else:
                pause_s = min(FIRST_PAUSE_S * 2 ** min(claimed.failures, 20), LONGEST_PAUSE_S)
                store.subscriptions.put_off(db, to.id, fault, pause_s)
        return False
    with projector.pool.connection() as db:
        store.subscriptions.mark_sent(db, to.id, some)
    return True
