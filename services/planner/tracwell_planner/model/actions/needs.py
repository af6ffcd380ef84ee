"""Everything that an asset needs, and by when.

Each finding of its verdict calls for a job within some days, and `schedule` adds the routine one.
No need ever puts another's date off. See "Next action" in docs/methods/planning.md.
"""

from collections.abc import Iterator
from datetime import date
from math import inf
from typing import NamedTuple

from tracwell_planner.model.actions.schedule import DaysToLimit, Schedule, schedule
from tracwell_planner.model.actions.terms import Norm, Terms
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.plans import Action
from tracwell_shared.contracts.resource import (
    EXCURSION,
    FAST_GAS,
    OVERHEATED,
    Condition,
    Forecast,
    Line,
    Reason,
)
from tracwell_shared.diagnosis_interval import longest_interval
from tracwell_shared.messages import Message, Text, message_of, recalled, say
from tracwell_shared.numbers import round_or_none

SHOWN_WEAR = 0.25
"""A unit shows wear once its worst parameter has gone this share of the way to its limit."""
_AT_ONCE = (
    "verdict.failure-unexamined",
    "verdict.repair-unconfirmed",
    "verdict.implausible",
    "verdict.far-from-peers",
    "verdict.worsened-tenfold",
    "verdict.undecided",
)
"""The findings that call for a test at once."""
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
    """Counted from `since` or else the last test, so that a deadline does not slide as days
    pass."""
    reason: str
    since: date | None = None
    at_once: bool = False
    is_routine: bool = False
    """It comes of the passing of time, and not of a finding."""
    by_norm: bool = False
    is_fixed: bool = False
    """A risk above its target does not bring it forward."""
    is_sample: bool = False


def schedule_of(
    asset: Condition, forecast: Forecast, terms: Terms, today: date, policy: Policy
) -> Schedule:
    """The routine schedule, given what the verdict and the forecast of limits say."""
    # The rule weighs wear itself, where it has prices. Anything else keeps tests as close as usual.
    weighed = _OF_WEAR if terms.timing else ()
    codes = [reason.code for reason in asset.reasons] or [""]
    is_watched = asset.verdict == "watch" and any(code not in weighed for code in codes)
    if (limit := _days_to_limit(asset, forecast)) and terms.type:
        left = (asset.critical_resource or 0) / terms.type.normative_resource
        limit = limit._replace(shows_wear=left <= 1 - SHOWN_WEAR)
    return schedule(terms, last_test(asset, today), limit, is_watched, policy)


def last_test(asset: Condition, today: date) -> date:
    """A sample of gases alone (`sampled_on`) does not count, since it renews no scored reading."""
    return asset.tested_on or asset.measured_on or today


def needs(
    asset: Condition,
    forecast: Forecast,
    policy: Policy,
    terms: Terms | None = None,
    planned: Schedule | None = None,
) -> Iterator[Need]:
    """At least one need. An unfit asset has just one, which is a repair now."""
    terms = terms or Terms(longest_interval(None, forecast.trusted_days, policy))
    planned = planned or schedule_of(asset, forecast, terms, date.min, policy)
    if asset.verdict == "unfit":
        yield _repair_now(asset)
        return
    watched = [reason for reason in asset.reasons if reason.verdict == "watch"]
    if doubts := [r for r in asset.reasons if r.code in _AT_ONCE and r.verdict != "fit"]:
        said = say("action.diagnose-at-once", causes=[reason.said for reason in doubts])
        yield Need("diagnose", 0, said, _first_day(doubts), at_once=True)
    if gases := [reason for reason in watched if _is_of_gases(reason)]:
        said = say("action.sample-again", causes=[reason.said for reason in gases])
        yield Need("diagnose", policy.resample_within_days, said, _first_day(gases), is_sample=True)
    if hot := [reason for reason in watched if _calls_for_a_sample_at_once(reason, asset)]:
        said = say("action.sample-at-once", causes=[reason.said for reason in hot])
        yield Need("diagnose", 0, said, _first_day(hot), at_once=True, is_sample=True)
    if warnings := [
        reason for reason in watched if reason.code in ("verdict.beyond-warning", EXCURSION)
    ]:
        said = say("action.measure-again", causes=[reason.said for reason in warnings])
        yield Need("diagnose", RECHECK_DAYS, said, _first_day(warnings))
    if asset.duty and (worn := [reason for reason in watched if reason.code == "verdict.duty"]):
        days = (1 - asset.duty.used) / (asset.duty.used_a_year or inf) * DAYS_PER_YEAR / 2
        said = say("action.renew-contacts", causes=[reason.said for reason in worn])
        yield Need("repair", int(min(days or policy.repair_within_days, 365)), said, worn[0].on)
    if test := terms.main_routines.get("diagnosis"):
        said = say("action.routine-due", routine=test.routine, due=test.due)
        yield Need("diagnose", 0, said, test.due, is_routine=True, by_norm=True)
    if asset.untested:
        yield Need("diagnose", 0, say("action.untested"))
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
    if planned.repair_is_next and planned.repair_set_by == "norm":
        yield _by_norm(terms.norms()[0])
    elif planned.repair_is_next and not is_spent and terms.timing:
        ahead = _outlook(asset, forecast) if planned.repair_set_by == "limit" else []
        pays = say("action.repair-pays", level=100 * terms.timing.repair_consumption)
        reason, is_normal = joined(*_state(asset), *ahead or [pays]), asset.state == "normal"
        yield Need(
            "repair", planned.repair_in_days or 0, reason, is_routine=True, is_fixed=is_normal
        )

    count = len(asset.missing) + len(asset.stale)
    if count and asset.verdict == "fit":
        condition = say("action.D", D=asset.D)
        yield Need("diagnose", 0, say("action.needs-measuring", condition=condition, count=count))
    elif count:
        yield Need("diagnose", 0, say("action.measure", count=count))
    elif not is_spent:
        yield _routine_test(asset, forecast, terms, planned)


