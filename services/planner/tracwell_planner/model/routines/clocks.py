"""When each routine of one asset was last done, and is next due.

See "Routines" in docs/methods/routines.md.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from tracwell_shared.contracts.equipment import AssetType, Routine, WorkKind
from tracwell_shared.contracts.plans import Recommendation, RoutineDue
from tracwell_shared.contracts.records import Work
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.diagnosis_interval import days_in
from tracwell_shared.routines import TypeRoutines, due_after

DatedWork = tuple[date, Work]


def tested_for(routine: Routine, routines: TypeRoutines, asset: Condition) -> date | None:
    """The day of the last protocol that counts as this routine."""
    if routine.parameters:
        return (
            (asset.routines_tested or {}).get(routine.routine)
            if routine.kind == "diagnosis"
            else None
        )
    return asset.tested_on if routine is routines.of_job.get("diagnosis") else None


def routines_due(
    asset: Condition,
    routines: TypeRoutines,
    works: Sequence[DatedWork],
    installed_on: date | None,
    today: date,
) -> list[RoutineDue]:
    """One never done counts from the unit's installation or, with no such date, is due today."""
    last: dict[str, date] = {}
    tests = (
        (day, routines.with_included(each))
        for each in routines.all
        if (day := tested_for(each, routines, asset))
    )
    worked = ((day, routines.done_by(work)) for day, work in works if day <= today)
    for day, codes in sorted([*tests, *worked], key=lambda done: done[0]):
        last |= dict.fromkeys(codes, day)
    tripped = asset.routines_tripped or {}
    return [
        RoutineDue(
            routine=each.routine,
            kind=each.kind,
            every_months=each.every_months,
            every_days=each.every_days,
            last_done=last.get(each.routine),
            due=due,
            by_trips=due == tripped.get(each.routine) or None,
        )
        for each in routines.timed
        if (
            due := _due(
                each, last.get(each.routine), tripped.get(each.routine), installed_on, today
            )
        )
    ]


def _due(
    routine: Routine,
    last: date | None,
    tripped: date | None,
    installed_on: date | None,
    today: date,
) -> date | None:
    """`tripped` is the day on which trips made it due, if they have."""
    if tripped and not last:  # that day is a fact, while one counted from installation is a guess
        return tripped
    since = last or installed_on
    by_time = due_after(routine, since) if since else due_after(routine, today) and today
    return min(filter(None, (by_time, tripped)), default=None)


def overdue_since(need: Recommendation, today: date) -> date | None:
    """The earliest deadline that an asset's next action or one of its routines has passed.

    A routine that is not on record is due at once, but nothing shows that it is late.
    """
    dated = (each.due for each in need.routines or () if each.last_done or each.by_trips)
    return min((day for day in (need.overdue_since, *dated) if day and day < today), default=None)


def norms_due(
    asset: Condition,
    type_: AssetType | None,
    routines: TypeRoutines,
    risk: AssetRisk | None,
    today: date,
) -> Iterator[RoutineDue]:
    """The same for the type's `*_norm_years`, where no routine states that norm."""
    installed_on = risk.installed_on if risk else None
    last_done: dict[WorkKind, date | None] = {
        "diagnosis": asset.tested_on,
        "repair": risk.repaired_on if risk else None,
        "replacement": None,
    }
    for kind, last in last_done.items():
        years, since = getattr(type_, f"{kind}_norm_years", None), last or installed_on
        if years and kind not in routines.of_job and (since or kind == "diagnosis"):
            due = since + timedelta(days_in(years)) if since else today
            months = round(12 * years, 1)
            yield RoutineDue(routine=kind, kind=kind, every_months=months, last_done=last, due=due)
