"""Joins the stored conditions to the model of next actions, and announces those that changed."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from tracwell_planner import store
from tracwell_planner.model.actions.next_action import next_actions
from tracwell_planner.model.actions.replacement import replacement_ages
from tracwell_planner.model.actions.terms import PlanningData
from tracwell_planner.model.notices import of_overdue_defect
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import notices
from tracwell_shared.calendar import end_of
from tracwell_shared.contracts.base import Payload, blocks
from tracwell_shared.contracts.equipment import AssetType, Routine
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.contracts.plans import ActionsChanged, OneOffJob, Recommendation
from tracwell_shared.contracts.resource import Condition, TypeLaw
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.numbers import group_by
from tracwell_shared.routines import TypeRoutines
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed, last_published
from tracwell_shared.storage.database import Db


def catalogue_of(
    db: Db, names: Collection[str]
) -> tuple[dict[str, AssetType], dict[str, TypeRoutines]]:
    """The types, with the norms and costs that their routines state, and those routines."""
    by_type = group_by(facts.load(db, Routine, type=names), lambda each: each.type)
    routines = {name: TypeRoutines(by_type.get(name, ())) for name in names}
    types = facts.load(db, AssetType, type=names)
    return {each.type: routines[each.type].applied_to(each) for each in types}, routines


def known_of(
    context: Context[Policy],
    assets: Iterable[Condition | Recommendation],
    risks: Mapping[str, AssetRisk],
    laws: Mapping[str, TypeLaw] | None = None,
) -> PlanningData:
    laws = followed.laws(context.db) if laws is None else laws
    types, routines = catalogue_of(context.db, {asset.type for asset in assets})
    renewals = {n: replacement_ages(types.get(n), laws.get(n), context.policy) for n in routines}
    return PlanningData(risks, types, renewals, routines)


def with_works(
    context: Context[Policy], known: PlanningData, assets: Iterable[Condition], today: date
) -> PlanningData:
    numbers = [asset.number for asset in assets if known.routines[asset.type].timed]
    works = store.works.last_of_each_sort(context.db, numbers, end_of(today, context.zone))
    dated = group_by(
        ((context.day_of(w.at), w) for w in works), lambda each: asset_id(each[1].number)
    )
    return replace(known, works=dated)


def revise_actions(
    context: Context[Policy], among: Collection[str], numbers: store.upstream.Numbers
) -> Iterator[Payload]:
    """Several distances go together, since for a few assets the queries cost more than the work."""
    db = context.db
    conditions, placed = store.upstream.conditions(db, among, numbers)
    forecasts, concerns = (
        store.upstream.forecasts(db, among, numbers),
        store.upstream.concerns(db, among),
    )
    beside = known_of(context, conditions.values(), store.upstream.asset_risks(db, among, numbers))
    beside = with_works(context, beside, conditions.values(), context.today)
    items = next_actions(
        [*conditions.values()], forecasts, concerns, context.today, context.policy, beside
    )

    change_keys = {
        item.id: _change_key(item, bool(conditions[item.id].measured_on))
        + "".join(_marker(job, context.today) for job in item.one_off_jobs or ())
        for item in items
    }
    store.actions.save(db, items, conditions, placed.keys() - change_keys.keys(), context.today)
    changed = last_published.exchange(db, "action", dict.fromkeys(placed) | change_keys)
    newly_overdue = [
        of_overdue_defect(item, job)
        for item in items
        for job in (item.one_off_jobs or () if item.id in changed else ())
        if job.defect and job.due < context.today
        if _marker(job, context.today) not in (changed[item.id] or "")
    ]
    notices.queue(context, newly_overdue)
    revised = store.actions.with_priorities(db, [item for item in items if item.id in changed])
    news: list[Recommendation | str] = [*revised, *sorted(changed.keys() - change_keys.keys())]
    by_distance = group_by(news, lambda each: placed[each if isinstance(each, str) else each.id])
    for distance, own in by_distance.items():
        yield from blocks(own, partial(_actions_changed, distance))


def _change_key(item: Recommendation, measured: bool) -> str:
    """Work that is due "today" day after day has not changed, and is not news."""
    when = f" {item.overdue_since or item.due}" if measured else ""
    job = " replacement" * (item.job == "replacement")
    done = "".join(f" {each.routine} {each.last_done}" for each in item.routines or ())
    return f"{item.verdict} {item.action}{when}{job}{done}"


def _marker(job: OneOffJob, today: date) -> str:
    return f" [{job.defect or ''} {job.due}{' overdue' * (job.due < today)}]"


def _actions_changed(distance: str, changes: Sequence[Recommendation | str]) -> ActionsChanged:
    return ActionsChanged(
        distance=distance,
        actions=[change for change in changes if isinstance(change, Recommendation)],
        dropped=[change for change in changes if isinstance(change, str)],
    )
