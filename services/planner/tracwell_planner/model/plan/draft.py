"""A distance's plan: each asset's next jobs placed by the program, and then routines and repeats.

See "The plan" in docs/methods/planning.md.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import compress

import numpy as np

from tracwell_planner.model.actions.schedule import TAIL_MONTHS
from tracwell_planner.model.plan.calendar_jobs import RoutineCalendar
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.capacity import Booking, Capacity
from tracwell_planner.model.plan.expectations import curve, expected
from tracwell_planner.model.plan.gathering import gathered
from tracwell_planner.model.plan.options import Option, options, priority_order, program_of
from tracwell_planner.model.plan.plan_items import items_of
from tracwell_planner.model.plan.plan_notes import notes_on
from tracwell_planner.model.plan.program import OPTIMALITY_GAP, Program, in_order, solve
from tracwell_planner.model.plan.recurrence import recurring, to_keep_back
from tracwell_planner.model.plan.slots import slots, with_prices
from tracwell_planner.model.plan.summary import Plan, Shortfall
from tracwell_planner.model.policy import Policy
from tracwell_shared.calendar import month_from, month_label, month_of
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.contracts.plans import Means, PlanItem, WorkOrder
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.messages import worded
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
    orders: Sequence[WorkOrder] = (),
    approved: Plan | None = None,
    notes: Sequence[str] = (),
    with_curve: bool = True,
) -> Plan:
    """The best plan that can be found for the `period`, which is a range of months.

    `orders` are those that have been issued. `approved` is the plan in force, if it has the same
    means; it is kept while no clearly better one is found.
    """
    jobs = list(slots(with_prices(candidates, period), means, period, orders, month_of(today)))
    excluded = set(means.excluded)
    assets = [each for each in jobs if not each.slot and each.need.id not in excluded]
    earlier = [Booking(c, c.job, m, m) for c in jobs if (m := c.done_before) is not None]
    calendar = RoutineCalendar(assets, means, period, today, orders)

    # Let the program choose among the options. `wanted` is each job's best, were there no limits.
    listed, idle = options(jobs, means, period, policy)
    wanted: dict[int, Option] = {}
    for option in sorted(listed, key=lambda o: (-o.rank, o.job != jobs[o.candidate].job, o.value)):
        wanted.setdefault(option.candidate, option)
    program, order = program_of(jobs, listed, idle, means, budget), priority_order(jobs, means)
    routine_cost, routine_hours = _demand_of_routines(calendar, earlier, means, period, budget)
    kept_back = _kept_back(assets, jobs, wanted, earlier, routine_cost, means, period, budget)
    # Routines are the norm, so they keep their hours, unless a job that is demanded needs them.
    longest = program.hours[program.rank > 0].max(initial=0)
    crew_hours = min(max(program.crew_hours - routine_hours, longest), program.crew_hours)
    program = replace(program, budget=program.budget - kept_back, crew_hours=crew_hours)

    def bookings(mask: Mask, months: Mapping[int, int]) -> list[Booking]:
        taken = ((listed[i], months.get(i, listed[i].month)) for i in np.flatnonzero(mask).tolist())
        return [Booking(c := jobs[o.candidate], o.job, c.due_in(period), m) for o, m in taken]

    if calendar.has_pressing:
        demanded = bookings(in_order(program, order) & (program.rank > 0), {})
        taken_hours = _hours_for_defects(calendar, demanded, crew_hours, means, period)
        program = replace(program, hours_taken=taken_hours)
    chosen, bound = solve(program, order, OPTIMALITY_GAP, policy.solver_seconds)
    needed, kept = _without_needless_tests(jobs, listed, chosen, means), dict[int, int]()
    if approved and (months := _as_approved(jobs, listed, wanted, approved, period)) is not None:
        former = np.isin(np.arange(len(listed)), list(months))
        fits = not Capacity(means, period, budget, bookings(former, months)).is_overdrawn
        tolerance = 2 * max(OPTIMALITY_GAP, approved.gap)
        # The program counts on the needless tests, so its total and gap go on doing so.
        whole = _with_needless_tests(jobs, listed, former)
        if fits and _is_as_good(program, whole, chosen, tolerance):
            chosen, needed, kept = whole, former, months

    # Book the routines and the jobs that recur, in the capacity that is left.
    first = bookings(needed, kept)
    taken = {listed[i].candidate: listed[i] for i in np.flatnonzero(needed)}
    capacity = Capacity(means, period, budget, first)
    routines = calendar.book([*earlier, *first], capacity)
    if not kept and (together := gathered(first, capacity, means)) is not first:
        first, capacity = list(together), Capacity(means, period, budget, together)
        routines = calendar.book([*earlier, *first], capacity)
    later = recurring(assets, [*earlier, *first], capacity, period)
    booked = first + [each for each in later if each.month is not None]
    unmet = [*_unmet(jobs, taken, means, period), *(b for b in later if b.month is None)]
    length, total = len(period) + TAIL_MONTHS, program.total(chosen)
    items = items_of(booked, (r for r in routines if r.month is not None), capacity, means, period)
    left_out = items_of(unmet, (r for r in routines if r.month is None), capacity, means, period)
    is_ahead = period.start > month_of(today)
    notes = [*notes, *notes_on([c for c in jobs if not c.slot], items, left_out, means, is_ahead)]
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
        **worded(notes=notes),
        fingerprint=_fingerprint(items, means),
    )


def _fingerprint(items: Sequence[PlanItem], means: Means) -> str:
    """Items of one month are listed by urgency, which any reading shifts, so they are sorted."""
    jobs = sorted((i.id, i.action, i.series or i.routine or "", i.month, i.cost) for i in items)
    return digest(key_of(jobs, means))


def _demand_of_routines(
    calendar: RoutineCalendar,
    earlier: Sequence[Booking],
    means: Means,
    period: range,
    budget: float | None,
) -> tuple[float, float]:
    """What the calendar's routines cost in all, and their hours in a mean month."""
    if budget is None and means.crew_hours is None:
        return 0, 0
    capacity = Capacity(means.model_copy(update={"crew_hours": None}), period, None, ())
    hours = sum(job.demand.hours for job, _, _ in calendar.book(earlier, capacity))
    return capacity.cost, hours / len(period)


