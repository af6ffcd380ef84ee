"""Puts a scope's figures, its target and the decision together.

See "Decision and class" in docs/methods/risk.md.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, get_args

import numpy as np

from tracwell_risk.model.policy import HISTORY_MONTHS, Policy
from tracwell_risk.model.scopes.coverage import is_silent
from tracwell_risk.model.scopes.description import Grouping, rank_losses
from tracwell_risk.model.scopes.figures import backtest_months, figures
from tracwell_risk.model.scopes.level import decide, risk_class, tolerable
from tracwell_risk.model.scopes.losses import INDICATORS, Loss
from tracwell_risk.model.scopes.rise import RISE_ODDS, months_needed, rises
from tracwell_risk.model.scopes.series import LossLedger, MonthlySeries, Place, logged, monthly
from tracwell_shared.calendar import month_label, month_of
from tracwell_shared.contracts.names import NETWORK
from tracwell_shared.contracts.records import Target, in_force
from tracwell_shared.contracts.risk import Backtest, Cause, Contributor, Rise, Risk
from tracwell_shared.messages import say, worded
from tracwell_shared.numbers import Floats, group_by, round_or_none

LIKELY_CAUSE = 0.2
"""The least share of an indicator that is worth naming."""
_SCALES = {"substation": "local", "distance": "regional", "network": "network"}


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
    """The losses of the last `months` complete months."""
    now = month_of(today)
    return [loss for loss in losses if now - months <= month_of(loss.day) < now]


def assess(
    ledger: LossLedger, targets: Iterable[Target], today: date, policy: Policy
) -> dict[Place, list[Risk]]:
    """One risk for each indicator of each of the ledger's places."""
    series = monthly(ledger, today, policy)
    complete = series.complete(HISTORY_MONTHS)
    is_known, silent = complete.is_known, ledger.is_silent(today, policy)
    lately_known, length = int(is_known[-policy.recent_months :].sum()), int(is_known.sum())
    current = in_force(targets, today)
    given = [[current.get((*place, name)) for name in INDICATORS] for place in ledger.places]
    levels = np.array([[target and target.target for target in row] for row in given], dtype=float)
    arrays = (
        figures(complete, ledger, levels, policy) | _rises(complete, policy) if lately_known else {}
    )
    table = {name: array.tolist() for name, array in arrays.items()}

    missing = complete.missing[..., -policy.recent_months :].sum(axis=-1)
    unknown = series.lacks(slice(-policy.recent_months - 1, -1)) | series.lacks(slice(None))[0]
    lately = recent(logged(ledger), today, policy.recent_months)
    lately_at: dict[Place, list[Loss]] = group_by(lately, lambda x: (x.distance, x.substation))
    months = int(is_known[-policy.window_months :].sum())
    common = {
        "months": months,
        "provisional": lately_known < policy.recent_months,
        "silent": silent,
    }
    # A sparse log falls quiet just after a failure, so its last known months overstate its rate.
    is_dense = any(
        log.gaps and log.gaps[-1].stop == month_of(today) for log in ledger.logs.values()
    )
    trust = 1 if is_dense else lately_known / policy.recent_months
    about_the_log = list(_log_notes(ledger, lately_known, today, policy))
    results: dict[Place, list[Risk]] = {}
    for row, place in enumerate(ledger.places):
        losses = lately_at.get(place, []) if row else lately
        running = series.recorded(row)[:, -1]
        for column, indicator in enumerate(INDICATORS):
            target = given[row][column]
            own = (
                {}
                if unknown[row, column]
                else {n: round_or_none(v[row][column]) for n, v in table.items()}
            )
            # Silence cannot give an all-clear, but what came before it can still call for action.
            if silent and not (target and (own.get("R") or 0) * trust > target.target):
                own = {}
            fields = heading(place, indicator, today) | common
            fields |= _judge(own, target, min(backtest_months(length, policy), months), policy)
            if fields["decision"] == "routine" and target and missing[row, column]:
                lacking = _lacking_amount(losses, column) / lately_known
                if fields["R"] + lacking > target.target:  # a lower bound gives no all-clear
                    fields |= {"decision": None, "risk_class": None}
            risk = Risk(
                **fields,
                running_month=round_or_none(running[column]),
                missing=int(missing[row, column]),
                external_share=_external_share(losses, column),
                contributors=_contributors(losses, column, policy),
            )
            if risk.calls_for_action:
                risk.causes.extend(_causes(risk, losses, column))
            notes = [
                *about_the_log,
                *_notes(risk, bool(unknown[row, column]), bool(own.get("borrowed"))),
            ]
            results.setdefault(place, []).append(risk.model_copy(update=worded(notes=notes)))
    return results


