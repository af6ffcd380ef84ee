"""Joins the stored facts to the model of the years ahead."""

from tracwell_planner import store
from tracwell_planner.model.intervals.advice import HISTORY_YEARS
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.outcome import Question
from tracwell_planner.model.scenarios.record import LEAST_CALENDAR_REPAIRS, RailwayRecord, calendars
from tracwell_planner.model.scenarios.sample import sample_weights
from tracwell_planner.model.scenarios.units import Units, units_of
from tracwell_planner.results.actions import known_of
from tracwell_shared.contracts.records import Indicator, Target, in_force
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed
from tracwell_shared.storage.database import Among


def units(context: Context[Policy], question: Question | None) -> Units | None:
    """For a question or, with none, the network by distance. None if nothing is in service."""
    db, policy = context.db, context.policy
    among = [question.distance] if question and question.distance else None
    outline = store.long_view.outline(db, among, context.today)
    by_distance = not question or question.keeps_levels
    if not (weights := sample_weights(outline, policy.scenario_units, by_distance=by_distance)):
        return None
    found, laws = store.long_view.followed(db, weights), followed.laws(db)
    known = known_of(context, (need for need, _ in found.values()), {}, laws)
    assets = [
        Candidate(
            need,
            risk,
            known.types.get(need.type),
            known.renewals[need.type],
            routines=known.routines[need.type],
        )
        for need, risk in found.values()
    ]
    span = context.horizon, HISTORY_YEARS
    is_calendar = question and question.kind == "calendar"
    repairs = store.long_view.repair_rates(db, among, *span) if is_calendar else {}
    record = RailwayRecord(
        laws=laws,
        failures=store.long_view.failures_by_type(db, *span),
        logged=store.long_view.logged(db, among, context.horizon),
        repaired_every=calendars(repairs, LEAST_CALENDAR_REPAIRS),
        targets=_targets(context, among),
        over_target=[
            (risk.distance, risk.indicator)
            for risk in store.long_view.concerns(db, among)
            if (risk.decision, risk.target_source) == ("act_now", "set")
        ],
    )
    return units_of(assets, record, context.today, policy, [weights[each] for each in found])


def _targets(context: Context[Policy], among: Among) -> dict[str | None, dict[Indicator, float]]:
    found: dict[str | None, dict[Indicator, float]] = {}
    for each in in_force(facts.load(context.db, Target, distance=among), context.today).values():
        if not each.substation:
            found.setdefault(each.distance, {})[each.indicator] = each.target
    return found
