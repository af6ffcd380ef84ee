"""Joins the stored facts to the model of a plan, and carries out people's decisions on it."""

from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime

from pydantic import BaseModel

from tracwell_planner import store
from tracwell_planner.model import orders as work_orders
from tracwell_planner.model.advice import TypeIntervals, advise
from tracwell_planner.model.candidates import Candidate
from tracwell_planner.model.draft import Plan, draft
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.replacement import chance_of_ending, renewal
from tracwell_shared.calendar import month_from, month_of
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import by_substation
from tracwell_shared.contracts.plans import Means, PlanApproved, WorkOrder, WorkOrdersChanged
from tracwell_shared.contracts.records import AssetType, Target, Work, in_force
from tracwell_shared.errors import Conflict
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by, known
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed
from tracwell_shared.storage.database import Among


class Spares(BaseModel):
    type: str
    planned: int
    """Replacements in the drafts."""
    after_failure: float | None
    """Lives expected to end among the other units; null without a lifetime law."""
    of_unknown_age: int
    basis: str | None


def candidates(
    context: Context[Policy], distance: str, orders: Sequence[WorkOrder] = ()
) -> list[Candidate]:
    db = context.db
    needs, _ = store.actions.by_name(db, [distance])
    names = {need.type for need in needs}
    types, laws = {t.type: t for t in facts.load(db, AssetType, type=names)}, followed.laws(db)
    renewals = {name: renewal(types.get(name), laws.get(name), context.policy) for name in names}
    risks, issued = store.upstream.asset_risks(db, distance), work_orders.standing(orders)
    return [
        Candidate(n, risks.get(n.id), types.get(n.type), renewals[n.type], issued.get(n.id))
        for n in needs
    ]


def make_draft(context: Context[Policy], distance: str) -> Plan | None:
    """Once a plan is approved, drafts cover what is left of its period and of its budget."""
    db, now = context.db, month_of(context.today)
    orders, means = store.orders.load(db, [distance]), store.plans.means(db, distance)
    if not (assets := candidates(context, distance, orders)):
        return None
    start = _period_start(store.plans.approval_months(db, distance), means, now)
    spent = sum(o.cost for o in orders if o.done_on and month_of(o.done_on) >= start)
    targets = in_force(facts.load(db, Target, distance=[distance]), context.today).values()
    plan = draft(
        distance,
        assets,
        means,
        range(now, start + means.months),
        budget=None if means.budget is None else max(means.budget - spent, 0),
        targets={t.indicator: t.target for t in targets if not t.substation},
        today=context.today,
        policy=context.policy,
    )
    plan.changes = list(work_orders.changes(plan.items, orders)) if orders else []
    return plan


def _period_start(approved: Sequence[str], means: Means, now: int) -> int:
    """A period begins with the first approval after the last period ended."""
    start = None
    for month in map(month_from, approved):
        if start is None or month >= start + means.months:
            start = month
    return start if start is not None and start <= now < start + means.months else now


def summary(plan: Plan) -> dict[str, object]:
    shared = plan.model_dump(include={"distance", "first_month", "last_month", "cost", "gap"})
    return shared | {"jobs": len(plan.items), "left_out": len(plan.left_out)}


def approve(
    context: Context[Policy], distance: str, fingerprint: str, author: str
) -> tuple[Plan, list[Payload]]:
    db = context.db
    plan = store.plans.draft(db, distance)
    if (
        plan is None
        or plan.fingerprint != fingerprint
        or plan.means != store.plans.means(db, distance)
    ):
        raise Conflict(say("plan.draft-changed"))
    last = store.plans.approved(db, distance, None)
    if (
        last
        and last.fingerprint == fingerprint
        and not list(work_orders.changes(plan.items, store.orders.load(db, [distance])))
    ):
        return last, []  # a second click
    version = len(store.plans.approval_months(db, distance)) + 1
    plan.version, plan.approved_by, plan.approved_at = version, author, datetime.now(UTC)
    changed = work_orders.issue(plan, version, store.orders.load(db, [distance]), context.today)
    store.plans.save_approved(db, plan)
    store.orders.save(db, changed)
    approved = PlanApproved.model_validate(summary(plan) | {"version": version, "author": author})
    issued = by_substation(WorkOrdersChanged, changed)
    # Work recorded earlier today may already close a new order.
    return plan, [approved, *issued, *follow_orders(context, distance)]


def follow_orders(context: Context[Policy], distance: str) -> Iterator[Payload]:
    if before := {order.order: order for order in store.orders.load(context.db, [distance])}:
        works = facts.load(context.db, Work, number={order.number for order in before.values()})
        now = work_orders.follow(list(before.values()), works, context.today, context.zone)
        changed = [order for order in now if order != before[order.order]]
        store.orders.save(context.db, changed)
        yield from by_substation(WorkOrdersChanged, changed)


def type_intervals(context: Context[Policy], type_: AssetType, among: Among) -> TypeIntervals:
    law = followed.laws(context.db).get(type_.type)
    return advise(type_, store.history.type_history(context, type_, among), law, context.policy)


def spares(context: Context[Policy], distances: Collection[str], months: int) -> list[Spares]:
    assets = [c for distance in distances for c in candidates(context, distance)]
    drafts = filter(None, (store.plans.draft(context.db, distance) for distance in distances))
    until = month_of(context.today) + months
    replaced = {
        i.id
        for d in drafts
        for i in d.items
        if i.action == "replacement" and i.month and month_from(i.month) < until
    }
    laws, results = followed.laws(context.db), []
    for name, own in sorted(group_by(assets, lambda c: c.need.type).items()):
        law = laws[name].law if name in laws else None
        ages = [c.risk.age_years if c.risk else None for c in own if c.need.id not in replaced]
        dated = [age for age in ages if age is not None]
        results.append(
            Spares(
                type=name,
                planned=len(own) - len(ages),
                after_failure=known(sum(chance_of_ending(law, a, months / 12) for a in dated), 3)
                if law and dated
                else None,
                of_unknown_age=len(ages) - len(dated),
                basis=own[0].renewal.basis,
            )
        )
    return results
