"""Sends what is queued, by e-mail or webhook. Nothing is sent while a transaction is open."""

import base64
import hmac
import logging
import smtplib
import ssl
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import date, timedelta
from email.message import EmailMessage
from email.utils import formatdate

import httpx

from tracwell_planner import store
from tracwell_planner.model.notices import Notice, Subscription, letter
from tracwell_planner.model.policy import Policy, Post
from tracwell_planner.store.subscriptions import Claimed
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.messages import wording_in
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Context
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.settings import from_environment
from tracwell_shared.storage import access

log = logging.getLogger(__name__)

SENDERS, IN_A_LETTER = 4, 500
FIRST_PAUSE_S, LONGEST_PAUSE_S, BLOCKED_PAUSE_S = 2, 900, 10
SECRET_PREFIX = "whsec_"


def digest_day(context: Context[Policy], post: Post) -> date:
    """The last day whose digest has fallen due."""
    return (context.now().astimezone(context.zone) - timedelta(hours=post.digest_hour)).date()


def deliver(projector: Projector, worker: Worker) -> None:
    """A few subscribers at a time, so that one who hangs keeps no other waiting."""
    post, sending = from_environment(Post), set[Future[None]]()
    with ThreadPoolExecutor(SENDERS, "post") as senders:
        while not worker.stopping:
            for done in [each for each in sending if each.done()]:
                sending.remove(done)
                done.result()
            with projector.pool.connection() as db:
                day = digest_day(projector.context(db), post)
                lease_s, room = 6 * post.post_timeout_s, SENDERS - len(sending)
                claimed = store.subscriptions.claim(db, day, lease_s, room)
            sending |= {senders.submit(_serve, projector, post, each, day) for each in claimed}
            worker.healthy()
            worker.sleep(1)


def _serve(projector: Projector, post: Post, claimed: Claimed, day: date) -> None:
    to, until = claimed.to, time.monotonic() + post.post_timeout_s
    with projector.pool.connection() as db:
        notices = store.subscriptions.unsent(db, to.id, IN_A_LETTER)
        if to.has_lapsed(access.load(db), store.subscriptions.now(db)):
            store.subscriptions.mark_sent(db, to.id, notices)  # they are dropped
            store.subscriptions.release(db, to.id, None)
            return
        if why := to.why_not_allowed(post):
            store.subscriptions.put_off(db, to.id, why, BLOCKED_PAUSE_S)
            return
    try:
        for some in [[each] for each in notices] if to.url else [notices]:
            if time.monotonic() > until or not some:
                break  # well within its lease; the rest go next time
            if to.url:
                _call(to, claimed.secret or "", some[0], post)
            else:
                _mail(to, some, post)
            with projector.pool.connection() as db:
                store.subscriptions.mark_sent(db, to.id, some)
    except (OSError, ValueError, httpx.HTTPError, httpx.InvalidURL) as error:
        fault = f"{type(error).__name__}: {error}".replace("\0", "")[:300]
        log.warning("could not deliver", extra={"subscription": to.id, "fault": fault})
        pause_s = min(FIRST_PAUSE_S * 2 ** min(claimed.failures, 20), LONGEST_PAUSE_S)
        with projector.pool.connection() as db:
            store.subscriptions.put_off(db, to.id, fault, pause_s)
    else:
        with projector.pool.connection() as db:
            store.subscriptions.release(db, to.id, day if len(notices) < IN_A_LETTER else None)


def _call(to: Subscription, secret: str, notice: Notice, post: Post) -> None:
    """Signed as the Standard Webhooks specification has it. The answer's body is never read."""
    text = wording_in(to.language).or_english(notice.text_message, notice.text)
    body, now = (
        notice.model_copy(update={"text": text}).model_dump_json().encode(),
        int(time.time()),
    )
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    signature = base64.b64encode(hmac.digest(key, f"{notice.id}.{now}.".encode() + body, "sha256"))
    headers = {
        "Content-Type": "application/json",
        "webhook-id": notice.id,
        "webhook-timestamp": str(now),
        "webhook-signature": f"v1,{signature.decode()}",
    }
    with (
        httpx.Client(
            timeout=post.post_timeout_s, trust_env=False, verify=ssl.create_default_context()
        ) as client,
        client.stream("POST", to.url or "", content=body, headers=headers) as answer,
    ):
        if not answer.is_success:
            raise OSError(answer.status_code, answer.reason_phrase)


def _mail(to: Subscription, notices: Sequence[Notice], post: Post) -> None:
    message = EmailMessage()
    message["Subject"], text = letter(notices, to, (post.console_url or "").rstrip("/"))
    message["From"], message["To"], message["Date"] = post.smtp_from, to.email, formatdate()
    message["Message-ID"] = f"<{digest(key_of(to.id, *(n.id for n in notices)))}@tracwell>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text, cte="base64")
    host, tls = post.smtp_host or "", ssl.create_default_context()
    with (
        smtplib.SMTP_SSL(host, post.smtp_port, timeout=post.post_timeout_s, context=tls)
        if post.smtp_security == "tls"
        else smtplib.SMTP(host, post.smtp_port, timeout=post.post_timeout_s)
    ) as server:
        if post.smtp_security == "starttls":
            server.starttls(context=tls)
        if post.smtp_username and post.smtp_password:
            server.login(post.smtp_username, post.smtp_password.get_secret_value())
        server.send_message(message)
