"""What a plan is expected to do to failures, and what other budgets would.

See "The plan" in docs/methods/planning.md.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from tracwell_planner.model.actions.schedule import TAIL_MONTHS
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.capacity import Booking
from tracwell_planner.model.plan.options import Option
from tracwell_planner.model.plan.program import Program, coarser, relaxed_shares
from tracwell_planner.model.plan.summary import BudgetPoint, Expected
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.numbers import Floats, floats, group_by, round_or_none

CURVE_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5)


def expected(
    candidates: Sequence[Candidate],
    booked: Sequence[Booking],
    months: int,
    length: int,
    targets: Mapping[Indicator, float],
) -> list[Expected]:
    """Each indicator's mean in a month, with the plan and without: Σ
    failures·consequence/months.
    """
    assets = [c for c in candidates if not c.slot]
    renewals = group_by((b for b in booked if b.job != "diagnosis"), lambda b: b.candidate.need.id)

    def with_plan(asset: Candidate) -> float:
        monthly = asset.failures(None, length)[:months].copy()
        for month, job in sorted((b.month or 0, b.job) for b in renewals.get(asset.need.id, ())):
            monthly[month:] = asset.failures(job, length)[: months - month]
        return float(monthly.sum())

    alone = floats(c.failures(None, length)[:months].sum() for c in assets)
    soon = floats(c.failures(None, length)[0] for c in assets)
    planned = floats(map(with_plan, assets))
    losses = [c.risk.consequence if c.risk else {} for c in assets]
    sizes: dict[Indicator, Floats] = {"failures": np.ones(len(assets))}
    sizes |= {
        name: floats(each.get(name, 0) for each in losses)
        for name in max(losses, key=len, default={})
    }
    return [
        Expected(
            indicator=name,
            without_plan=round_or_none(float(alone @ size) / months, 4),
            with_plan=round_or_none(float(planned @ size) / months, 4),
            next_month=round_or_none(float(soon @ size), 4),
            target=targets.get(name),
        )
        for name, size in sizes.items()
        if alone.any()
    ]


def curve(
    candidates: Sequence[Candidate],
    listed: Sequence[Option],
    program: Program,
    budget: float,
    kept_back: float,
    months: int,
    policy: Policy,
) -> list[BudgetPoint]:
    """The expected loss at budgets around `budget`, by the program's linear relaxation.

    `kept_back` is the part of the budget that goes to jobs outside the program.
    """
    prices = floats(c.loss_per_failure or 0 for c in candidates)
    if not (prices.any() and listed and program.cost.any()):
        return []
    length = months + TAIL_MONTHS
    alone = np.array([c.failures(None, length) * (not c.slot) for c in candidates])
    saved = floats(option.averted for option in listed) * prices[program.asset]
    averted = floats(option.averted_in_period for option in listed)
    kept, program = coarser(program, months // 12)
    saved, averted = saved[kept], averted[kept]
    budget, points = budget or float(program.cost.max()), []
    for share in CURVE_SHARES:
        taken = relaxed_shares(program, share * (budget - kept_back), policy.solver_seconds / 10)
        if taken is not None:
            points.append(
                BudgetPoint(
                    budget=round_or_none(share * budget, 4),
                    expected_loss=round_or_none(prices @ alone.sum(axis=1) - saved @ taken, 4),
                    failures_a_month=round_or_none(
                        (alone[:, :months].sum() - averted @ taken) / months, 4
                    ),
                )
            )
    return points
