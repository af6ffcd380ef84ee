"""Properties of plans with routines and bays, on simulated distances."""

from collections import defaultdict
from dataclasses import replace
from datetime import timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.planner import DAY, ROUTINES, plan_for, simulated_distance
from tracwell_shared.calendar import month_from, month_of
from tracwell_shared.contracts.plans import Means, OneOffJob

MEANS = st.builds(
    Means,
    budget=st.sampled_from([None, 300, 3000]),
    crew_hours=st.sampled_from([None, 60, 400]),
    outage_months=st.sampled_from([[*range(1, 13)], [*range(4, 11)], [7]]),
    months=st.sampled_from([12, 24]),
)


@settings(max_examples=25)
@given(st.integers(0, 1000), MEANS)
def test_no_plan_passes_a_norm_in_silence_or_takes_out_both_bays_of_a_group(seed, means):
    candidates, _ = simulated_distance(1, seed, routines=ROUTINES)
    plan = plan_for(candidates, means, with_curve=False)

    bays, out = {c.need.id: c.bay for c in candidates}, defaultdict(set)
    for item in plan.items:
        if item.needs_outage is not False and (bay := bays[item.id]).group:
            out[bay.group, item.month].add(bay.name)
    assert all(len(names) == 1 for names in out.values())

    last_month = month_of(DAY) + means.months - 1
    for candidate in candidates:
        own = [item for item in (*plan.items, *plan.left_out) if item.id == candidate.need.id]
        for routine in candidate.need.routines:
            codes = {r["routine"] for r in ROUTINES if routine.routine in r.get("includes", ())}
            codes |= {routine.routine, *(["КР"] if routine.kind == "diagnosis" else [])}
            jobs = [i for i in own if i.routine in codes or i.action == "replacement"]
            due = month_of(routine.due)
            for month in sorted(month_from(item.month) for item in jobs if item.month):
                if month > due:
                    break
                due = month + round(routine.every_months)
            assert due > last_month or any(item.past_norm for item in jobs), (routine, jobs)


def test_a_major_defect_gets_the_crew_before_jobs_that_can_wait():
    candidates, means = simulated_distance(12)
    leak = OneOffJob(defect="1", severity="major", due=DAY + timedelta(30), reason="a leak")
    row = max(range(len(candidates)), key=lambda n: candidates[n].type.maintenance_hours)
    need = candidates[row].need.model_copy(update={"one_off_jobs": [leak]})
    candidates[row] = replace(candidates[row], need=need)
    calm = [each for each in candidates if not each.urgent or each.need is need]
    plan = plan_for(calm, means.model_copy(update={"budget": None, "crew_hours": 300}))
    assert [item.month <= "2025-07" for item in plan.items if item.defect] == [True]
