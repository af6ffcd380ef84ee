"""What an asset's verdict calls for, and by when. No reason ever puts another's date off."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from tracwell_planner.model.actions.schedule import Danger, Schedule, schedule
from tracwell_planner.model.actions.terms import Norm, Terms
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.plans import Action
from tracwell_shared.contracts.resource import Condition, Forecast, Line, Reason, Verdict
from tracwell_shared.diagnosis_interval import longest_interval
from tracwell_shared.messages import Message, Text, message_of, recalled, say
from tracwell_shared.numbers import round_or_none

SHOWN_WEAR = 0.25
"""Of the way to its limit, for the worst parameter."""
_AT_ONCE = (
    "verdict.failure-unexamined",
    "verdict.repair-unconfirmed",
    "verdict.implausible",
    "verdict.far-from-peers",
    "verdict.worsened-tenfold",
    "verdict.undecided",
)
RECHECK_DAYS = 90
"""A value beyond its warning level is measured again within this time."""
_OF_FORECASTS = ("verdict.crossing", "verdict.breach-likely")
_OF_WEAR = ("verdict.crossing", "verdict.pre-emergency")
_IN_THE_FIGURES = ("verdict.beyond-limit", "verdict.emergency")
_LONGEST_BY = {
    "norm": "action.test-by-norm",
    "setting": "action.test-by-setting",
    "fleet": "action.test-by-fleet",
}


class Need(NamedTuple):
    action: Action
    within_days: int
    """From `since` or else the last test, so that a deadline does not slide as days pass."""
    reason: str
    since: date | None = None
    at_once: bool = False
    is_routine: bool = False
    """It comes of the passing of time, and not of a finding."""
    by_norm: bool = False
    is_fixed: bool = False
    """A risk above its target does not bring it forward."""


def verdict_of(asset: Condition) -> Verdict:
    """A condition that the first release wrote has none, and goes by its published figures."""
    if asset.verdict:
        return asset.verdict
    if asset.state == "emergency" or asset.out_of_limit:
        return "unfit"
    return "watch" if asset.state == "pre_emergency" else "unknown" if asset.D is None else "fit"


def schedule_of(
    asset: Condition, forecast: Forecast, terms: Terms, today: date, policy: Policy
) -> Schedule:
    # The rule weighs wear itself, where it has prices. Anything else keeps tests as close as usual.
    weighed = _OF_WEAR if terms.timing else ()
    codes = [reason.code for reason in asset.reasons] or [""]
    is_watched = verdict_of(asset) == "watch" and any(code not in weighed for code in codes)
    if (danger := _danger(asset, forecast)) and terms.type:
        left = (asset.critical_resource or 0) / terms.type.normative_resource
        danger = danger._replace(is_shown=left <= 1 - SHOWN_WEAR)
    return schedule(terms, last_test(asset, today), danger, is_watched, policy)


def last_test(asset: Condition, today: date) -> date:
    return asset.tested_on or asset.measured_on or today


def needs(
    asset: Condition,
    forecast: Forecast,
    policy: Policy,
    terms: Terms | None = None,
    planned: Schedule | None = None,
) -> Iterator[Need]:
    """At least one."""
    terms = terms or Terms(longest_interval(None, forecast.trusted_days, policy))
    planned = planned or schedule_of(asset, forecast, terms, date.min, policy)
    if verdict_of(asset) == "unfit":
        yield _withdrawal(asset)
        return
    watched = [reason for reason in asset.reasons if reason.verdict == "watch"]
    if doubts := [r for r in asset.reasons if r.code in _AT_ONCE and r.verdict != "fit"]:
        said = say("action.diagnose-at-once", causes=[reason.said for reason in doubts])
        yield Need("diagnose", 0, said, _first_day(doubts), at_once=True)
    if gases := [reason for reason in watched if _is_of_gases(reason)]:
        said = say("action.sample-again", causes=[reason.said for reason in gases])
        yield Need("diagnose", policy.resample_within_days, said, _first_day(gases))
    if warnings := [reason for reason in watched if reason.code == "verdict.beyond-warning"]:
        said = say("action.measure-again", causes=[reason.said for reason in warnings])
        yield Need("diagnose", RECHECK_DAYS, said, _first_day(warnings))
    if asset.state == "unknown" and asset.missing and asset.verdict == "fit":
        yield Need("diagnose", 0, say("action.measure", count=len(asset.missing + asset.stale)))
        return
    if asset.state == "unknown":
        why = recalled(asset.note or "", asset.note_message)
        yield Need("diagnose", 0, say("action.unknown", why=why))
        return

    # Only prices can show that a unit in the pre-emergency state is worth keeping as it is.
    may_be_kept = ("normal", "pre_emergency") if terms.timing else ("normal",)
    if is_spent := bool(asset.out_of_limit) or asset.state not in may_be_kept:
        yield _for_wear(asset, forecast, terms, policy)
    if planned.is_booked and planned.repair_for == "norm":
        yield _by_norm(terms.norms()[0])
    elif planned.is_booked and not is_spent and terms.timing:
        ahead = _outlook(asset, forecast) if planned.repair_for == "limit" else []
        pays = say("action.repair-pays", level=100 * terms.timing.level)
        reason, is_normal = then(*_state(asset), *ahead or [pays]), asset.state == "normal"
        yield Need("repair", planned.repair or 0, reason, is_routine=True, is_fixed=is_normal)

    count = len(asset.missing) + len(asset.stale)
    if count and verdict_of(asset) == "fit":
        condition = say("action.D", D=asset.D)
        yield Need("diagnose", 0, say("action.needs-measuring", condition=condition, count=count))
    elif count:
        yield Need("diagnose", 0, say("action.measure", count=count))
    elif not is_spent:
        yield _routine_test(asset, forecast, terms, planned)


def _state(asset: Condition) -> list[str]:
    """Nothing where it is normal and yet to be watched, which "normal" would hide."""
    condition = say("action.D", D=asset.D)
    if asset.out_of_limit:
        return [say("action.at-limit", parameters=asset.out_of_limit)]
    if asset.state != "normal":
        return [
            say("action.pre-emergency", condition=condition, parameter=asset.critical_parameter)
        ]
    return [say("action.in-state", condition=condition)] if verdict_of(asset) == "fit" else []


def _for_wear(asset: Condition, forecast: Forecast, terms: Terms, policy: Policy) -> Need:
    days = min(policy.usual_interval_days, terms.longest.days)
    if danger := _danger(asset, forecast):
        days = min(days, danger.heeded)
    if not forecast.crossings:  # a trend that reaches no line gives as long as one that does
        days = min(days, policy.repair_within_days)
    return Need("repair", days, then(*_state(asset), *_outlook(asset, forecast)))


def _routine_test(asset: Condition, forecast: Forecast, terms: Terms, planned: Schedule) -> Need:
    """Behind a repair that is booked, it comes into play only if a risk brings it forward."""
    if verdict_of(asset) == "fit":
        said: list[str] = [say("action.normal", condition=say("action.D", D=asset.D))]
    else:
        said = [*_state(asset), say("action.test-in-time")]
    if planned.test_for == "limit":
        said += _outlook(asset, forecast)
    else:
        said += [say("action.watch", why=r.said) for r in asset.reasons if r.code in _OF_FORECASTS]
        said += _why_then(planned, terms)
    days = planned.test_behind_repair
    by_norm = days == terms.longest.days and terms.longest.basis in ("norm", "setting")
    return Need("diagnose", days, then(*said), is_routine=True, by_norm=by_norm)


def _why_then(planned: Schedule, terms: Terms) -> list[str]:
    longest = terms.longest
    if planned.test_for == "wear":
        return [say("action.test-for-wear")] if terms.ahead else []
    if longest.basis == "usual" or planned.test < longest.days:
        return []
    years = round_or_none(longest.days / DAYS_PER_YEAR, 2)
    return [say(_LONGEST_BY[longest.basis], years=years, days=longest.days)]


def _by_norm(norm: Norm) -> Need:
    said = say("action.by-norm", job=norm.job, years=norm.years, since=norm.since)
    return Need("repair", 0, said, norm.due, is_routine=True, by_norm=True)


def then(*sentences: str) -> str:
    if len(sentences) == 1:
        return sentences[0]
    # Each is worded already, and wording them again took a quarter of a next action's time.
    parts = [message_of(each) or str.__str__(each) for each in sentences]
    return Text.of(" ".join(sentences), Message(code="list.sentences", values={"parts": parts}))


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


def _first_line(asset: Condition, forecast: Forecast) -> tuple[date, Line] | None:
    """The limit or the emergency, whichever is to be acted on first."""
    measured_on, lines = (
        asset.measured_on,
        (each for each in forecast.crossings if each != "pre_emergency"),
    )
    coming = (
        (day, line) for line in lines if measured_on and (day := forecast.heeded(line, measured_on))
    )
    return None if asset.out_of_limit else min(coming, default=None)


def _danger(asset: Condition, forecast: Forecast) -> Danger | None:
    if asset.out_of_limit and forecast.crossings:
        return Danger(0, 0)
    if not (first := _first_line(asset, forecast)):
        return None
    heeded, line = first
    by, likely = (
        max((day - last_test(asset, heeded)).days, 0)
        for day in (heeded, forecast.crossings[line].likely or heeded)
    )
    return Danger(by, likely)


def _outlook(asset: Condition, forecast: Forecast) -> list[str]:
    if not (first := _first_line(asset, forecast)):
        return []
    crossing, what = forecast.crossings[first[1]], forecast.event_at(first[1])
    return [say("action.forecast", what=what, likely=crossing.likely, earliest=crossing.earliest)]
