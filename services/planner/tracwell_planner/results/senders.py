"""Sends one notice to a webhook, or one letter to a mail server."""

import asyncio
import base64
import hmac
import smtplib
import ssl
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate
from http import HTTPStatus

import httpx

from tracwell_planner.model.notices import Notice, Subscription, letter
from tracwell_planner.model.policy import Post
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.messages import Translator

SECRET_PREFIX = "whsec_"
SMTP_PATIENCE_S = 600
"""RFC 5321, 4.5.3.2.6. To give up sooner on a server that has the letter is to send it twice."""
_REFUSALS = (400, 410, 413, 415, 422)
"""Of the notice itself. A 401, 403 or 404 may be the receiver's passing mistake."""
_AUTHENTICATION_REQUIRED = 530


class PermanentRefusal(Exception):
    """For good: sending the same again would not help."""

    def __init__(self, why: str, *, is_gone: bool = False) -> None:
        super().__init__(why)
        self.is_gone = is_gone


def describe(error: Exception) -> str:
    """What the other side said, for the person who must mend it."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        said = error.smtp_error
        text = said if isinstance(said, str) else said.decode(errors="replace")
        return f"SMTP {error.smtp_code} {text}"
    return str(error) or "no answer came in time"


def call(to: Subscription, secret: str, notice: Notice, post: Post) -> None:
    """Signed as the Standard Webhooks specification has it. The answer's body is never read."""
    text = Translator(to.language).said(notice.text, notice.text_message)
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
    answer = asyncio.run(_posted(to.url or "", body, headers, post.post_timeout_s))
    said = f"HTTP {answer.status_code} {answer.reason_phrase}"
    if answer.status_code in _REFUSALS:
        raise PermanentRefusal(said, is_gone=answer.status_code == HTTPStatus.GONE)
    if not answer.is_success:
        raise OSError(said)


async def _posted(url: str, body: bytes, headers: dict[str, str], seconds: float) -> httpx.Response:
    """The time is for the whole call, since a receiver may answer a byte at a time."""
    async with (
        asyncio.timeout(seconds),
        httpx.AsyncClient(
            timeout=None, trust_env=False, verify=ssl.create_default_context()
        ) as client,
        client.stream("POST", url, content=body, headers=headers) as answer,
    ):
        return answer


def mail(to: Subscription, notices: Sequence[Notice], post: Post) -> None:
    message = EmailMessage()
    message["Subject"], text = letter(notices, to, post.console_url or "")
    message["From"], message["To"], message["Date"] = post.smtp_from, to.email, formatdate()
    message["Message-ID"] = f"<{digest(key_of(to.id, *(n.id for n in notices)))}@tracwell>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text, cte="base64")
    host, tls = post.smtp_host or "", ssl.create_default_context()
    with closing(
        smtplib.SMTP_SSL(host, post.smtp_port, timeout=SMTP_PATIENCE_S, context=tls)
        if post.smtp_security == "tls"
        else smtplib.SMTP(host, post.smtp_port, timeout=SMTP_PATIENCE_S)
    ) as server:
        if post.smtp_security == "starttls":
            server.starttls(context=tls)
        if post.smtp_username and post.smtp_password:
            server.login(post.smtp_username, post.smtp_password.get_secret_value())
        _hand_over(server, message)
        with suppress(OSError):  # the letter has been taken, and must not be sent again
            server.quit()


def _hand_over(server: smtplib.SMTP, message: EmailMessage) -> None:
    """A refusal of our own name or password is for an admin to mend, so letters wait for that."""
    try:
        server.send_message(message)
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as error:
        if isinstance(error, smtplib.SMTPDataError):
            code = error.smtp_code
        else:
            ((code, _),) = error.recipients.values()
        if code >= 500 and code != _AUTHENTICATION_REQUIRED:
            raise PermanentRefusal(describe(error)) from None
        raise
