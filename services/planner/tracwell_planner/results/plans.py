"""Joins the stored facts to the model of a plan, and carries out people's decisions on it."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from tracwell_planner import store
from tracwell_planner.model.intervals.advice import TypeIntervals, advise
from tracwell_planner.model.orders import work_orders as work_orders
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.draft import draft
from tracwell_planner.model.plan.issued import within_period
from tracwell_planner.model.plan.summary import Plan
from tracwell_planner.model.policy import Policy
from tracwell_planner.results.actions import catalogue_of, known_of
from tracwell_planner.results.orders import follow, with_earliest_tests
from tracwell_shared.bays import bays_of
from tracwell_shared.calendar import first_day, month_from, month_label, month_of
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.names import digest, number_of
from tracwell_shared.contracts.plans import Means, PlanApproved, order_events
from tracwell_shared.contracts.records import Asset, Target, Work, in_force
from tracwell_shared.contracts.resource import TypeLaw
from tracwell_shared.errors import Conflict
from tracwell_shared.messages import say
from tracwell_shared.routines import NO_ROUTINES
from tracwell_shared.runtime.cache import remembered
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.storage.database import Among, as_json

MISNAMED_SHOWN = 10


def candidates(context: Context[Policy], distance: str) -> list[Candidate]:
    needs, _ = store.actions.by_name(context.db, [distance])
    known = known_of(context, needs, store.upstream.asset_risks(context.db, [distance]))
    register = facts.load(context.db, Asset, distance=[distance])
    bays = bays_of(asset for asset in register if asset.in_service(context.today))
    return [
        Candidate(
            need.of_the_rule(),
            known.risks.get(need.id),
            known.types.get(need.type),
            known.renewals[need.type],
            in_bay=bays.get(need.number),
            routines=known.routines[need.type],
        )
        for need in needs
    ]


class PlanProblem(NamedTuple):
    digest: str
    """Of all that the plan depends on."""
    solve: Callable[[bool], Plan]
    """Takes whether to work out the budget curve too. It is slow, and needs no database."""


def problem_of(context: Context[Policy], distance: str, means: Means) -> PlanProblem | None:
    """None for a distance with no assets in service.

    Once a plan is approved, drafts cover what is left of its period and of its budget.
    """
    db, now = context.db, month_of(context.today)
    if not (assets := candidates(context, distance)):
        return None
    orders = store.orders.load(db, [distance])
    start = _period_start(store.plans.approval_months(db, distance), means, now)
    period = range(max(now, start), start + means.months)
    approved = store.plans.approved(db, distance, None, month=month_label(period.start))
    works = works_since(context, distance, first_day(start))
    spent = round(sum(costs_of(context, works)), 2)
    on_pinned = facts.load(db, Work, number=set(map(number_of, means.pins)))
    done = work_orders.fulfilled(
        means.pins, [work for work in on_pinned if work.at < context.horizon], orders
    )
    notes = [*work_orders.misnamed(orders, works, context.zone)][-MISNAMED_SHOWN:]
    if names := [each.need.asset for each in assets if each.need.id in done]:
        notes.append(say("plan.pins-done", assets=names[:10]))
    if means.budget is not None and spent > means.budget:
        notes.insert(0, say("plan.overspent", spent=spent, budget=means.budget))
    targets = in_force(facts.load(db, Target, distance=[distance]), context.today).values()
    pins = {asset: pin for asset, pin in means.pins.items() if asset not in done}

    def solve(with_curve: bool) -> Plan:
        plan = draft(
            distance,
            assets,
            means.model_copy(update={"pins": pins}),
            period,
            budget=None if means.budget is None else max(means.budget - spent, 0),
            targets={t.indicator: t.target for t in targets if not t.substation},
            today=context.today,
            policy=context.policy,
            orders=orders,
            approved=approved if approved and approved.means == means else None,
            notes=notes,
            with_curve=with_curve,
        )
        own = within_period(orders, period, context.today)
        is_issued = any(order.version for order in own)
        proposed = list(work_orders.changes(plan.items, own)) if is_issued else []
        return plan.model_copy(update={"means": means, "spent": spent, "changes": proposed})

    inputs = (
        [(each.need, each.risk, each.in_bay) for each in assets],
        {each.need.type: (each.type, each.renewal, each.routines.all) for each in assets},
        (means, pins, start, spent, notes, list(targets), orders, approved and approved.version),
        (distance, context.today, context.policy),
    )
    return PlanProblem(digest(as_json(inputs)), solve)


def works_since(context: Context[Policy], distance: str, day: date) -> list[Work]:
    """Oldest first, up to today."""
    works = facts.load(context.db, Work, key=store.works.since(context.db, distance, day))
    return sorted(
        (work for work in works if day <= context.day_of(work.at) <= context.today),
        key=lambda work: (work.at, work.id),
    )


def costs_of(context: Context[Policy], works: Sequence[Work]) -> list[float]:
    """Ordered or not. A work that gives no cost counts at its routine's price, or its type's."""
    units = facts.load(context.db, Asset, number={w.number for w in works if w.cost is None})
    type_of = {unit.number: unit.type for unit in units}
    types, routines = catalogue_of(context.db, set(type_of.values()))

    def price(work: Work) -> float | None:
        name = type_of.get(work.number, "")
        own = routines.get(name, NO_ROUTINES)
        if (routine := own.of_work(work)) and routine not in own.of_job.values():
            return routine.cost
        return getattr(types.get(name), f"{work.kind}_cost", None)

    return [(price(work) if work.cost is None else work.cost) or 0 for work in works]


def _period_start(approved: Sequence[str], means: Means, now: int) -> int:
    """A period begins with the means' `first_month`, and the next one when that has ended.

    With none, it begins with the first approval after the last period ended.
    """
    if means.first_month:
        first = month_from(means.first_month)
        return first + max(now - first, 0) // means.months * means.months
    start = None
    for month in sorted(month for month in map(month_from, approved) if month <= now):
        if start is None or month >= start + means.months:
            start = month
    return start if start is not None and now < start + means.months else now


def summary(plan: Plan) -> dict[str, object]:
    shared = plan.model_dump(include={"distance", "first_month", "last_month", "cost", "gap"})
    return shared | {"jobs": len(plan.items), "left_out": len(plan.left_out)}


def approve(
    context: Context[Policy], distance: str, plan: Plan | None, fingerprint: str, author: str
) -> tuple[Plan, list[Payload]]:
    """`plan` is the current draft, and `fingerprint` that of the one which the author has read."""
    db = context.db
    if not plan or plan.fingerprint != fingerprint or plan.means != store.plans.means(db, distance):
        raise Conflict(say("plan.draft-changed"))
    last = store.plans.approved(db, distance, None)
    orders = store.orders.load(db, [distance])
    own = within_period(orders, plan.period, context.today)
    if last and last.fingerprint == fingerprint and not list(work_orders.changes(plan.items, own)):
        return last, []  # a second click
    # Orders that came with their units were numbered by another distance's versions.
    version = max([last.version or 0 if last else 0, *(order.version for order in orders)]) + 1
    plan.version, plan.approved_by, plan.approved_at = version, author, context.now()
    changed = with_earliest_tests(context, work_orders.issue(plan, version, orders, context.today))
    store.plans.save_approved(db, plan)
    store.orders.save(db, changed)
    approved = PlanApproved.model_validate(summary(plan) | {"version": version, "author": author})
    issued = order_events(changed)
    return plan, [approved, *issued, *follow(context, distance)]


@remembered
def type_intervals(
    context: Context[Policy], type_: AssetType, law: TypeLaw | None, among: Among
) -> TypeIntervals:
    return advise(type_, store.history.type_history(context, type_, among), law, context.policy)