def _state(asset: Condition) -> list[str]:
    """A sentence on its state. A normal unit that is watched gets none, which would mislead."""
    condition = say("action.D", D=asset.D)
    if asset.out_of_limit:
        return [say("action.at-limit", parameters=asset.out_of_limit)]
    if asset.state != "normal":
        return [
            say("action.pre-emergency", condition=condition, parameter=asset.critical_parameter)
        ]
    return [say("action.in-state", condition=condition)] if asset.verdict == "fit" else []


def _for_wear(asset: Condition, forecast: Forecast, terms: Terms, policy: Policy) -> Need:
    """The repair of a unit that is at a limit, or is pre-emergency and cannot be priced.

    It is due by the forecast limit, and within the usual interval; with no forecast, in 90 days.
    """
    days = min(policy.usual_interval_days, terms.longest.days)
    if limit := _days_to_limit(asset, forecast):
        days = min(days, limit.act_by)
    if not forecast.crossings:  # there is no forecast at all, as against one with no date
        days = min(days, policy.repair_within_days)
    return Need("repair", days, joined(*_state(asset), *_outlook(asset, forecast)))


def _routine_test(asset: Condition, forecast: Forecast, terms: Terms, planned: Schedule) -> Need:
    """The next routine test. Where a repair comes first, it matters only if a risk brings it
    forward.
    """
    if asset.verdict == "fit":
        said: list[str] = [say("action.normal", condition=say("action.D", D=asset.D))]
    else:
        said = [*_state(asset), say("action.test-in-time")]
    if planned.test_set_by == "limit":
        said += _outlook(asset, forecast)
    else:
        said += [say("action.watch", why=r.said) for r in asset.reasons if r.code in _OF_FORECASTS]
        said += _why_then(planned, terms)
    days = planned.test_behind_repair
    by_norm = days == terms.longest.days and terms.longest.basis in ("norm", "setting")
    return Need("diagnose", days, joined(*said), is_routine=True, by_norm=by_norm)


def _why_then(planned: Schedule, terms: Terms) -> list[str]:
    longest = terms.longest
    if planned.test_set_by == "wear":
        return [say("action.test-for-wear")] if terms.ahead else []
    if longest.basis == "usual" or planned.test_in_days < longest.days:
        return []
    years = round_or_none(longest.days / DAYS_PER_YEAR, 2)
    return [say(_LONGEST_BY[longest.basis], years=years, days=longest.days)]


def _by_norm(norm: Norm) -> Need:
    said = say("action.by-norm", job=norm.job, years=norm.years, since=norm.since)
    return Need("repair", 0, said, norm.due, is_routine=True, by_norm=True)


def joined(*sentences: str) -> str:
    """The sentences as one message."""
    if len(sentences) == 1:
        return sentences[0]
    # Each is worded already, and wording them again took a quarter of a next action's time.
    parts = [message_of(each) or str.__str__(each) for each in sentences]
    return Text.of(" ".join(sentences), Message(code="list.sentences", values={"parts": parts}))


def _repair_now(asset: Condition) -> Need:
    grave = [reason for reason in asset.reasons if reason.verdict == "unfit"]
    causes = [reason.said for reason in grave if reason.code not in _IN_THE_FIGURES]
    if not causes or len(causes) < len(grave):
        if asset.state == "emergency":
            causes.append(say("action.emergency", condition=say("action.D", D=asset.D)))
        if asset.out_of_limit:
            causes.append(say("action.out-of-limit", parameters=asset.out_of_limit))
    if any(reason.code == "verdict.taken-out" for reason in grave):
        return Need("repair_now", 0, say("action.taken-out", causes=causes), _first_day(grave))
    return Need("repair_now", 0, say("action.withdraw", causes=causes), _first_day(grave))


def _calls_for_a_sample_at_once(reason: Reason, asset: Condition) -> bool:
    """A gas that goes on rising fast is sampled again after a week."""
    if reason.code == FAST_GAS:
        return not (asset.sampled_on and reason.on) or (reason.on - asset.sampled_on).days > 7
    return reason.code == OVERHEATED


def _is_of_gases(reason: Reason) -> bool:
    return reason.code.partition(".")[2].startswith("gas-")


def _first_day(reasons: list[Reason]) -> date | None:
    return min((reason.on for reason in reasons if reason.on), default=None)


def _first_line(asset: Condition, forecast: Forecast) -> tuple[date, Line] | None:
    """The cautious date of the limit or of the emergency, whichever is first, and which it is."""
    measured_on, lines = (
        asset.measured_on,
        (each for each in forecast.crossings if each != "pre_emergency"),
    )
    coming = (
        (day, line) for line in lines if measured_on and (day := forecast.heeded(line, measured_on))
    )
    return None if asset.out_of_limit else min(coming, default=None)


def _days_to_limit(asset: Condition, forecast: Forecast) -> DaysToLimit | None:
    if asset.out_of_limit and forecast.crossings:
        return DaysToLimit(0, 0)
    if not (first := _first_line(asset, forecast)):
        return None
    heeded, line = first
    by, likely = (
        max((day - last_test(asset, heeded)).days, 0)
        for day in (heeded, forecast.crossings[line].likely or heeded)
    )
    return DaysToLimit(by, likely)


def _outlook(asset: Condition, forecast: Forecast) -> list[str]:
    if not (first := _first_line(asset, forecast)):
        return []
    crossing, what = forecast.crossings[first[1]], forecast.event_at(first[1])
    return [say("action.forecast", what=what, likely=crossing.likely, earliest=crossing.earliest)]
