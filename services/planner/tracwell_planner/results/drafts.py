"""Keeps each distance's draft current. It is solved when it is read, if its inputs have changed.

Whatever may change a draft queues a DRAFT job for its distance. So while none is queued, the
stored draft is current. No lock is held while a draft is being solved.
"""

from dataclasses import dataclass, replace
from typing import Self

from tracwell_planner import store
from tracwell_planner.model.plan.summary import Plan
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import plans
from tracwell_planner.store.plans import StoredDraft
from tracwell_shared.contracts.plans import PlanDrafted
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import job_queue, last_published

DRAFT = "draft"


@dataclass(frozen=True)
class Redrafting:
    distance: str
    before: StoredDraft | None
    problem: plans.PlanProblem | None
    """None for a distance with no assets in service."""
    with_curve: bool
    after: StoredDraft | None = None

    def solved(self) -> Self:
        """The slow part, which needs no database."""
        if not self.problem:
            return self
        if (
            (own := self.before)
            and own.inputs == self.problem.digest
            and own.serves(self.with_curve)
        ):
            return replace(self, after=own)
        plan = self.problem.solve(self.with_curve)
        return replace(self, after=StoredDraft(plan, self.problem.digest, self.with_curve))


def load(context: Context[Policy], distance: str, *, with_curve: bool) -> Redrafting:
    before = store.plans.draft(context.db, distance)
    problem = plans.problem_of(context, distance, store.plans.means(context.db, distance))
    return Redrafting(distance, before, problem, with_curve)


def save(context: Context[Policy], done: Redrafting) -> bool:
    """Refuses if a draft from other inputs was saved meanwhile, since that may be the newer."""
    db, after = context.db, done.after
    expected = {each and each.inputs for each in (done.before, after)}
    if store.plans.lock_draft(db, done.distance) not in expected:
        return False
    if after is not done.before:
        store.plans.save_draft(db, done.distance, after)
    if after and last_published.exchange(db, DRAFT, {done.distance: after.plan.fingerprint}):
        proposed = {"proposed_changes": len(after.plan.changes)}
        context.publish([PlanDrafted.model_validate(plans.summary(after.plan) | proposed)])
    return True


def current(projector: Projector, distance: str, *, with_curve: bool = False) -> Plan | None:
    """The draft for the next actions as they now stand."""
    with projector.reading() as context:
        requests = job_queue.requests_for(context.db, DRAFT, distance)
        if not requests:
            stored = store.plans.draft(context.db, distance)
            if not stored or stored.serves(with_curve):
                return stored and stored.plan
        redrafting = load(context, distance, with_curve=with_curve)
    done = redrafting.solved()
    with projector.writing(()) as context:
        if save(context, done):
            job_queue.finish(context.db, requests)
        else:
            context.defer(DRAFT, [distance])
    return done.after and done.after.plan


def refresh(projector: Projector, distance: str) -> None:
    """For a caller that then reads a part of the stored draft."""
    with projector.reading() as context:
        may_have_changed = job_queue.is_waiting(context.db, DRAFT, distance)
    if may_have_changed:
        current(projector, distance)
