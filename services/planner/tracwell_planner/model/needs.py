"""What an asset's verdict calls for, and by when. No reason ever puts another's date off."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.plans import Action
from tracwell_shared.contracts.resource import Condition, Forecast, Reason, Verdict
from tracwell_shared.messages import recalled, say

_AT_ONCE = ("verdict.failure-unexamined", "verdict.repair-unconfirmed", "verdict.implausible")
_IN_THE_FIGURES = ("verdict.beyond-limit", "verdict.emergency")


class Need(NamedTuple):
    action: Action
    within_days: int
    """From `since` or else the last test, so that a deadline does not slide as days pass."""
    reason: str
    since: date | None = None
    at_once: bool = False


def verdict_of(asset: Condition) -> Verdict:
    """A condition that the first release wrote has none, and goes by its published figures."""
    if asset.verdict:
        return asset.verdict
    if asset.state == "emergency" or asset.out_of_limit:
        return "unfit"
    return "watch" if asset.state == "pre_emergency" else "unknown" if asset.D is None else "fit"


def needs(asset: Condition, forecast: Forecast, policy: Policy) -> Iterator[Need]:
    """At least one."""
    if verdict_of(asset) == "unfit":
        yield _withdrawal(asset)
        return
    watched = [reason for reason in asset.reasons if reason.verdict == "watch"]
    if doubts := [reason for reason in watched if reason.code in _AT_ONCE]:
        said = say("action.diagnose-at-once", causes=[reason.said for reason in doubts])
        yield Need("diagnose", 0, said, _first_day(doubts), at_once=True)
    if gases := [reason for reason in watched if _is_of_gases(reason)]:
        said = say("action.sample-again", causes=[reason.said for reason in gases])
        yield Need("diagnose", policy.resample_within_days, said, _first_day(gases))
    if asset.state == "unknown":
        why = recalled(asset.note or "", asset.note_message)
        yield Need("diagnose", 0, say("action.unknown", why=why))
        return

    condition = say("action.D", D=asset.D)
    outlook, days_left = _danger(asset, forecast)
    soonest = (
        policy.diagnosis_interval_days
        if days_left is None
        else min(days_left, policy.diagnosis_interval_days)
    )
    if is_worn := asset.state != "normal" or bool(asset.out_of_limit):
        said = (
            say("action.at-limit", parameters=asset.out_of_limit)
            if asset.out_of_limit
            else say(
                "action.pre-emergency", condition=condition, parameter=asset.critical_parameter
            )
        )
        # A trend that reaches no line gives at least as long as one that does.
        days = soonest if forecast.crossings else min(policy.repair_within_days, soonest)
        yield Need("repair", days, then(said, *outlook))
    count, is_clear = len(asset.missing) + len(asset.stale), verdict_of(asset) == "fit"
    if count and is_clear:
        yield Need("diagnose", 0, say("action.needs-measuring", condition=condition, count=count))
    elif count:
        yield Need("diagnose", 0, say("action.measure", count=count))
    elif not is_worn:
        said = say("action.normal", condition=condition) if is_clear else say("action.test-in-time")
        is_early = soonest < policy.diagnosis_interval_days
        crossings = [
            say("action.watch", why=r.said) for r in watched if r.code == "verdict.crossing"
        ]
        yield Need("diagnose", soonest, then(said, *(outlook if is_early else crossings)))


def then(*sentences: str) -> str:
    return sentences[0] if len(sentences) == 1 else say("list.sentences", parts=sentences)


def _withdrawal(asset: Condition) -> Need:
    grave = [reason for reason in asset.reasons if reason.verdict == "unfit"]
    causes = [reason.said for reason in grave if reason.code not in _IN_THE_FIGURES]
    if not asset.verdict or len(causes) < len(grave):
        if asset.state == "emergency":
            causes.append(say("action.emergency", condition=say("action.D", D=asset.D)))
        if asset.out_of_limit:
            causes.append(say("action.out-of-limit", parameters=asset.out_of_limit))
    return Need("repair_now", 0, say("action.withdraw", causes=causes), _first_day(grave))


def _is_of_gases(reason: Reason) -> bool:
    return reason.code.partition(".")[2].startswith("gas-")


def _first_day(reasons: list[Reason]) -> date | None:
    return min((reason.on for reason in reasons if reason.on), default=None)


def _danger(asset: Condition, forecast: Forecast) -> tuple[list[str], int | None]:
    """The forecast in words, and the days from the last test to the date to act by."""
    lines = {line: each for line, each in forecast.crossings.items() if line != "pre_emergency"}
    if any(crossing.reached for crossing in lines.values()) and asset.out_of_limit:
        return [], 0
    if not (measured_on := asset.measured_on):
        return [], None
    if not (
        coming := [(day, line) for line in lines if (day := forecast.heeded(line, measured_on))]
    ):
        return [], None
    heeded, line = min(coming)
    crossing = lines[line]
    what = forecast.event_at(line)
    words = say("action.forecast", what=what, likely=crossing.likely, earliest=crossing.earliest)
    return [words], max((heeded - (asset.tested_on or measured_on)).days, 0)
