"""Puts a scope's series, its target and the decision together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np

from tracwell_risk.model.forecast import next_risk
from tracwell_risk.model.level import current_risk, decide, permissible_range
from tracwell_risk.model.losses import INDICATORS, Loss
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.series import Ledger, Place, monthly
from tracwell_shared.calendar import month_label, month_of
from tracwell_shared.contracts.names import NETWORK
from tracwell_shared.contracts.records import Target
from tracwell_shared.contracts.risk import Contributor, Risk
from tracwell_shared.numbers import group_by, known


def is_silent(last_heard: date, today: date, policy: Policy) -> bool:
    return month_of(today) - 1 - month_of(last_heard) >= policy.silent_after_months


def heading(place: Place, indicator: str, today: date) -> dict[str, Any]:
    """The fields that say which risk this is."""
    distance, substation = place
    return {
        "scope": "substation" if substation else "distance" if distance else "network",
        "name": substation or distance or NETWORK,
        "distance": distance,
        "indicator": indicator,
        "month": month_label(month_of(today) - 1),
    }


def assess(
    ledger: Ledger, targets: Iterable[Target], today: date, policy: Policy
) -> dict[Place, list[Risk]]:
    series = monthly(ledger, today)
    complete = series.values[..., :-1]
    months = min(complete.shape[-1], policy.window_months)
    if months:
        low, high = permissible_range(complete, policy)
        figures = {"R": current_risk(complete, policy), "R_next": next_risk(complete, policy)}
        figures |= {"low": low, "high": high}
    else:
        figures = {}

    recent = slice(-policy.recent_months - 1, -1)
    missing = series.missing[..., recent].sum(axis=-1)
    unrecorded = (missing > 0) & (missing == series.values[:, :1, recent].sum(axis=-1))
    running_unknown = series.missing[..., -1] == np.maximum(series.values[:, :1, -1], 1)
    in_force = _in_force(targets, today)
    since = month_of(today) - policy.recent_months
    lately = [loss for loss in ledger.losses if since <= month_of(loss.day) < month_of(today)]
    lately_at: dict[Place, list[Loss]] = group_by(
        lately, lambda loss: (loss.distance, loss.substation)
    )
    silent = is_silent(ledger.last_heard, today, policy)

    results: dict[Place, list[Risk]] = {}
    for row, place in enumerate(ledger.places):
        for column, indicator in enumerate(INDICATORS):
            cell = row, column
            fields: dict[str, Any] = {
                name: None if unrecorded[cell] else known(figures[name][cell]) for name in figures
            }
            fields |= _judge(fields, in_force.get((*place, indicator)), silent)
            risk = Risk(
                **heading(place, indicator, today),
                running_month=None if running_unknown[cell] else known(series.values[cell][-1]),
                months=months,
                provisional=months < policy.recent_months,
                silent=silent,
                missing=int(missing[cell]),
                contributors=_contributors(
                    lately_at.get(place, ()) if row else lately, column, policy
                ),
                **fields,
            )
            risk.notes.extend(_notes(risk, ledger))
            results.setdefault(place, []).append(risk)
    return results


def _in_force(targets: Iterable[Target], today: date) -> dict[tuple[str | None, ...], Target]:
    begun = (target for target in targets if (target.since or today) <= today)
    return {
        (target.distance, target.substation, target.indicator): target
        for target in sorted(begun, key=lambda target: target.since or date.min)
    }


def _judge(figures: dict[str, Any], given: Target | None, silent: bool) -> dict[str, Any]:
    target = given.target if given else figures.get("high")
    decision = decide(figures.get("R"), figures.get("R_next"), target)
    return {
        "target": target,
        "target_source": None if target is None else "set" if given else "range",
        # Silence lowers R(t) just as safety does, so it cannot give an all-clear.
        "decision": None if silent and decision == "routine" else decision,
    }


def _contributors(losses: Sequence[Loss], column: int, policy: Policy) -> list[Contributor]:
    total = 0.0
    by_asset: defaultdict[tuple[str, str, str], float] = defaultdict(float)
    for loss in losses:
        if amount := loss.amounts[column]:
            total += amount
            if loss.substation and loss.asset:
                by_asset[loss.distance, loss.substation, loss.asset] += amount
    ranked = sorted(by_asset.items(), key=lambda item: (-item[1], item[0]))
    return [
        Contributor(distance=d, substation=s, asset=a, share=round(amount / total, 6))
        for (d, s, a), amount in ranked[: policy.contributors]
    ]


def _notes(risk: Risk, ledger: Ledger) -> Iterable[str]:
    if not risk.months:
        yield "no month is complete yet"
    elif risk.provisional:
        yield f"provisional: only {risk.months} complete month(s)"
    if risk.missing:
        effect = "unknown" if risk.R is None else "a lower bound"
        yield f"not recorded for {risk.missing} recent failure(s), so R is {effect}"
    if risk.silent:
        yield f"silent: nothing has been reported since {ledger.last_heard}"
    elif ledger.silent_parts:
        yield f"{ledger.silent_parts} distance(s) are silent, so R is a lower bound"
    bounded = risk.target is not None and risk.low is not None and risk.high is not None
    if bounded and not (risk.low or 0) <= (risk.target or 0) <= (risk.high or 0):
        yield "the target lies outside the permissible range"
