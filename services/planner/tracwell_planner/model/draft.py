"""A distance's plan: solved, and explained line by line."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Literal

import numpy as np
from pydantic import BaseModel

from tracwell_planner.model.candidates import Candidate, Option, options, priority_order, program_of
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.program import Program, in_order, relaxed_shares, solve
from tracwell_shared.calendar import month_label
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.plans import Job, Means, PlanItem
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.contracts.resource import most_urgent_first
from tracwell_shared.messages import Message, recalled, say, worded
from tracwell_shared.numbers import Floats, floats, known

CURVE_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5)


class Shortfall(BaseModel):
    """By how much urgent work alone exceeds the means."""

    money: float
    hours: float
    jobs_left_out: int


class Expected(BaseModel):
    """A month's mean over the period, of the failures that can be put down to assets."""

    indicator: Indicator
    without_plan: float | None
    with_plan: float | None
    target: float | None


class CurvePoint(BaseModel):
    budget: float | None
    expected_loss: float | None
    failures_a_month: float | None


class Change(BaseModel):
    change: Literal["add", "move", "drop"]
    id: str
    substation: str
    asset: str
    action: Job
    month: str | None
    order: str | None = None


class Plan(BaseModel):
    distance: str
    as_of: date
    first_month: str
    last_month: str
    means: Means
    budget_left: float | None
    """The budget, less the orders of this period that are done."""
    items: list[PlanItem]
    left_out: list[PlanItem]
    cost: float
    """With the outages."""
    outages: int
    total: float
    """What is minimised: cost, expected loss, and the price of putting off what is due."""
    total_in_priority_order: float
    total_doing_nothing: float
    gap: float
    """No plan has a total lower by more than this share."""
    shortfall: Shortfall | None
    expected: list[Expected]
    curve: list[CurvePoint]
    changes: list[Change] = []
    """Proposed, against the orders that stand."""
    notes: list[str]
    notes_messages: list[Message | None] = []
    fingerprint: str
    """Approval names this, so that what is approved is what was read."""
    version: int | None = None
    approved_by: str | None = None
    approved_at: datetime | None = None


def draft(
    distance: str,
    candidates: Sequence[Candidate],
    means: Means,
    period: range,
    *,
    budget: float | None,
    targets: Mapping[Indicator, float],
    today: date,
    policy: Policy,
) -> Plan:
    listed, idle = options(candidates, means, period, policy)
    program, order = (
        program_of(candidates, listed, idle, means, budget),
        priority_order(candidates, means),
    )
    chosen, bound = solve(program, order, policy.optimality_gap, policy.solver_seconds)
    taken = {listed[i].candidate: listed[i] for i in np.flatnonzero(chosen)}
    wanted: dict[int, Option] = {}
    for option in sorted(listed, key=lambda o: (-o.rank, o.value)):
        wanted.setdefault(option.candidate, option)

    length = len(period) + policy.tail_months
    items = [_item(candidates[i], o, period[o.month], means, length) for i, o in taken.items()]
    items.sort(
        key=lambda item: (item.month, not item.urgent, most_urgent_first(item.urgency), item.path)
    )
    left_out = [
        _item(candidate, wanted.get(i), None, means, length)
        for i, candidate in enumerate(candidates)
        if _is_left_out(candidate, wanted.get(i), taken.get(i), means)
    ]
    left_out.sort(key=lambda item: (not item.urgent, most_urgent_first(item.urgency), item.path))
    total = program.total(chosen)
    return Plan(
        distance=distance,
        as_of=today,
        first_month=month_label(period[0]),
        last_month=month_label(period[-1]),
        means=means,
        budget_left=budget,
        items=items,
        left_out=left_out,
        cost=round(program.spent(chosen), 2),
        outages=len({(item.substation, item.month) for item in items}),
        total=round(total, 2),
        total_in_priority_order=round(program.total(in_order(program, order)), 2),
        total_doing_nothing=round(program.idle_total, 2),
        gap=round((total - bound) / abs(total), 6) if total else 0,
        shortfall=_shortfall(candidates, taken, program, means, len(period)),
        expected=_expected(candidates, taken, len(period), targets),
        curve=_curve(candidates, listed, program, program.spent(chosen), len(period), policy),
        **worded(notes=_notes(candidates, left_out)),
        fingerprint=digest(key_of([(i.id, i.action, i.month, i.cost) for i in items], means)),
    )


def _is_left_out(
    candidate: Candidate, wanted: Option | None, taken: Option | None, means: Means
) -> bool:
    if taken:  # a diagnosis in place of a repair that would have paid
        return taken.job == "diagnosis" and wanted is not None and wanted.job != "diagnosis"
    return bool(wanted or candidate.urgent or candidate.need.id in {*means.pins, *means.excluded})


