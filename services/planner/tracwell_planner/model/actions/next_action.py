"""The next action for each asset, its deadline, and the reason in plain words.

See "Next action" in docs/methods/planning.md.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

from tracwell_planner.model.actions.needs import (
    Need,
    joined,
    last_test,
    needs,
    schedule_of,
)
from tracwell_planner.model.actions.one_off_jobs import with_one_off_jobs
from tracwell_planner.model.actions.priority import PriorityKey, prioritised
from tracwell_planner.model.actions.schedule import cadence, major_job
from tracwell_planner.model.actions.terms import NO_FORECAST, PlanningData, Terms, terms_of
from tracwell_planner.model.actions.timing import PRICED_AT_A_TIME
from tracwell_planner.model.actions.worth import worth
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.plans import Job, Recommendation
from tracwell_shared.contracts.resource import OF_A_DEFECT, OF_A_PART, Condition, Forecast
from tracwell_shared.contracts.risk import Risk
from tracwell_shared.messages import say, worded
from tracwell_shared.numbers import batched_by, group_by


def recommend(
    conditions: Sequence[Condition],
    forecasts: Mapping[str, Forecast],
    risks: Iterable[Risk],
    today: date,
    policy: Policy,
    known: PlanningData | None = None,
) -> list[Recommendation]:
    """The next actions with their priorities, for which `conditions` must be whole distances."""
    standings = (PriorityKey.of(condition) for condition in conditions if condition.in_service)
    return prioritised(next_actions(conditions, forecasts, risks, today, policy, known), standings)


def next_actions(
    conditions: Sequence[Condition],
    forecasts: Mapping[str, Forecast],
    risks: Iterable[Risk],
    today: date,
    policy: Policy,
    known: PlanningData | None = None,
) -> list[Recommendation]:
    """The next action of each asset in service. They have no priority, which depends on others."""
    concerns = group_by(
        (risk for risk in risks if risk.calls_for_action and not _is_external(risk)),
        lambda risk: (risk.distance, risk.name if risk.scope == "substation" else None),
    )
    serving = sorted((c for c in conditions if c.in_service), key=lambda c: c.path)
    results = []
    for batch in batched_by(serving, lambda _: 1, PRICED_AT_A_TIME):
        their_terms = terms_of(batch, forecasts, known or PlanningData(), policy, today)
        for asset, terms in zip(batch, their_terms, strict=True):
            above = [(asset.distance, asset.substation), (asset.distance, None), (None, None)]
            carried = [r for place in above for r in concerns.get(place, ()) if _carries(asset, r)]
            risk = min(carried, key=lambda r: r.decision != "act_now") if carried else None
            forecast = forecasts.get(asset.id, NO_FORECAST)
            by_rule = _soonest(asset, forecast, terms, risk, today, policy)
            results.append(with_one_off_jobs(by_rule, asset, terms.type, today))
    return results


def _soonest(
    asset: Condition,
    forecast: Forecast,
    terms: Terms,
    risk: Risk | None,
    today: date,
    policy: Policy,
) -> Recommendation:
    """The need that is due first, as a recommendation.

    A `risk` over its target cuts each span to a quarter, and one that is forecast to be over it to
    a half. Of two needs that are due together a repair goes first, unless the other cannot wait.
    """
    factor = 1.0
    if risk:
        factor = (
            policy.act_now_factor if risk.decision == "act_now" else policy.act_on_forecast_factor
        )

    judged, of_parts = asset, [each.said for each in asset.reasons if each.code == OF_A_PART]
    asset = _without_other_jobs(asset)

    def deadline(need: Need) -> date:
        days = need.within_days
        if days > 0 and not need.is_fixed:
            days = max(1, round(days * factor))
        return (need.since or last_test(asset, today)) + timedelta(days)

    planned = schedule_of(asset, forecast, terms, today, policy)
    first, *others = sorted(
        needs(asset, forecast, policy, terms, planned),
        key=lambda n: (max(deadline(n), today), not n.at_once, n.action == "diagnose"),
    )
    due, is_test = max(deadline(first), today), first.action == "diagnose"
    repairs = (max(deadline(n), today) for n in others if n.action == "repair" and is_test)
    repair_by = next(repairs, None)
    # A routine test that comes later is no reason for anything.
    sentences = [
        n.reason for n in (first, *others) if n is first or n.action == "repair" or n.since
    ]
    if repair_by:
        sentences.append(say("action.then-repair", by=repair_by))
    if is_forward := bool(risk and first.within_days > 0 and not first.is_fixed):
        sentences += [_describe(risk)] if risk else []
    job = "diagnosis" if is_test else major_job(terms, due)
    if not is_test:
        sentences += _repair_or_replace(terms, job, first.by_norm)
    if of_parts:
        sentences.append(say("action.see-parts", causes=of_parts))
    value = worth(terms, job, due, first.is_routine)
    return Recommendation(
        **asset.names,
        id=asset.id,
        type=asset.type,
        verdict=judged.verdict,
        urgency=judged.urgency,
        priority=None,
        action=first.action,
        due=due,
        overdue_since=deadline(first) if deadline(first) < today else None,
        brought_forward=is_forward,
        at_once=first.at_once,
        repair_by=repair_by,
        job=job,
        by_norm=first.by_norm,
        cost=value.cost,
        saving=value.saving,
        cadence=cadence(terms, planned, last_test(asset, today), policy),
        is_sample=first.is_sample or None,
        routines=list(terms.routines) or None,
        **worded(reason=joined(*sentences, *value.sentences)),
    )


def _without_other_jobs(asset: Condition) -> Condition:
    """Each part and each defect gets its own job, so neither must order the unit's overhaul."""
    own = [reason for reason in asset.reasons if reason.code not in (OF_A_PART, OF_A_DEFECT)]
    if len(own) == len(asset.reasons):
        return asset
    return asset.model_copy(update={"reasons": own, "verdict": own[0].verdict if own else "fit"})


def _is_external(risk: Risk) -> bool:
    """No maintenance helps a risk that would call for no action but for external failures."""
    if not risk.external_share:
        return False
    level = max(risk.R or 0, risk.R_next or 0) if not risk.rise else risk.rise.lately
    allowed = risk.rise.before if risk.rise else risk.target or 0
    return level * (1 - risk.external_share) <= allowed


def _repair_or_replace(terms: Terms, job: Job, by_norm: bool) -> list[str]:
    is_past_age, why = terms.renewal.verdict(terms.risk.age_years if terms.risk else None)
    norm = next((each for each in terms.norms() if each.job == "replacement"), None)
    if terms.type and terms.type.sealed:
        return [say("action.sealed")]
    if job == "repair":
        return [say("plan.repair-gains-more", why=why)] * is_past_age
    if norm and not is_past_age:
        is_said = by_norm and norm == terms.norms()[0]
        return [] if is_said else [say("action.replace-by-norm", by=norm.due)]
    return [say("plan.replace", why=why)]


def _carries(asset: Condition, risk: Risk) -> bool:
    """Whether an asset bears a risk: it failed, or it is watched, or the failures name no asset."""
    if asset.verdict == "watch" or (not risk.contributors and risk.scope != "network"):
        return True
    return any((c.distance, c.substation, c.asset) == asset.path for c in risk.contributors)


def _describe(risk: Risk) -> str:
    if risk.scope == "network":  # a distance reads this, and may not know the network's figures
        return say("action.forward-for-network", indicator=risk.indicator)
    place = say("scope.named", scope=risk.scope, name=risk.name)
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