def _lacking_amount(losses: Sequence[Loss], column: int) -> float:
    """What the failures that lack an indicator would add, if each cost as much as the others.
    Where one is known to have delayed trains, the others are those that cost something.
    """
    recorded = [amount for loss in losses if (amount := loss.amounts[column]) is not None]
    costly = [amount for amount in recorded if amount]
    is_of_delays = column > INDICATORS.index("delayed_trains")
    peers = (
        costly if is_of_delays and loss.delayed_trains else recorded
        for loss in losses
        if loss.amounts[column] is None
    )
    return sum(sum(own) / len(own) for own in peers if own)


def _rises(series: MonthlySeries, policy: Policy) -> dict[str, Floats]:
    """A failure that lacks an indicator counts at the mean, or better records would be a rise."""
    kept = series.closed_up()
    recorded = (kept.values[:, :1] - kept.missing).sum(axis=-1)
    size = kept.values.sum(axis=-1) / np.maximum(recorded, 1e-9)
    found = rises(
        kept.values + kept.missing * size[..., None], size, np.equal(INDICATORS, "failures"), policy
    )
    return {f"rise_{name}": each for name, each in found._asdict().items()} if found else {}


def _judge(
    own: dict[str, float | None], given: Target | None, tested: int, policy: Policy
) -> dict[str, Any]:
    target = given.target if given else own.get("high")
    limit = tolerable(given.target, given.limit, policy) if given else None
    decision, rise, backtest = None, None, None
    if given:
        decision = decide(own.get("R"), own.get("R_next"), target)
    elif target is not None and (chance := own.get("rise_chance")) is not None:
        decision = "act_now" if chance < RISE_ODDS else "routine"
        if decision == "act_now":
            rise = Rise.model_validate({name: own[f"rise_{name}"] for name in Rise.model_fields})
    if "rmse" in own:
        backtest = Backtest(
            months=tested, **{name: own[name] for name in ("rmse", "naive_rmse", "covered")}
        )
    return {name: value for name, value in own.items() if name in Risk.model_fields} | {
        "target": target,
        "target_source": None if target is None else "set" if given else "range",
        "decision": decision,
        "rise": rise,
        "limit": limit,
        "risk_class": risk_class(own.get("R"), limit, policy),
        "backtest": backtest,
    }


def _external_share(losses: Sequence[Loss], column: int) -> float | None:
    if not (external := sum(loss.amounts[column] or 0 for loss in losses if loss.is_external)):
        return None
    return round(external / sum(loss.amounts[column] or 0 for loss in losses), 6)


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


def _causes(risk: Risk, losses: Sequence[Loss], column: int) -> Iterator[Cause]:
    groupings: tuple[Grouping, ...] = get_args(Grouping)
    for by in groupings[["network", "distance", "substation"].index(risk.scope) :]:
        for each in rank_losses(losses, column, by):
            if each.name and each.share >= LIKELY_CAUSE:
                yield Cause(
                    by=by,
                    name=each.name,
                    share=each.share,
                    meaning=each.meaning,
                    meaning_message=each.meaning_message,
                )


def _log_notes(ledger: LossLedger, lately_known: int, today: date, policy: Policy) -> Iterator[str]:
    now, logs = month_of(today), list(ledger.logs.values())
    if month_of(ledger.began) == now:
        yield say("risk.no-month")
    elif 0 < lately_known < policy.recent_months:
        yield say("risk.provisional", count=lately_known)
    if unheard := is_silent(ledger.last_heard, today, policy):
        yield say("risk.silent", since=ledger.last_heard)
    elif ledger.silent_parts and len(logs) != 1:
        yield say("risk.silent-parts", count=ledger.silent_parts)
    if len(logs) == 1 and not unheard:
        for gap in [gap for gap in logs[0].gaps if gap.stop > now - policy.window_months][-3:]:
            yield say("risk.gap", first=month_label(gap[0]), last=month_label(gap[-1]))
    recent_months = {*range(now - policy.recent_months, now)}
    recent_months &= {month for log in logs for month in log.months}
    if partial := sum(not log.silent and not recent_months <= log.months for log in logs):
        yield say("risk.estimated-parts", count=partial)


def _notes(risk: Risk, unrecorded: bool, borrowed: bool) -> Iterator[str]:
    if risk.missing:
        yield say("risk.unrecorded" if unrecorded else "risk.partly-recorded", count=risk.missing)
    elif unrecorded:
        yield say("risk.never-recorded")
    if borrowed:
        yield say("risk.borrows-distance" if risk.scope == "substation" else "risk.borrows-network")
    if rise := risk.rise:
        yield say("risk.rise", count=rise.months, lately=rise.lately, before=rise.before)
    if risk.R is None:
        return
    if risk.target_source != "set":
        if risk.decision is None:
            yield say("risk.no-past", count=months_needed())
    elif risk.high is not None and not (risk.low or 0) <= (risk.target or 0) <= risk.high:
        yield say("risk.target-outside-range")