def _item(
    candidate: Candidate, option: Option | None, month: int | None, means: Means, length: int
) -> PlanItem:
    need, price = candidate.need, candidate.loss_per_failure
    job: Job = option.job if option else candidate.job
    reasons = [recalled(need.reason, need.reason_message)]
    if need.id in means.excluded:
        reasons.insert(0, say("plan.excluded"))
    elif need.id in means.pins:
        reasons.insert(0, say("plan.pinned"))
    elif job != candidate.job == "diagnosis":
        reasons = [say("plan.pays"), *(reasons if need.verdict == "watch" else ())]
    if job != "diagnosis" and candidate.verdict[0]:
        code = "plan.replace" if job == "replacement" else "plan.repair-gains-more"
        reasons.append(say(code, why=candidate.verdict[1]))
    return PlanItem(
        **need.names,
        id=need.id,
        type=need.type,
        verdict=need.verdict,
        urgency=need.urgency,
        action=job,
        month=None if month is None else month_label(month),
        urgent=candidate.urgent,
        pinned=need.id in means.pins,
        cost=candidate.cost(job),
        hours=candidate.hours(job),
        risk_removed=None if price is None or not option else known(price * option.averted, 4),
        risk_if_not_done=None
        if price is None
        else known(price * candidate.failures(None, length).sum(), 4),
        **worded(reason=say("list.sentences", parts=reasons)),
    )


def _shortfall(
    candidates: Sequence[Candidate],
    taken: Mapping[int, Option],
    program: Program,
    means: Means,
    months: int,
) -> Shortfall | None:
    urgent = {
        i: c for i, c in enumerate(candidates) if c.urgent and c.need.id not in means.excluded
    }
    if not (left := len(urgent.keys() - taken.keys())):
        return None
    outages = means.outage_cost * len({c.need.substation for c in urgent.values()})
    money = sum(c.cost("repair") for c in urgent.values()) + outages - program.budget
    hours = [c.hours("repair") for c in urgent.values()]
    # A job is done within one month, so a long one can be too much for the crew on its own.
    lacking = max(sum(hours) - months * program.crew_hours, max(hours) - program.crew_hours, 0)
    return Shortfall(money=round(max(money, 0), 2), hours=round(lacking, 1), jobs_left_out=left)


def _expected(
    candidates: Sequence[Candidate],
    taken: Mapping[int, Option],
    months: int,
    targets: Mapping[Indicator, float],
) -> list[Expected]:
    alone = floats(c.failures(None, months).sum() for c in candidates)
    averted = floats(
        taken[i].averted_in_period if i in taken else 0 for i in range(len(candidates))
    )
    losses = [c.risk.consequence if c.risk else {} for c in candidates]
    sizes: dict[Indicator, Floats] = {"failures": np.ones(len(candidates))}
    sizes |= {
        name: floats(each.get(name, 0) for each in losses)
        for name in max(losses, key=len, default={})
    }
    return [
        Expected(
            indicator=name,
            without_plan=known(float(alone @ size) / months, 4),
            with_plan=known(float((alone - averted) @ size) / months, 4),
            target=targets.get(name),
        )
        for name, size in sizes.items()
        if alone.any()
    ]


def _curve(
    candidates: Sequence[Candidate],
    listed: Sequence[Option],
    program: Program,
    spent: float,
    months: int,
    policy: Policy,
) -> list[CurvePoint]:
    prices = floats(c.loss_per_failure or 0 for c in candidates)
    if not (prices.any() and listed and program.cost.any()):
        return []
    alone = np.array([c.failures(None, months + policy.tail_months) for c in candidates])
    saved = floats(option.averted for option in listed) * prices[program.asset]
    averted = floats(option.averted_in_period for option in listed)
    reference = (
        program.budget if 0 < program.budget < np.inf else spent or float(program.cost.max())
    )
    points = []
    for budget in reference * floats(CURVE_SHARES):
        if (shares := relaxed_shares(program, budget, policy.solver_seconds / 10)) is not None:
            points.append(
                CurvePoint(
                    budget=known(budget, 4),
                    expected_loss=known(prices @ alone.sum(axis=1) - saved @ shares, 4),
                    failures_a_month=known(
                        (alone[:, :months].sum() - averted @ shares) / months, 4
                    ),
                )
            )
    return points


def _notes(candidates: Sequence[Candidate], left_out: Sequence[PlanItem]) -> Iterator[str]:
    if unpriced := sorted({c.need.type for c in candidates if not c.cost("repair")}):
        yield say("plan.unpriced", types=unpriced[:5])
    if unrated := sum(c.loss_per_failure is None for c in candidates):
        yield say("plan.unrated", count=unrated)
    if unmet := [item.asset for item in left_out if item.pinned]:
        yield say("plan.pins-unmet", assets=unmet[:10])
