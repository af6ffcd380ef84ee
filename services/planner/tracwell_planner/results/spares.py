"""Replacements to expect by type, and the stock that covers them."""

from collections.abc import Collection, Sequence

from pydantic import BaseModel

from tracwell_planner import store
from tracwell_planner.model.candidates import Candidate
from tracwell_planner.model.decades.record import coarse
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.spares import demand, stock_for
from tracwell_planner.results.plans import candidates
from tracwell_shared.calendar import month_from, month_of
from tracwell_shared.numbers import group_by, known
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import followed


class Spares(BaseModel):
    type: str
    planned: int
    """Replacements in the drafts."""
    after_failure: float | None
    """Lives expected to end among the other units; null without a lifetime law."""
    of_unknown_age: int
    basis: str | None
    lead_months: float
    """From ordering a unit to having it."""
    lead_assumed: bool
    """The type gives no lead time, so it is the one asked for or the setting's."""
    lead_demand: float | None
    """Lives expected to end within the lead time, among all units."""
    confidence: float
    stock: int | None
    """Enough for those with that confidence. Planned replacements are ordered besides."""


def spares(
    context: Context[Policy],
    distances: Collection[str],
    months: int,
    confidence: float | None = None,
    lead_months: float | None = None,
) -> list[Spares]:
    assets = [c for distance in distances for c in candidates(context, distance)]
    drafts = filter(None, (store.plans.draft(context.db, distance) for distance in distances))
    until = month_of(context.today) + months
    replaced = {
        i.id
        for d in drafts
        for i in d.items
        if i.action == "replacement" and i.month and month_from(i.month) < until
    }
    laws, policy = followed.laws(context.db), context.policy
    sure, usual = confidence or policy.spare_confidence, lead_months or policy.spare_lead_months

    def of(name: str, own: Sequence[Candidate]) -> Spares:
        law = laws[name].law if name in laws else None
        ages = {c.need.id: c.risk.age_years if c.risk else None for c in own}
        others = [age for asset, age in ages.items() if asset not in replaced]
        dated = [age for age in others if age is not None]
        lead = own[0].type.lead_time_months if own[0].type else None
        wanted = demand(law, list(ages.values()), (lead or usual) / 12) if law else None
        return Spares(
            type=name,
            planned=len(own) - len(others),
            after_failure=known(demand(law, dated, months / 12), 3) if law and dated else None,
            of_unknown_age=len(others) - len(dated),
            basis=own[0].renewal.basis,
            lead_months=lead or usual,
            lead_assumed=not lead,
            lead_demand=known(wanted, 3),
            confidence=sure,
            stock=None if wanted is None else stock_for(wanted, coarse(laws[name].failures), sure),
        )

    return [of(*each) for each in sorted(group_by(assets, lambda c: c.need.type).items())]
