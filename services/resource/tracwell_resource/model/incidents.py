"""What failures and engineers' decisions say against an asset."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo

from tracwell_resource.model.evidence import is_unordered
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import end_of
from tracwell_shared.contracts.records import Failure, Withdrawal, Work
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.messages import say


@dataclass
class Incidents:
    """One asset's, up to some day, each oldest first."""

    failures: list[Failure] = field(default_factory=list)
    works: list[Work] = field(default_factory=list)
    withdrawals: list[Withdrawal] = field(default_factory=list)


def reasons(
    incidents: Incidents, tested: float, today: date, policy: Policy, zone: tzinfo
) -> Iterator[Reason]:
    """`tested` is the time of its last protocol, or −∞."""

    def day(at: datetime) -> date:
        return at.astimezone(zone).date()

    if incidents.withdrawals and (last := incidents.withdrawals[-1]).taken_out:
        yield Reason.of("unfit", say("verdict.taken-out", on=day(last.at)), day(last.at))

    ongoing = [day(f.at) for f in incidents.failures if _goes_on(f, incidents, today, zone)]
    if ongoing:
        yield Reason.of("unfit", say("verdict.failure-ongoing", on=ongoing[0]), ongoing[0])

    looks = [tested, *(work.at.timestamp() for work in incidents.works)]
    unexamined = [
        day(failure.at)
        for failure in incidents.failures
        if (today - day(failure.at)).days <= policy.failure_watch_days
        if not _is_mended(failure, incidents, zone)
        if not any(_is_surely_after(at, failure, zone) for at in looks)
    ]
    if unexamined and unexamined != ongoing:
        said = say("verdict.failure-unexamined", on=unexamined[-1])
        yield Reason.of("watch", said, unexamined[0])


def _goes_on(failure: Failure, incidents: Incidents, today: date, zone: tzinfo) -> bool:
    hours_since = (end_of(today, zone) - failure.at) / timedelta(hours=1)
    lasts = (failure.duration_h or 0) > hours_since if failure.ongoing is None else failure.ongoing
    put_back = any(not each.taken_out and each.at >= failure.at for each in incidents.withdrawals)
    return lasts and not put_back and not _is_mended(failure, incidents, zone)


def _is_mended(failure: Failure, incidents: Incidents, zone: tzinfo) -> bool:
    """A repair on the day of a failure is taken for its cure, unless their times say otherwise."""
    return any(
        work.at >= failure.at or is_unordered(work.at.timestamp(), failure.at.timestamp(), zone)
        for work in incidents.works
        if work.kind in ("repair", "replacement")
    )


def _is_surely_after(at: float, failure: Failure, zone: tzinfo) -> bool:
    """A test on the day of a failure may as well have come before it."""
    return at > failure.at.timestamp() and not is_unordered(at, failure.at.timestamp(), zone)
