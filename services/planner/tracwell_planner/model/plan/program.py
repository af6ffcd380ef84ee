"""The plan as a mixed-integer program, in bare numbers.

An option is one job in one month, and x is 1 if it is chosen. First Σ rank·x is maximised, so that
pins and urgent work come before money. Then, at that rank:

    minimise    Σ value·x + outage cost·outages
    subject to  at most one option for each asset
                Σ cost·x + outage cost·outages ≤ budget
                Σ hours·x ≤ crew hours, in each month
                at most one bay of a redundancy group out, in each month

An outage is a substation and a month in which any job that needs one is chosen. See "The plan" in
docs/methods/planning.md.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from tracwell_shared.numbers import Floats, Integers, Mask, floats

OPTIMALITY_GAP = 0.01
"""On a large plan, the solver may stop within this share of the best total."""
SMALL = 1500
"""Up to this many options, the program is solved whole at once."""
TINY = 100


@dataclass(frozen=True)
class Program:
    """Arrays run over the options."""

    asset: Integers
    month: Integers
    substation: Integers
    """−1 for a job that needs no outage."""
    group: Integers
    """Its redundancy group; −1 for none, and for such a job."""
    bay: Integers
    cost: Floats
    hours: Floats
    value: Floats
    """What it adds to cost plus expected loss, against doing nothing. Negative is a gain."""
    rank: Floats
    idle_total: float
    """Cost plus expected loss when nothing is done."""
    budget: float
    crew_hours: float
    outage_cost: float
    hours_taken: tuple[float, ...] = ()
    """By month, the crew hours that are kept for other work."""

    def hours_left(self) -> Floats:
        """By month, up to the last that has an option."""
        months = int(self.month.max(initial=0)) + 1
        return floats(
            self.crew_hours - each for each in [*self.hours_taken, *[0] * months][:months]
        )

    @cached_property
    def outage(self) -> Integers:
        """Options at one substation in one month share an outage; −1 for none."""
        is_out, outage = self.substation >= 0, np.full(len(self.month), -1)
        outage[is_out] = _numbered((self.substation * 100 + self.month)[is_out])
        return outage

    def spent(self, chosen: Mask) -> float:
        return float(self.cost[chosen].sum()) + self._outages(chosen)

    def total(self, chosen: Mask) -> float:
        return self.idle_total + float(self.value[chosen].sum()) + self._outages(chosen)

    def merit(self, chosen: Mask) -> tuple[float, float]:
        """Lower is better."""
        return -float(self.rank[chosen].sum()), self.total(chosen)

    def _outages(self, chosen: Mask) -> float:
        return self.outage_cost * len(np.unique(self.outage[chosen & (self.outage >= 0)]))

    def only(self, kept: Mask) -> "Program":
        arrays: dict[str, Any] = {
            field.name: own[kept]
            for field in fields(self)
            if isinstance(own := getattr(self, field.name), np.ndarray)
        }
        return replace(self, **arrays)


class Solution(NamedTuple):
    chosen: Mask
    bound: float
    """No plan of the same rank has a lower total."""


def solve(program: Program, order: Iterable[int], gap: float, seconds: float) -> Solution:
    """The best choice found in about `seconds`, or one within the share `gap` of the best there is.

    `order` lists the assets by priority. Taking them in that order is the plan to beat, and the
    fallback if the solver finds nothing.
    """
    best = in_order(program, order)
    if not len(best):
        return Solution(best, program.idle_total)
    ranked = program.rank > 0
    if ranked.any():
        urgent = program.only(ranked)
        first = _run(urgent, -urgent.rank, 0, gap=0, seconds=seconds / 4)
        best = _better(program, best, _spread(first.x, ranked))
    rank = float(program.rank[best].sum())

    def attempt(kept: Mask, limit: float, tolerance: float) -> Any:
        nonlocal best
        part = program.only(kept)
        result = _run(part, part.value, rank, gap=tolerance, seconds=limit)
        best = _better(program, best, _spread(result.x, kept))
        return result

    bound = -np.inf
    if len(best) > SMALL:
        # The relaxation is nearly whole, so the options that it uses are nearly all that matter.
        relaxed = _run(program, program.value, rank, gap=0, seconds=seconds / 2, whole=False)
        if relaxed.status == 0:
            bound = relaxed.fun
            attempt((relaxed.x[: len(best)] > 1e-6) | (best & ranked), seconds / 4, gap / 4)
    if program.total(best) - bound > gap * abs(program.total(best)):
        result = attempt(np.ones(len(best), dtype=bool), seconds / 2, gap * _leeway(len(best)))
        bound = max(bound, result.get("mip_dual_bound") or -np.inf)
    floor = program.idle_total + np.minimum(_least_per_asset(program), 0).sum()
    return Solution(best, min(max(bound, floor), program.total(best)))


def _leeway(options: int) -> float:
    """The share of the gap to use. Proving the last of it can take all the time there is."""
    return 1 if options > SMALL else 0.25 if options > TINY else 0


def in_order(program: Program, order: Iterable[int]) -> Mask:
    """Give each asset in turn its best option that still fits."""
    p, chosen = program, np.zeros(len(program.asset), dtype=bool)
    options: dict[int, list[int]] = {}
    for index, asset in enumerate(p.asset.tolist()):
        options.setdefault(asset, []).append(index)
    month, group, outage, cost, hours, value, rank = (
        each.tolist() for each in (p.month, p.group, p.outage, p.cost, p.hours, p.value, p.rank)
    )
    left, hours_left = p.budget, p.hours_left().tolist()
    opened, bay = {-1}, p.bay.tolist()
    out: dict[tuple[int, int], int] = {}
    """By group and month, the bay that is out."""
    for asset in order:
        fitting = []
        for i in options.get(asset, ()):
            extra = 0 if outage[i] in opened else p.outage_cost
            affordable = cost[i] + extra <= left and hours[i] <= hours_left[month[i]]
            has_standby = out.get((group[i], month[i]), bay[i]) == bay[i]
            if affordable and has_standby and (rank[i] or value[i] + extra < 0):
                fitting.append((-rank[i], value[i] + extra, i, extra))
        if fitting:
            *_, i, extra = min(fitting)
            chosen[i] = True
            left -= cost[i] + extra
            hours_left[month[i]] -= hours[i]
            opened.add(outage[i])
            out |= {(group[i], month[i]): bay[i]} if group[i] >= 0 else {}
    return chosen


def coarser(program: Program, months: int) -> tuple[Mask, Program]:
    """A smaller program in which so many months count as one, and which options it keeps."""
    kept = np.full(len(program.asset), months <= 1)
    if months <= 1:
        return kept, program
    hours = program.crew_hours * months
    merged = replace(program, month=program.month // months, crew_hours=hours, hours_taken=())
    best_first = np.lexsort((program.value, -program.rank))
    jobs = np.column_stack([merged.asset, merged.month, merged.cost])[best_first]
    kept[best_first[np.unique(jobs, axis=0, return_index=True)[1]]] = True
    return kept, merged.only(kept)


def relaxed_shares(program: Program, budget: float, seconds: float) -> Floats | None:
    """A quick estimate of a plan for another budget: jobs in fractions, and outages left out."""
    loose = replace(program, budget=budget, outage_cost=0)
    weight = (
        10
        * np.abs(loose.value).max(initial=0)
        / max(loose.rank[loose.rank > 0].min(initial=np.inf), 1)
    )
    objective = loose.value - weight * loose.rank
    kept = _not_dominated(loose, objective)
    result = _run(loose.only(kept), objective[kept], 0, gap=0, seconds=seconds, whole=False)
    if result.status != 0:
        return None
    shares = np.zeros(len(kept))
    shares[kept] = result.x[: kept.sum()]
    return shares


def _not_dominated(p: Program, objective: Floats) -> Mask:
    """With outages free, a job that vies for no crew and no standby needs only its best month."""
    kept: Mask = (p.group >= 0) | (np.isfinite(p.crew_hours) & (p.hours > 0))
    best_first = np.argsort(objective, kind="stable")
    jobs = np.column_stack([p.asset, p.cost, kept])[best_first]
    kept[best_first[np.unique(jobs, axis=0, return_index=True)[1]]] = True
    return kept


def _run(
    p: Program, objective: Floats, rank: float, *, gap: float, seconds: float, whole: bool = True
) -> Any:
    """Variables: the options, the outages, the months of the bays that have several jobs, and last
    a constant 1 that carries the idle total.
    """
    count, outages = len(p.asset), (int(p.outage.max(initial=-1)) + 1) * bool(p.outage_cost)
    options, jobs_of_bay = np.arange(count), np.bincount(p.bay[np.unique(p.asset, True)[1]])
    is_shared = (p.group >= 0) & (jobs_of_bay[p.bay] > 1)
    shared, alone = options[is_shared], options[(p.group >= 0) & ~is_shared]
    bay_month = count + outages + _numbered((p.bay * 100 + p.month)[shared])
    bay_months, first_of_each = np.unique(bay_month, return_index=True)
    width = count + outages + len(bay_months) + 1

    def rows(row: Integers, weight: Floats | float, column: Integers = options) -> Any:
        weights = np.broadcast_to(weight, row.shape)
        return scipy.sparse.csr_array((weights, (row, column)), (row.max(initial=0) + 1, width))

    def implies(chosen: Integers, column: Integers) -> Any:
        """Choosing any option of an asset in a month sets that option's other variable."""
        pair = _numbered((p.asset * 100 + p.month)[chosen])
        one_each = np.unique(pair, return_index=True)[1]
        return limited(rows(pair, 1, chosen) - rows(pair[one_each], 1, column[one_each]), ub=0)

    of_outages = np.append(np.full(outages, p.outage_cost), np.zeros(len(bay_months)))
    spending = np.concatenate([p.cost, of_outages, [0]])
    group_month = (p.group * 100 + p.month)[np.concatenate([alone, shared[first_of_each]])]
    limited = scipy.optimize.LinearConstraint
    constraints = [
        limited(rows(_numbered(p.asset), 1), ub=1),
        limited(rows(_numbered(group_month), 1, np.concatenate([alone, bay_months])), ub=1),
        limited(rows(p.month, p.hours), ub=p.hours_left()),
        limited(spending, ub=p.budget),
        limited(rows(0 * options, p.rank), lb=rank - 0.5 * bool(rank) * whole),
    ]
    if outages:
        needing = options[p.outage >= 0]
        constraints.append(implies(needing, count + p.outage[needing]))
    if len(shared):
        constraints.append(implies(shared, bay_month))
    is_total = objective is p.value
    tail = np.append(of_outages, p.idle_total) * is_total
    return scipy.optimize.milp(
        np.concatenate([objective, tail]),
        constraints=constraints,
        integrality=np.full(width, whole),
        bounds=scipy.optimize.Bounds(np.arange(width) == width - 1, 1),
        options={"time_limit": seconds, "mip_rel_gap": gap},
    )


def _numbered(keys: Integers) -> Integers:
    return np.unique(keys, return_inverse=True)[1]


def _spread(x: Floats | None, kept: Mask) -> Mask | None:
    if x is None:
        return None
    chosen = np.zeros(len(kept), dtype=bool)
    chosen[kept] = x[: kept.sum()] > 0.5
    return chosen


def _better(program: Program, best: Mask, rival: Mask | None) -> Mask:
    return best if rival is None else min(best, rival, key=program.merit)


def _least_per_asset(program: Program) -> Floats:
    least = np.zeros(int(program.asset.max()) + 1)
    np.minimum.at(least, program.asset, program.value)
    return least
