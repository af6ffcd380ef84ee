"""The next action for each asset, its deadline, and the reason in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from tracwell_planner.model.policy import Policy
from tracwell_planner.model.priority import Standing, prioritised
from tracwell_shared.contracts.plans import Action, Recommendation
from tracwell_shared.contracts.resource import Condition, Forecast
from tracwell_shared.contracts.risk import Risk
from tracwell_shared.messages import recalled, say, worded
from tracwell_shared.numbers import group_by

_NO_FORECAST = Forecast()


class Need(NamedTuple):
    action: Action
    within_days: int
    """From the last measurement, so that a deadline does not slide as days pass."""
    reason: str


def recommend(
    conditions: Sequence[Condition],
    forecasts: Mapping[str, Forecast],
    risks: Iterable[Risk],
    today: date,
    policy: Policy,
) -> list[Recommendation]:
    """With priorities, so `conditions` must be those of whole distances."""
    standings = (Standing.of(condition) for condition in conditions if condition.in_service)
    return prioritised(next_actions(conditions, forecasts, risks, today, policy), standings)


def next_actions(
    conditions: Sequence[Condition],
    forecasts: Mapping[str, Forecast],
    risks: Iterable[Risk],
    today: date,
    policy: Policy,
) -> list[Recommendation]:
    """Without priorities, so that no asset's depends on another's."""
    concerns = group_by(
        (risk for risk in risks if risk.calls_for_action),
        lambda risk: (risk.distance, risk.name if risk.scope == "substation" else None),
    )
    results = []
    for asset in sorted((c for c in conditions if c.in_service), key=lambda c: c.path):
        action, within_days, reason = _need(asset, forecasts.get(asset.id, _NO_FORECAST), policy)
        above = [(asset.distance, asset.substation), (asset.distance, None), (None, None)]
        carried = [r for place in above for r in concerns.get(place, ()) if _carries(asset, r)]
        risk = min(carried, key=lambda r: r.decision != "act_now") if carried else None
        if risk and within_days:
            urgent = risk.decision == "act_now"
            factor = policy.act_now_factor if urgent else policy.act_on_forecast_factor
            within_days = max(1, round(within_days * factor))
            reason = _then(reason, _describe(risk))
        deadline = asset.measured_on + timedelta(within_days) if asset.measured_on else today
        results.append(
            Recommendation(
                **asset.names,
                id=asset.id,
                type=asset.type,
                priority=None,
                action=action,
                due=max(deadline, today),
                overdue_since=deadline if deadline < today else None,
                brought_forward=bool(risk and within_days),
                **worded(reason=reason),
            )
        )
    return results


def _need(asset: Condition, forecast: Forecast, policy: Policy) -> Need:
    condition = say("action.D", D=asset.D)
    if asset.state == "emergency" or asset.out_of_limit:
        causes = (
            [say("action.emergency", condition=condition)] if asset.state == "emergency" else []
        )
        if asset.out_of_limit:
            causes.append(say("action.out-of-limit", parameters=asset.out_of_limit))
        return Need("repair_now", 0, say("action.withdraw", causes=causes))
    if asset.state == "unknown":
        return Need(
            "diagnose", 0, say("action.unknown", why=recalled(asset.note or "", asset.note_message))
        )
    outlook, days_left = _danger(asset, forecast)
    if asset.state == "pre_emergency":
        reason = say(
            "action.pre-emergency", condition=condition, parameter=asset.critical_parameter
        )
        if days_left is None:
            return Need("repair", policy.repair_within_days, reason)
        return Need(
            "repair", min(days_left, policy.diagnosis_interval_days), _then(reason, outlook)
        )
    if asset.missing or asset.stale:
        count = len(asset.missing) + len(asset.stale)
        reason = say("action.needs-measuring", condition=condition, count=count)
        return Need("diagnose", 0, reason)
    reason = say("action.normal", condition=condition)
    if days_left is not None and days_left < policy.diagnosis_interval_days:
        return Need("diagnose", days_left, _then(reason, outlook))
    return Need("diagnose", policy.diagnosis_interval_days, reason)


def _danger(asset: Condition, forecast: Forecast) -> tuple[str, int | None]:
    """The forecast in words, and the days from the last measurement to its earliest date."""
    if not (danger := forecast.first_danger) or not asset.measured_on:
        return "", None
    line, crossing = danger
    earliest = crossing.earliest or asset.measured_on
    what = (
        say("forecast.parameter-at-limit", parameter=forecast.limit_parameter)
        if line == "limit"
        else say("forecast.emergency")
    )
    words = say("action.forecast", what=what, likely=crossing.likely, earliest=earliest)
    return words, max((earliest - asset.measured_on).days, 0)


def _carries(asset: Condition, risk: Risk) -> bool:
    """Those that failed, and those that are worn. Where failures name no asset, any might."""
    if asset.state == "pre_emergency" or (not risk.contributors and risk.scope != "network"):
        return True
    return any((c.distance, c.substation, c.asset) == asset.path for c in risk.contributors)


def _describe(risk: Risk) -> str:
    place = (
        say("scope.network")
        if risk.scope == "network"
        else say("scope.named", scope=risk.scope, name=risk.name)
    )
    bound = "risk.over-target" if risk.target_source == "set" else "risk.over-range"
    if risk.decision == "act_now":
        level = say("risk.is", value=risk.R)
    else:
        level = say("risk.is-forecast", value=risk.R_next)
    over = say(bound, value=risk.target)
    return say(
        "action.brought-forward", indicator=risk.indicator, place=place, level=level, over=over
    )


def _then(*sentences: str) -> str:
    return say("list.sentences", parts=sentences)