def _hours_for_defects(
    calendar: RoutineCalendar,
    demanded: Sequence[Booking],
    crew_hours: float,
    means: Means,
    period: range,
) -> tuple[float, ...]:
    """By month. Defects that press go before all but the jobs that are `demanded`."""
    spare, wanted = np.full(len(period), crew_hours), np.zeros(len(period))
    for each in demanded:
        spare[each.month] -= each.candidate.hours(each.job)
    for one_off, month, _ in calendar.book_pressing(Capacity(means, period, None, demanded)):
        if month is not None:
            wanted[month] += one_off.demand.hours
    return tuple(np.clip(spare, 0, wanted).tolist())


def _kept_back(
    assets: Sequence[Candidate],
    jobs: Sequence[Candidate],
    wanted: Mapping[int, Option],
    earlier: Sequence[Booking],
    routine_cost: float,
    means: Means,
    period: range,
    budget: float | None,
) -> float:
    """The money to keep from the program, for the jobs that recur after those that it places.

    That is all that norms demand, and for other tests their share of what is left.
    """
    if budget is None:
        return 0
    by_norm, tests = to_keep_back(assets, (jobs[index] for index in wanted), earlier, period)
    by_norm += routine_cost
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
) -> dict[int, int] | None:
    """The options that were approved, each with its month, unless something has since fallen due.

    A job that was moved up to share its bay's outage may be earlier than any of its options.
    """
    items = [item for item in approved.items if not item.by_calendar]
    left = {(i.id, i.action, i.due) for i in approved.left_out if not i.by_calendar}
    placed: dict[tuple[str, str, str | None], tuple[int, bool]] = {
        (i.id, i.action, i.due): (month_from(i.month) - period.start, bool(i.bay))
        for i in reversed(items)
        if i.month
    }

    def key(option: Option) -> tuple[str, str, str]:
        job = jobs[option.candidate]
        return job.need.id, option.job, month_label(period.start + job.due_in(period))

    taken: dict[int, tuple[int, int]] = {}
    for index, option in sorted(enumerate(listed), key=lambda each: each[1].month):
        month, is_in_bay = placed.get(key(option), (-1, False))
        if option.month == month or (is_in_bay and 0 <= month < option.month):
            taken.setdefault(option.candidate, (index, month))
    renewed = {
        i.id: month_from(i.month) for i in reversed(items) if i.month and i.action != "diagnosis"
    }
    for index, option in wanted.items():
        asset, job, due = key(option)
        is_needless = _is_needless(job, month_from(due), renewed.get(asset))
        if not (index in taken or (asset, job, due) in left or is_needless):
            return None
    return dict(taken.values())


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


def _with_needless_tests(jobs: Sequence[Candidate], listed: Sequence[Option], needed: Mask) -> Mask:
    taken, whole = list(compress(listed, needed)), needed.copy()
    renewed, placed = _renewed(jobs, taken), {option.candidate for option in taken}
    for index, each in sorted(enumerate(listed), key=lambda o: (-o[1].rank, o[1].value)):
        renewal = renewed.get(jobs[each.candidate].need.id)
        if each.candidate not in placed and _is_needless(each.job, each.month, renewal):
            whole[index] = True
            placed.add(each.candidate)
    return whole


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
    renewed = _renewed(jobs, taken.values())
    for index, candidate in enumerate(jobs):
        pin, due = candidate.pin(means), candidate.due_in(period)
        job = pin.action if pin else candidate.job
        is_needless = not pin and _is_needless(job, due, renewed.get(candidate.need.id))
        if is_needless or candidate.done_before is not None:
            continue
        is_asked = pin or due < len(period) or (candidate.is_excluded and not candidate.slot)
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
        i: c
        for i, c in enumerate(candidates)
        if c.urgent and not c.is_excluded and c.done_before is None
    }
    if not (left := len(urgent.keys() - taken.keys())):
        return None
    outages = means.outage_cost * len({c.need.substation for c in urgent.values()})
    money = sum(c.cost("repair") for c in urgent.values()) + outages - program.budget
    hours = [c.hours("repair") for c in urgent.values()]
    # A job is done within one month, so a long one can be too much for the crew on its own.
    crew = np.inf if means.crew_hours is None else means.crew_hours
    lacking = max(sum(hours) - months * crew, max(hours) - crew, 0)
    return Shortfall(money=round(max(money, 0), 2), hours=round(lacking, 1), jobs_left_out=left)
