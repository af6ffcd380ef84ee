"""What people and systems may ask to be told of, and how it is worded for them."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from fnmatch import fnmatchcase
from textwrap import shorten
from typing import Annotated, Any, Literal, get_args
from urllib.parse import urlencode, urlsplit

from pydantic import BaseModel, Field, StringConstraints

from tracwell_planner.model.policy import Post
from tracwell_shared.access import AccessChanges
from tracwell_shared.contracts.names import Name, digest, key_of
from tracwell_shared.contracts.plans import OneOffJob, Recommendation, WorkOrder
from tracwell_shared.contracts.resource import Finding, MonitorFinding, VerdictChanged
from tracwell_shared.contracts.risk import TargetExceeded
from tracwell_shared.events import Event
from tracwell_shared.messages import Message, Translator, recalled, say, worded

_Usual = Literal["unfit", "target_exceeded", "order_overdue", "defect_overdue"]
About = Literal[_Usual, Finding]
Address = Annotated[
    str,
    StringConstraints(max_length=254, pattern=r"^[A-Za-z0-9._+'-]+@[A-Za-z0-9][A-Za-z0-9.-]*$"),
]


class Notice(BaseModel):
    id: str
    """The same on every attempt, so that a receiver can drop a repeat."""
    about: About
    at: datetime | None
    """When its event was published; null for what the planner has just found itself."""
    distance: str | None
    text: str
    text_message: Message | None = None
    page: str
    """Its path in the console."""
    data: dict[str, Any]


class Interest(BaseModel):
    about: Annotated[list[About], Field(min_length=1, max_length=8)] = list(get_args(_Usual))
    distances: Annotated[list[Name], Field(min_length=1, max_length=1000)] | None = None
    """All that the subscriber sees, when left out."""
    language: Literal["en", "uk"] = "en"


class Subscription(Interest):
    id: str
    owner: str
    since: datetime
    email: str | None = None
    digest: bool = False
    url: str | None = None
    owner_id: str | None = None
    token_id: str | None = None
    """Of the token by which a person subscribed, if they have no account."""
    renewed: datetime | None = None
    """When its owner last showed that they have access."""
    expires: datetime | None = None

    def has_lapsed(self, changes: AccessChanges, now: datetime) -> bool:
        """Whether its owner's access has ended. A webhook is a system's, and not its maker's."""
        if self.url:
            return False
        if self.expires and self.expires <= now:
            return True
        names = {self.owner, self.owner.removesuffix(f"-{(self.token_id or '')[:6]}")}
        shown = (self.renewed or self.since).timestamp()
        return changes.has_ended(names, [self.owner_id, self.token_id], shown)

    def why_not_allowed(self, post: Post) -> str | None:
        if self.url:
            address = urlsplit(self.url)
            port = address.port or (443 if address.scheme == "https" else 80)
            if _is_listed(post.webhook_hosts, address.hostname or "", f"{address.hostname}:{port}"):
                return None
            return say("subscription.host-not-allowed", host=address.hostname)
        domain = (self.email or "").rpartition("@")[2]
        if _is_listed(post.mail_domains, domain):
            return None
        return say("subscription.domain-not-allowed", domain=domain)

    def repeats(self, other: "Subscription") -> bool:
        own = {"email", "url", "digest", "about", "distances"}
        return self.model_dump(include=own) == other.model_dump(include=own)

    def wants(self, notice: Notice, names: Sequence[str]) -> bool:
        """`names` are all that the notice's distance has had. A rebuild brings old events again."""
        is_ours = self.distances is None or bool({*names} & {*self.distances})
        return is_ours and notice.about in self.about and self.since <= (notice.at or self.since)


def _is_listed(patterns: Sequence[str], *names: str) -> bool:
    return any(fnmatchcase(name.lower(), each.lower()) for each in patterns for name in names)


def of_event(event: Event) -> Notice | None:
    news = event.data
    if isinstance(news, VerdictChanged) and news.verdict == "unfit":
        asset = news.condition
        causes = [reason.said for reason in asset.reasons if reason.verdict == "unfit"]
        text = say("notice.unfit", asset=" / ".join(asset.path), causes=causes)
        return _of(event, "unfit", asset.distance, text, f"/assets/{asset.id}")
    if isinstance(news, MonitorFinding):
        asset = news.condition
        text = say("notice.monitor", asset=" / ".join(asset.path), cause=news.reason.said)
        return _of(event, news.finding, asset.distance, text, f"/assets/{asset.id}")
    if isinstance(news, TargetExceeded):
        names = dict.fromkeys(filter(None, [news.distance, news.name]))
        place = " / ".join(names) if news.distance else say("notice.network")
        figures = {"place": place, "indicator": news.indicator, "R": news.R, "target": news.target}
        code = "notice.exceeded" if news.target_source == "set" else "notice.risen"
        page = f"/cases/{news.case}" if news.case else "/risk"
        return _of(event, "target_exceeded", news.distance, say(code, **figures), page)
    return None


def _of(event: Event, about: About, distance: str | None, text: str, page: str) -> Notice | None:
    with suppress(ValueError):  # with no time, it cannot be told from an old one
        at = datetime.fromisoformat(event.published).astimezone()
        identity = event.as_cause.causation_id or f"{about}-{event.sequence}"
        told = {"id": identity, "about": about, "at": at, "distance": distance, "page": page}
        return Notice(**told, **worded(text=text), data=event.data.model_dump(mode="json"))
    return None


def of_overdue(order: WorkOrder) -> Notice:
    told = {"order": order.order, "asset": " / ".join(order.path), "job": order.action}
    return Notice(
        id=f"overdue-{order.id}-{order.order.partition('~')[0]}",
        about="order_overdue",
        at=None,
        distance=order.distance,
        **worded(text=say("notice.overdue", **told, month=order.month)),
        page="/order?" + urlencode({"distance": order.distance, "order": order.order}),
        data=order.model_dump(mode="json"),
    )


def of_overdue_defect(need: Recommendation, job: OneOffJob) -> Notice:
    told = {"asset": " / ".join(need.path), "job": recalled(job.reason, job.reason_message)}
    return Notice(
        id=f"defect-{need.id}-{digest(key_of(job.defect, job.due))}",
        about="defect_overdue",
        at=None,
        distance=need.distance,
        **worded(text=say("notice.defect-overdue", **told)),
        page=f"/assets/{need.id}",
        data=need.names | {"id": need.id} | job.model_dump(mode="json"),
    )


def letter(notices: Sequence[Notice], to: Subscription, console: str | None) -> tuple[str, str]:
    """Its subject and its text."""
    words = Translator(to.language)
    lines = [words.said(each.text, each.text_message) for each in notices]
    code = "notice.digest" if to.digest else "notice.several"
    heading = words.word(say(code, notices=len(notices)).message)
    subject = lines[0] if len(lines) == 1 and not to.digest else heading
    if console:
        lines = [f"{line}\n{console}{each.page}" for line, each in zip(lines, notices, strict=True)]
    footer = words.word(say("notice.footer", owner=to.owner).message)
    return f"Tracwell: {shorten(subject, 150, placeholder='…')}", "\n\n".join(
        [*lines, f"-- \n{footer}"]
    )
