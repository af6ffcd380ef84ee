"""Which works and protocols can close which orders.

See "Work orders" in docs/methods/planning.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from tracwell_planner.model.routines.clocks import tested_for
from tracwell_shared.contracts.defects import Extension
from tracwell_shared.contracts.plans import WorkOrder
from tracwell_shared.contracts.records import Work
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.routine_codes import ROUND_CODES
from tracwell_shared.routines import NO_ROUTINES, TypeRoutines

_SUFFICIENT = {
    "diagnosis": ("diagnosis", "repair", "replacement"),
    "maintenance": ("maintenance", "repair", "replacement"),
    "repair": ("repair", "replacement"),
    "replacement": ("replacement",),
}


def suffices(done: str, job: str) -> bool:
    """A repair or a replacement ends with a test of everything, and maintenance does not."""
    return done in _SUFFICIENT[job]


@dataclass(frozen=True)
class Evidence:
    conditions: Mapping[str, Condition] = field(default_factory=dict)
    """By asset id."""
    routines: Mapping[str, TypeRoutines] = field(default_factory=dict)
    """By type."""
    closed_defects: Mapping[tuple[int, str], date] = field(default_factory=dict)
    """By unit and id, the day on which a defect's own record says that it was put right."""
    extensions: Mapping[int, Extension] = field(default_factory=dict)
    """Each unit's last."""

    def _routines_of(self, order: WorkOrder) -> TypeRoutines:
        asset = self.conditions.get(order.id)
        return self.routines.get(asset.type, NO_ROUTINES) if asset else NO_ROUTINES

    def last_test(self, order: WorkOrder) -> date | None:
        """The day of the last protocol that holds what the order asks for."""
        if order.action != "diagnosis" or not (asset := self.conditions.get(order.id)):
            return None
        if order.is_sample:
            return asset.sampled_on
        routines = self._routines_of(order)
        if routine := order.routine and routines.named(order.routine):
            return tested_for(routine, routines, asset)
        return None if order.by_calendar else asset.tested_on

    def settled_on(self, order: WorkOrder, today: date) -> date | None:
        """For a defect or an examination: the day on which another record has settled it."""
        day = self.closed_defects.get((order.number, order.defect)) if order.defect else None
        if order.expiry and (last := self.extensions.get(order.number)):
            day = last.at.date() if last.until > order.expiry else None
        return day if day and day <= today else None

    def does(self, work: Work, order: WorkOrder) -> bool:
        """Whether a work is the job that the order asks for, or includes it."""
        if order.defect:
            return order.defect in (work.defects or ()) or work.kind == "replacement"
        routines = self._routines_of(order)
        if order.routine in routines.done_by(work):
            return True
        own = routines.of_work(work)
        if own in routines.by_calendar or (not own and work.routine in ROUND_CODES):
            # A lesser routine passes for no other job, unless the crew says that it was this one.
            is_guess = not work.routine and work.work_order == order.order
            return is_guess and suffices(work.kind, order.action)
        if order.by_calendar and work.work_order != order.order:
            return False
        return suffices(own.kind if own else work.kind, order.action)
