"""A distance's plan: each asset's next jobs placed by the program, and then those that recur.

See "The plan" in docs/methods/planning.md.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from tracwell_planner.model.actions.schedule import TAIL_MONTHS
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.capacity import Booking, Capacity
from tracwell_planner.model.plan.expectations import curve, expected
from tracwell_planner.model.plan.options import Option, options, priority_order, program_of
from tracwell_planner.model.plan.plan_items import items_of
from tracwell_planner.model.plan.program import OPTIMALITY_GAP, Program, in_order, solve
from tracwell_planner.model.plan.recurrence import recurring, to_keep_back
from tracwell_planner.model.plan.slots import slots, with_prices
from tracwell_planner.model.plan.summary import Plan, Shortfall
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import month_from, month_label
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.plans import Means, PlanItem, WorkOrder
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.messages import say, worded
from tracwell_shared.numbers import Mask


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
    standing: Sequence[WorkOrder] = (),
    approved: Plan | None = None,
    notes: Sequence[str] = (),
    with_curve: bool = True,
) -> Plan:
    """The best plan that can be found for the `period`, which is a range of months.

    `standing` are the orders still to be done. `approved` is the plan in force, if it has the same
    means; it is kept while no clearly better one is found.
    """
    jobs = list(slots(with_prices(candidates, period), means, period, standing))
    excluded = set(means.excluded)
    assets = [each for each in jobs if not each.slot and each.need.id not in excluded]

    # Let the program choose among the options. `wanted` is each job's best, were there no limits.
    listed, idle = options(jobs, means, period, policy)
    wanted: dict[int, Option] = {}
    for option in sorted(listed, key=lambda o: (-o.rank, o.job != jobs[o.candidate].job, o.value)):
        wanted.setdefault(option.candidate, option)
    program, order = program_of(jobs, listed, idle, means, budget), priority_order(jobs, means)
    kept_back = _kept_back(assets, jobs, wanted, means, period, budget)
    program = replace(program, budget=program.budget - kept_back)
    chosen, bound = solve(program, order, OPTIMALITY_GAP, policy.solver_seconds)

    def bookings(mask: Mask) -> list[Booking]:
        taken = (listed[i] for i in np.flatnonzero(mask))
        return [Booking(c := jobs[o.candidate], o.job, c.due_in(period), o.month) for o in taken]

    needed = _without_needless_tests(jobs, listed, chosen, means)
    if approved and (former := _as_approved(jobs, listed, wanted, approved, period)) is not None:
        fits = not Capacity(means, period, budget, bookings(former)).is_overdrawn
        tolerance = 2 * max(OPTIMALITY_GAP, approved.gap)
        if fits and _is_as_good(program, former, needed, tolerance):
            # The program counted on the needless tests, so its total and gap go on doing so.
            needless = chosen & ~needed & ~np.isin(program.asset, program.asset[former])
            chosen, needed = former | needless, former

    # Book the jobs that recur, in the capacity that is left.
    first = bookings(needed)
    taken = {listed[i].candidate: listed[i] for i in np.flatnonzero(needed)}
    capacity = Capacity(means, period, budget, first)
    later = recurring(assets, first, capacity, period)
    booked = first + [each for each in later if each.month is not None]
    unmet = [*_unmet(jobs, taken, means, period), *(b for b in later if b.month is None)]
    length, total = len(period) + TAIL_MONTHS, program.total(chosen)
    items, left_out = (items_of(each, capacity, means, period, length) for each in (booked, unmet))
    besides = kept_back if budget else max(capacity.cost - program.spent(chosen), 0)
    return Plan(
        distance=distance,
        as_of=today,
        first_month=month_label(period[0]),
        last_month=month_label(period[-1]),
        means=means,
        budget_left=budget,
        items=items,
        left_out=left_out,
        cost=round(capacity.cost, 2),
        outages=len(capacity.outages),
        total=round(total, 2),
        total_in_priority_order=round(program.total(in_order(program, order)), 2),
        total_doing_nothing=round(program.idle_total, 2),
        gap=round(max(total - bound, 0) / abs(total), 6) if total else 0,
        shortfall=_shortfall(jobs, taken, program, means, len(period)),
        expected=expected(jobs, booked, len(period), length, targets),
        curve=curve(jobs, listed, program, budget or capacity.cost, besides, len(period), policy)
        if with_curve
        else [],
        **worded(notes=[*notes, *_notes([c for c in jobs if not c.slot], left_out)]),
        fingerprint=digest(key_of([(i.id, i.action, i.month, i.cost) for i in items], means)),
    )


def _kept_back(
    assets: Sequence[Candidate],
    jobs: Sequence[Candidate],
    wanted: Mapping[int, Option],
    means: Means,
    period: range,
    budget: float | None,
) -> float:
    """The money to keep from the program, for the jobs that recur after those that it places.

    That is all that norms demand, and for other tests their share of what is left.
    """
    if budget is None:
        return 0
    by_norm, tests = to_keep_back(assets, (jobs[index] for index in wanted), period)
    costs = [(jobs[index].cost(o.job) + means.outage_cost, o.rank) for index, o in wanted.items()]
    spare = max(budget - sum(cost for cost, rank in costs if rank), 0)
    others = sum(cost for cost, rank in costs if not rank)
    share = min(max(spare - by_norm, 0) / (tests + others or 1), 1)
    return min(by_norm, spare) + share * tests


def _as_approved(
    jobs: Sequence[Candidate],
    listed: Sequence[Option],
    wanted: Mapping[int, Option],
    approved: Plan,
    period: range,
) -> Mask | None:
    """The options that were approved, unless something has since fallen due that was not then."""
    left = {(i.id, i.action, i.due) for i in approved.left_out}
    placed = {(i.id, i.action, i.due, i.month) for i in approved.items}

    def key(option: Option) -> tuple[str, str, str]:
        job = jobs[option.candidate]
        return job.need.id, option.job, month_label(period.start + job.due_in(period))

    former = np.array([(*key(o), month_label(period[o.month])) in placed for o in listed], bool)
    taken = {listed[i].candidate for i in np.flatnonzero(former).tolist()}
    renewed = {
        i.id: month_from(i.month)
        for i in reversed(approved.items)
        if i.month and i.action != "diagnosis"
    }
    for index, option in wanted.items():
        asset, job, due = key(option)
        is_needless = _is_needless(job, month_from(due), renewed.get(asset))
        if not (index in taken or (asset, job, due) in left or is_needless):
            return None
    return former


def _is_as_good(program: Program, former: Mask, best: Mask, tolerance: float) -> bool:
    """The solver stops near the optimum, and another run may stop at another plan."""
    (rank, total), (best_rank, least) = program.merit(former), program.merit(best)
    return rank <= best_rank and total - least <= tolerance * abs(least)


def _without_needless_tests(
    jobs: Sequence[Candidate], listed: Sequence[Option], chosen: Mask, means: Means
) -> Mask:
    taken, needed = np.flatnonzero(chosen).tolist(), chosen.copy()
    renewed = _renewed(jobs, (listed[i] for i in taken))
    for i in taken:
        candidate = jobs[listed[i].candidate]
        if not (candidate.at_once or candidate.pin(means)):
            needed[i] = not _is_needless(
                listed[i].job, listed[i].month, renewed.get(candidate.need.id)
            )
    return needed


def _is_needless(job: str, month: int, renewed: int | None) -> bool:
    """A repair measures everything, so a routine test that is not before it is dropped."""
    return job == "diagnosis" and renewed is not None and renewed <= month


def _renewed(jobs: Sequence[Candidate], taken: Iterable[Option]) -> dict[str, int]:
    return {jobs[o.candidate].need.id: o.month for o in taken if o.job != "diagnosis"}


def _unmet(
    jobs: Sequence[Candidate],
    taken: Mapping[int, Option],
    means: Means,
    period: range,
) -> Iterator[Booking]:
    """The jobs that are due, pinned or excluded, and that the plan does not hold."""
    excluded, renewed = set(means.excluded), _renewed(jobs, taken.values())
    for index, candidate in enumerate(jobs):
        pin, due = candidate.pin(means), candidate.due_in(period)
        job = pin.action if pin else candidate.job
        if not pin and _is_needless(job, due, renewed.get(candidate.need.id)):
            continue
        is_asked = (
            pin or due < len(period) or (candidate.need.id in excluded and not candidate.slot)
        )
        if is_asked and not (index in taken and taken[index].job == job):
            yield Booking(candidate, job, due, None)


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


def _notes(candidates: Sequence[Candidate], left_out: Sequence[PlanItem]) -> Iterator[str]:
    if unpriced := sorted({c.need.type for c in candidates if not c.cost("repair")}):
        yield say("plan.unpriced", types=unpriced[:5])
    if unrated := sum(c.loss_per_failure is None for c in candidates):
        yield say("plan.unrated", count=unrated)
    if unmet := [item.asset for item in left_out if item.pinned]:
        yield say("plan.pins-unmet", assets=unmet[:10])
