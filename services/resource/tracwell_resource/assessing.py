"""Joins the stored facts to the model. The handlers and the API get their answers here."""

from collections.abc import Collection, Sequence
from datetime import date

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import conditions
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import end_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import Condition
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts


def assess(context: Context[Policy], numbers: Collection[int]) -> list[Condition]:
    """The condition of registered assets on the context's day, in name order."""
    by_type = group_by(facts.load(context.db, Asset, number=numbers), lambda asset: asset.type)
    results = []
    for name, catalogue in store.catalogues(context.db, by_type).items():
        results += _assess(context, catalogue, [(a, context.today) for a in by_type[name]])
    return sorted(results, key=lambda condition: condition.path)


def eventful_days(context: Context[Policy], asset: Asset) -> list[date]:
    instants = store.eventful_instants(context.db, asset.number, context.horizon)
    return sorted({context.day_of(at) for at in instants})


def history(context: Context[Policy], asset: Asset, days: Sequence[date]) -> list[Condition]:
    """Past conditions under today's limits, with every late reading and correction in place."""
    catalogue = store.catalogues(context.db, [asset.type])[asset.type]
    return _assess(context, catalogue, [(asset, day) for day in days])


def _assess(
    context: Context[Policy], catalogue: Catalogue, cases: Sequence[tuple[Asset, date]]
) -> list[Condition]:
    wanted = [(asset.number, end_of(day, context.zone)) for asset, day in cases]
    evidence = store.evidence(context.db, wanted, catalogue.names)
    return conditions(catalogue, cases, evidence, context.policy, context.zone)
