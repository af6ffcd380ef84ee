"""The next action for each asset, its deadline, and the reason in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

from tracwell_planner.model.needs import Need, needs, then, verdict_of
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.priority import Standing, prioritised
from tracwell_shared.contracts.plans import Recommendation
from tracwell_shared.contracts.resource import Condition, Forecast
from tracwell_shared.contracts.risk import Risk
from tracwell_shared.messages import say, worded
from tracwell_shared.numbers import group_by

__all__ = ["Need", "next_actions", "recommend"]

_NO_FORECAST = Forecast()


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
        above = [(asset.distance, asset.substation), (asset.distance, None), (None, None)]
        carried = [r for place in above for r in concerns.get(place, ()) if _carries(asset, r)]
        risk = min(carried, key=lambda r: r.decision != "act_now") if carried else None
        own = list(needs(asset, forecasts.get(asset.id, _NO_FORECAST), policy))
        results.append(_soonest(asset, own, risk, today, policy))
    return results


def _soonest(
    asset: Condition, own: Sequence[Need], risk: Risk | None, today: date, policy: Policy
) -> Recommendation:
    """Of two needs that are due together, a repair goes first, unless the other cannot wait."""
    factor = 1.0
    if risk:
        factor = (
            policy.act_now_factor if risk.decision == "act_now" else policy.act_on_forecast_factor
        )

    def deadline(need: Need) -> date:
        days = need.within_days and max(1, round(need.within_days * factor))
        return (need.since or asset.tested_on or asset.measured_on or today) + timedelta(days)

    first, *others = sorted(
        own, key=lambda n: (max(deadline(n), today), not n.at_once, n.action == "diagnose")
    )
    repair_by = next((max(deadline(n), today) for n in others if n.action == "repair"), None)
    # A routine test that comes later is no reason for anything.
    sentences = [
        n.reason for n in (first, *others) if n is first or n.action == "repair" or n.since
    ]
    if repair_by:
        sentences.append(say("action.then-repair", by=repair_by))
    if risk and first.within_days:
        sentences.append(_describe(risk))
    return Recommendation(
        **asset.names,
        id=asset.id,
        type=asset.type,
        verdict=verdict_of(asset),
        urgency=asset.urgency,
        priority=None,
        action=first.action,
        due=max(deadline(first), today),
        overdue_since=deadline(first) if deadline(first) < today else None,
        brought_forward=bool(risk and first.within_days),
        at_once=first.at_once,
        repair_by=repair_by,
        **worded(reason=then(*sentences)),
    )


def _carries(asset: Condition, risk: Risk) -> bool:
    """Those that failed, and those that are watched. Where failures name no asset, any might."""
    if verdict_of(asset) == "watch" or (not risk.contributors and risk.scope != "network"):
        return True
    return any((c.distance, c.substation, c.asset) == asset.path for c in risk.contributors)


def _describe(risk: Risk) -> str:
    place = (
        say("scope.network")
        if risk.scope == "network"
        else say("scope.named", scope=risk.scope, name=risk.name)
    )
    if rise := risk.rise:
        level, over = say("risk.is", value=rise.lately), say("risk.over-past", value=rise.before)
    else:
        level = (
            say("risk.is", value=risk.R)
            if risk.decision == "act_now"
            else say("risk.is-forecast", value=risk.R_next)
        )
        over = say(
            "risk.over-target" if risk.target_source == "set" else "risk.over-range",
            value=risk.target,
        )
    return say(
        "action.brought-forward", indicator=risk.indicator, place=place, level=level, over=over
    )
