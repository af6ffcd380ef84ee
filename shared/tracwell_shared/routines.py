"""One type's routines: which of them a work did, and when each is next due.

Three of them are the jobs that condition can bring forward: the *main test*, the *overhaul* and
the *replacement*. They set the type's norms, and the rule dates them. All the others go by the
calendar alone. See "Routines" in docs/methods/routines.md.
"""

from calendar import monthrange
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property
from math import inf

from tracwell_shared.calendar import DAYS_PER_YEAR, first_day, month_of
from tracwell_shared.contracts.equipment import AssetType, Routine
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.records import Work
from tracwell_shared.plausibility import CARBON_OXIDES, GASES
from tracwell_shared.reading_sources import is_of_rounds
from tracwell_shared.routine_codes import ROUND_CODES, routine_in_note, usual_routine

FREQUENT_DAYS = 90
"""A routine that comes sooner than this is no main test, and needs no outage unless it says so."""


def months_after(day: date, months: int) -> date:
    """
    >>> months_after(date(2024, 1, 31), 1)
    datetime.date(2024, 2, 29)
    """
    first = first_day(month_of(day) + months)
    return first.replace(day=min(day.day, monthrange(first.year, first.month)[1]))


def due_after(routine: Routine, day: date) -> date | None:
    """When its first interval of time runs out; None if it has none."""
    by_months = routine.every_months and months_after(day, routine.every_months)
    by_days = routine.every_days and day + timedelta(routine.every_days)
    return min(filter(None, (by_months or None, by_days or None)), default=None)


def interval_days(routine: Routine) -> float:
    """Infinite for one with no interval of time."""
    return min((routine.every_months or inf) * DAYS_PER_YEAR / 12, routine.every_days or inf)


def needs_outage(routine: Routine) -> bool:
    if routine.needs_outage is not None:
        return routine.needs_outage
    usual = usual_routine(routine.routine)
    return usual.needs_outage if usual else interval_days(routine) >= FREQUENT_DAYS


def _may_be_main_test(routine: Routine) -> bool:
    """Rounds and samples of gases renew no scored reading."""
    usual, names = usual_routine(routine.routine), routine.parameters or []
    if names:
        is_real = not all(is_of_rounds(n) or n in (*GASES, *CARBON_OXIDES) for n in names)
    else:
        is_real = not usual or usual.code not in ROUND_CODES
    return routine.kind == "diagnosis" and is_real and interval_days(routine) >= FREQUENT_DAYS


class TypeRoutines:
    def __init__(self, routines: Iterable[Routine] = ()) -> None:
        self.all = sorted(routines, key=lambda each: (interval_days(each), each.routine))
        """The most frequent first."""
        timed = [each for each in self.all if interval_days(each) < inf]
        chosen = {
            "diagnosis": filter(_may_be_main_test, timed),
            "repair": (r for r in reversed(timed) if r.kind == "repair" and not r.restores),
            "replacement": (r for r in timed if r.kind == "replacement"),
        }
        self.of_job: dict[str, Routine] = {
            job: own for job, among in chosen.items() if (own := next(among, None))
        }
        """The main test, the overhaul and the replacement, by kind, where the type has them."""
        self.timed = [each for each in self.all if each in timed or each.goes_by_trips]
        """Those that can fall due."""
        self.by_calendar = [each for each in self.timed if each not in self.of_job.values()]

    def named(self, code: str) -> Routine | None:
        """By its own code or, failing that, by another word for the same usual routine."""
        usual = usual_routine(code)
        same = (each for each in self.all if fold(each.routine) == fold(code))
        alike = (each for each in self.all if usual and usual_routine(each.routine) is usual)
        return next(same, None) or next(alike, None)

    def with_included(self, routine: Routine) -> set[str]:
        """Its code, with those of all that it includes, however indirectly."""
        found, waiting = set(), [routine]
        while waiting:
            if (each := waiting.pop()).routine not in found:
                found.add(each.routine)
                waiting += filter(None, map(self.named, each.includes or ()))
        return found

    def of_work(self, work: Work) -> Routine | None:
        """The one that it names or, if it names none, that its note or its kind suggests."""
        if work.routine:
            return self.named(work.routine)
        if work.defects and work.kind == "maintenance":
            return None  # putting a defect right is no routine
        worded = (usual := routine_in_note(work.note)) and self.named(usual.code)
        if worded and worded.kind == work.kind:
            return worded
        if work.restored_parameters and work.kind == "repair":
            return None  # a part was mended, which is no overhaul
        alike = (each for each in self.all if each.kind == work.kind)
        return self.of_job.get(work.kind) or next(alike, None)

    def done_by(self, work: Work) -> set[str]:
        """The codes of the routines whose clocks a work resets."""
        if work.kind == "replacement":
            return {each.routine for each in self.all}
        return self.with_included(own) if (own := self.of_work(work)) else set()

    @cached_property
    def yearly_cost(self) -> float:
        """Of the routines that go by the calendar, less the times that another includes them."""
        total = 0.0
        for routine in self.by_calendar:
            others = (
                r
                for r in self.timed
                if r is not routine and routine.routine in self.with_included(r)
            )
            instead = max((1 / interval_days(each) for each in others), default=0)
            total += (routine.cost or 0) * max(1 / interval_days(routine) - instead, 0)
        return total * DAYS_PER_YEAR

    def applied_to(self, type_: AssetType) -> AssetType:
        """The type with the norms, costs and hours that its three main routines state."""
        own: dict[str, float | None] = {}
        for job, routine in self.of_job.items():
            years = (
                (routine.every_months or inf) / 12,
                ((routine.every_days or inf) + 0.5) / DAYS_PER_YEAR,
            )
            own[f"{job}_norm_years"] = min(*years, getattr(type_, f"{job}_norm_years") or inf)
            given = {f"{job}_cost": routine.cost, f"{job}_hours": routine.hours}
            own |= {name: value for name, value in given.items() if value is not None}
        if type_.sealed:  # it is renewed only by a replacement, and so at that price
            for what in ("cost", "hours"):
                name = f"replacement_{what}"
                own[f"repair_{what}"] = own.get(name, getattr(type_, name))
        return type_.model_copy(update=own) if own else type_


NO_ROUTINES = TypeRoutines()
