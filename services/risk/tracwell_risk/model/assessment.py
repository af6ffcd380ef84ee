"""Puts a scope's figures, its target and the decision together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, get_args

import numpy as np

from tracwell_risk.model.description import Grouping, rank_losses
from tracwell_risk.model.figures import backtest_months, figures
from tracwell_risk.model.level import decide, risk_class
from tracwell_risk.model.losses import INDICATORS, Loss
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.series import Ledger, Place, Series, monthly
from tracwell_shared.calendar import month_label, month_of
from tracwell_shared.contracts.names import NETWORK
from tracwell_shared.contracts.records import Target, in_force
from tracwell_shared.contracts.risk import Backtest, Cause, Contributor, Risk
from tracwell_shared.messages import say, worded
from tracwell_shared.numbers import Mask, group_by, known

LIKELY_CAUSE = 0.2
"""The least share of an indicator that is worth naming."""
_SCALES = {"substation": "local", "distance": "regional", "network": "network"}


def is_silent(last_heard: date, today: date, policy: Policy) -> bool:
    return month_of(today) - 1 - month_of(last_heard) >= policy.silent_after_months


def heading(place: Place, indicator: str, today: date) -> dict[str, Any]:
    """The fields that say which risk this is."""
    distance, substation = place
    scope = "substation" if substation else "distance" if distance else "network"
    return {
        "scope": scope,
        "scale": _SCALES[scope],
        "name": substation or distance or NETWORK,
        "distance": distance,
        "indicator": indicator,
        "month": month_label(month_of(today) - 1),
    }


def recent(losses: Iterable[Loss], today: date, months: int) -> list[Loss]:
    """Those of the last so many complete months."""
    now = month_of(today)
    return [loss for loss in losses if now - months <= month_of(loss.day) < now]


def assess(
    ledger: Ledger, targets: Iterable[Target], today: date, policy: Policy
) -> dict[Place, list[Risk]]:
    series = monthly(ledger, today)
    complete = series.complete(policy.history_months)
    length = complete.values.shape[-1]
    current = in_force(targets, today)
    given = [[current.get((*place, name)) for name in INDICATORS] for place in ledger.places]
    levels = np.array([[target and target.target for target in row] for row in given], dtype=float)
    arrays = figures(complete, ledger, levels, policy) if length else {}
    table = {name: array.tolist() for name, array in arrays.items()}

    missing = complete.missing[..., -policy.recent_months :].sum(axis=-1)
    unknown = _unrecorded(series, policy)
    lately = recent(ledger.losses, today, policy.recent_months)
    lately_at: dict[Place, list[Loss]] = group_by(lately, lambda x: (x.distance, x.substation))
    common = {
        "months": min(length, policy.window_months),
        "provisional": length < policy.recent_months,
        "silent": is_silent(ledger.last_heard, today, policy),
    }
    results: dict[Place, list[Risk]] = {}
    for row, place in enumerate(ledger.places):
        losses = lately_at.get(place, []) if row else lately
        running = series.recorded(row)[:, -1]
        for column, indicator in enumerate(INDICATORS):
            own = (
                {} if unknown[row, column] else {n: known(v[row][column]) for n, v in table.items()}
            )
            fields = heading(place, indicator, today) | common
            fields |= _judge(own, given[row][column], bool(common["silent"]), length, policy)
            risk = Risk(
                **fields,
                running_month=None
                if unknown[0, column] and not running[column]
                else known(running[column]),
                missing=int(missing[row, column]),
                contributors=_contributors(losses, column, policy),
            )
            if risk.calls_for_action:
                risk.causes.extend(_causes(risk, losses, column, policy))
            notes = _notes(risk, ledger, borrowed=bool(own.get("borrowed")))
            risk = risk.model_copy(update=worded(notes=notes))
            results.setdefault(place, []).append(risk)
    return results


def _unrecorded(series: Series, policy: Policy) -> Mask:
    """Where every recent failure lacks the indicator, or nobody in the ledger ever records it."""

    def all_lack(months: slice) -> Mask:
        lacking = series.missing[..., months].sum(axis=-1)
        every: Mask = (lacking > 0) & (lacking == series.values[:, :1, months].sum(axis=-1))
        return every

    unknown: Mask = all_lack(slice(-policy.recent_months - 1, -1)) | all_lack(slice(None))[0]
    return unknown


def _judge(
    own: dict[str, float | None], given: Target | None, silent: bool, length: int, policy: Policy
) -> dict[str, Any]:
    target = given.target if given else own.get("high")
    limit = (given and given.limit) or own.get("worst")
    decision = decide(own.get("R"), own.get("R_next"), target)
    if not given and decision == "act_on_forecast" and own.get("borrowed"):
        # A quiet place's own range is no measure of a forecast that it borrowed.
        decision = "routine"
    backtest = None
    if "rmse" in own:
        scores = {name: own[name] for name in ("rmse", "naive_rmse", "covered")}
        backtest = Backtest(months=backtest_months(length, policy), **scores)
    return {name: value for name, value in own.items() if name in Risk.model_fields} | {
        "target": target,
        "target_source": None if target is None else "set" if given else "range",
        # Silence lowers R(t) just as safety does, so it cannot give an all-clear.
        "decision": None if silent and decision == "routine" else decision,
        "limit": limit,
        "risk_class": risk_class(own.get("R"), limit, policy),
        "backtest": backtest,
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


def _causes(risk: Risk, losses: Sequence[Loss], column: int, policy: Policy) -> Iterator[Cause]:
    groupings: tuple[Grouping, ...] = get_args(Grouping)
    for by in groupings[["network", "distance", "substation"].index(risk.scope) :]:
        for each in rank_losses(losses, column, by, policy):
            if each.name and each.share >= LIKELY_CAUSE:
                yield Cause(
                    by=by,
                    name=each.name,
                    share=each.share,
                    meaning=each.meaning,
                    meaning_message=each.meaning_message,
                )


def _notes(risk: Risk, ledger: Ledger, *, borrowed: bool) -> Iterator[str]:
    if not risk.months:
        yield say("risk.no-month")
    elif risk.provisional:
        yield say("risk.provisional", count=risk.months)
    if risk.missing:
        yield say(
            "risk.unrecorded" if risk.R is None else "risk.partly-recorded", count=risk.missing
        )
    elif risk.months and risk.R is None:
        yield say("risk.never-recorded")
    if risk.silent:
        yield say("risk.silent", since=ledger.last_heard)
    elif ledger.silent_parts:
        yield say("risk.silent-parts", count=ledger.silent_parts)
    if borrowed:
        yield say("risk.borrows-distance" if risk.scope == "substation" else "risk.borrows-network")
    bounded = risk.target is not None and risk.low is not None and risk.high is not None
    if bounded and not (risk.low or 0) <= (risk.target or 0) <= (risk.high or 0):
        yield say("risk.target-outside-range")
