"""What failures, defects and engineers' decisions say against an asset.

See "Failures, repairs and tests" in docs/methods/verdict.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo

from tracwell_resource.model.condition.repeated_trips import without_repeats
from tracwell_resource.model.condition.standing_readings import is_unordered
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import end_of
from tracwell_shared.contracts.defects import Defect, Extension
from tracwell_shared.contracts.monitors import Acknowledgement
from tracwell_shared.contracts.records import Failure, Withdrawal, Work
from tracwell_shared.contracts.resource import OF_A_DEFECT, Reason, Verdict
from tracwell_shared.contracts.trips import Trip
from tracwell_shared.defects import closed_on, deadline
from tracwell_shared.messages import say


@dataclass
class Incidents:
    """One asset's records up to some day. Each list has the oldest first."""

    failures: list[Failure] = field(default_factory=list)
    works: list[Work] = field(default_factory=list)
    withdrawals: list[Withdrawal] = field(default_factory=list)
    defects: list[Defect] = field(default_factory=list)
    extensions: list[Extension] = field(default_factory=list)
    trips: list[Trip] = field(default_factory=list)
    acknowledgements: list[Acknowledgement] = field(default_factory=list)

    @property
    def openings(self) -> list[Trip]:
        return without_repeats(self.trips)

    @property
    def extended_until(self) -> date | None:
        """By the last extension, unless the unit has been replaced since."""
        if not self.extensions:
            return None
        last = self.extensions[-1]
        is_new = any(work.kind == "replacement" and work.at > last.at for work in self.works)
        return None if is_new else last.until


def reasons(
    incidents: Incidents, tested: float, today: date, policy: Policy, zone: tzinfo
) -> Iterator[Reason]:
    """`unfit` for a unit that is taken out or is still failed; `watch` for a recent failure that no
    test or work has followed.

    `tested` is the time of its last protocol in seconds since 1970, or −∞ if it has none.
    """

    def day(at: datetime) -> date:
        return at.astimezone(zone).date()

    for defect in incidents.defects:
        if not (closed := closed_on(defect, incidents.works, zone)) or closed > today:
            yield _of_defect(defect, today, zone)

    if last := _standing_withdrawal(incidents, zone):
        yield Reason.of("unfit", say("verdict.taken-out", on=day(last.at)), day(last.at))

    ongoing = [day(f.at) for f in incidents.failures if _goes_on(f, incidents, today, zone)]
    if ongoing:
        yield Reason.of("unfit", say("verdict.failure-ongoing", on=ongoing[0]), ongoing[0])

    unexamined = [
        day(failure.at)
        for failure in incidents.failures
        if (today - day(failure.at)).days <= policy.failure_watch_days
        if not _is_looked_into(failure, tested, incidents, zone)
    ]
    if unexamined and unexamined != ongoing:
        said = say("verdict.failure-unexamined", on=unexamined[-1])
        yield Reason.of("watch", said, unexamined[0])


def _of_defect(defect: Defect, today: date, zone: tzinfo) -> Reason:
    """`unfit` if it is critical, `watch` if it is major or overdue, and otherwise only a remark."""
    due = deadline(defect, zone)
    is_overdue = due is not None and due < today
    when = say("defect.overdue" if is_overdue else "defect.due", due=due) if due else ""
    told = {"id": defect.id, "severity": defect.severity, "what": defect.description, "due": due}
    verdict: Verdict = "watch" if defect.severity == "major" or is_overdue else "fit"
    return Reason.of(
        "unfit" if defect.severity == "critical" else verdict,
        say(OF_A_DEFECT, **told, when=when),
        defect.at.astimezone(zone).date(),
    )


def _standing_withdrawal(incidents: Incidents, zone: tzinfo) -> Withdrawal | None:
    """The decision by which the unit is still out of use, if there is one.

    A replacement ends it. Taking a unit out and putting it back on one day, in unknown order,
    leaves things as they were.
    """
    decisions = incidents.withdrawals
    while (
        len(decisions) > 1
        and decisions[-2].taken_out != decisions[-1].taken_out
        and is_unordered(decisions[-2].at.timestamp(), decisions[-1].at.timestamp(), zone)
    ):
        decisions = decisions[:-2]
    if not decisions or not (last := decisions[-1]).taken_out:
        return None
    replaced = (work.at.timestamp() for work in incidents.works if work.kind == "replacement")
    return None if any(_is_surely_after(at, last.at, zone) for at in replaced) else last


def _is_looked_into(failure: Failure, tested: float, incidents: Incidents, zone: tzinfo) -> bool:
    """Whether a test or a work followed. While the record says `ongoing`, only a test counts."""
    # A routine is done whether or not the unit has failed, and so looks into nothing.
    works = (work.at.timestamp() for work in incidents.works if not work.routine)
    worked_on = _is_mended(failure, incidents, zone) or any(
        _is_surely_after(at, failure.at, zone) for at in works
    )
    return _is_surely_after(tested, failure.at, zone) or (worked_on and not failure.ongoing)


def _goes_on(failure: Failure, incidents: Incidents, today: date, zone: tzinfo) -> bool:
    """Whether the unit is still failed at the end of the day."""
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


def _is_surely_after(at: float, other: datetime, zone: tzinfo) -> bool:
    """A test on the day of a failure may as well have come before it."""
    return at > other.timestamp() and not is_unordered(at, other.timestamp(), zone)
