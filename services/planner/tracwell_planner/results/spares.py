"""Replacements to expect by type, and the stock that covers them."""

from collections.abc import Collection, Sequence

from pydantic import BaseModel

from tracwell_planner import store
from tracwell_planner.model.actions.replacement import replacement_ages
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.record import coarse
from tracwell_planner.model.scenarios.spares import demand, stock_for
from tracwell_shared.calendar import month_label, month_of
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.names import asset_id
from tracwell_shared.numbers import group_by, round_or_none
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts, followed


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
    by_type = group_by(store.upstream.ages(context.db, distances), lambda unit: unit[0])
    until = month_label(month_of(context.today) + months)
    replaced = store.plans.replaced_before(context.db, distances, until)
    types = {each.type: each for each in facts.load(context.db, AssetType, type=by_type)}
    laws, policy = followed.laws(context.db), context.policy
    sure, usual = confidence or policy.spare_confidence, lead_months or policy.spare_lead_months

    def of(name: str, own: Sequence[tuple[str, int, float | None]]) -> Spares:
        law = laws[name].law if name in laws else None
        ages = {asset_id(number): age for _, number, age in own}
        others = [age for asset, age in ages.items() if asset not in replaced]
        dated = [age for age in others if age is not None]
        lead = types[name].lead_time_months if name in types else None
        wanted = demand(law, list(ages.values()), (lead or usual) / 12) if law else None
        return Spares(
            type=name,
            planned=len(own) - len(others),
            after_failure=round_or_none(demand(law, dated, months / 12), 3)
            if law and dated
            else None,
            of_unknown_age=len(others) - len(dated),
            basis=replacement_ages(types.get(name), laws.get(name), policy).basis,
            lead_months=lead or usual,
            lead_assumed=not lead,
            lead_demand=round_or_none(wanted, 3),
            confidence=sure,
            stock=None if wanted is None else stock_for(wanted, coarse(laws[name].failures), sure),
        )

    return [of(*each) for each in sorted(by_type.items())]
