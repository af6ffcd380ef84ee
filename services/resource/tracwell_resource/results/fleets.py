"""How a type's units wear: the models learnt from them, and each asset's place among them."""

import hashlib
from collections.abc import Mapping, Sequence

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition.renewals import spans
from tracwell_resource.model.degradation.wear import WearModel, fleet_life_law
from tracwell_resource.model.forecast import fleet_learning
from tracwell_resource.model.forecast.autoregression import wear_at_zero
from tracwell_resource.model.forecast.model_choice import FleetModels, fleet_models
from tracwell_resource.model.forecast.prospects import Peers
from tracwell_resource.model.forecast.trusted_interval import trusted_days
from tracwell_resource.model.policy import Policy
from tracwell_resource.results.wear_cycles import Sampler, WearCycle, birth, series_of
from tracwell_resource.store.fleets import Learnt
from tracwell_shared.calendar import YEAR_S
from tracwell_shared.contracts.records import Asset
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.runtime.service import Context

REMEMBERED = 64
_learnt: dict[str, FleetModels] = {}
"""By basis, for days other than today, which a report asks for page after page."""


def models_of(context: Context[Policy], name: str, catalogue: Catalogue) -> FleetModels:
    """Those stored, if they are for the context's day."""
    stored = store.fleets.load(context.db, name)
    if stored and stored.day == context.today:
        return stored.models
    return _learn(context, name, catalogue, stored).models


def stored_trust(context: Context[Policy], name: str, catalogue: Catalogue) -> int | None:
    stored = store.fleets.load(context.db, name)
    return trusted_days(catalogue, stored.models, context.policy) if stored else None


def refit(context: Context[Policy], name: str, catalogue: Catalogue) -> bool:
    """Says whether any model changed."""
    stored = store.fleets.load(context.db, name)
    learnt = _learn(context, name, catalogue, stored)
    store.fleets.save(context.db, name, learnt)
    return learnt.models != (stored.models if stored else FleetModels())


def _learn(
    context: Context[Policy], name: str, catalogue: Catalogue, stored: Learnt | None
) -> Learnt:
    found = Sampler(context, name).experiences(catalogue.scored)
    limits = {own.parameter: own for own in catalogue.scored}
    zeros = [wear_at_zero(limits[name]) for name in found]
    digest = hashlib.blake2b(
        repr((fleet_learning.EDITION, context.policy, list(found), zeros)).encode()
    )
    for own in found.values():
        for part in (*own.series, *own[1:]):
            digest.update(np.asarray(part).tobytes())
    basis = digest.hexdigest()
    models = stored.models if stored and stored.basis == basis else _learnt.get(basis)
    if models is None:
        if len(_learnt) >= REMEMBERED:
            _learnt.clear()
        models = _learnt[basis] = fleet_models(limits, found, context.policy)
    return Learnt(context.today, basis, models)


def peers(
    context: Context[Policy],
    catalogue: Catalogue,
    models: Mapping[str, WearModel],
    assets: Sequence[Asset],
    newest: Floats,
) -> dict[str, Peers]:
    """Each model, with when each asset's wear cycle began, and what its previous cycle says."""
    if not models:
        return {}
    works = store.fleets.renewals(context.db, [a.number for a in assets], context.horizon)
    renewed = {row: works[a.number] for row, a in enumerate(assets) if a.number in works}
    born, found = floats(birth(context, asset.commissioned) for asset in assets), {}
    parameters, now = [p for p in catalogue.scored if p.parameter in models], context.horizon
    parted = {
        own.parameter: {row: spans(each, own.parameter) for row, each in renewed.items()}
        for own in parameters
    }
    repaired = {
        name: {
            row: WearCycle(assets[row].number, each[-2], now.timestamp())
            for row, each in own.items()
            if each[-1].after_repair
        }
        for name, own in parted.items()
    }
    before = series_of(context, parameters, {n: [*own.values()] for n, own in repaired.items()})
    for name, own in parted.items():
        model = models[name]
        begun, life_law = born.copy(), fleet_life_law(model, len(assets))
        begun[list(own)] = [each[-1].begun(born[row]) for row, each in own.items()]
        if rows := list(repaired[name]):
            since = floats(own[row][-2].begun(born[row]) for row in rows) / YEAR_S
            life_law.mean[rows], life_law.variance[rows] = fleet_learning.expected_life_law(
                model, before[name], since
            )
        found[name] = Peers(model, (begun - newest) / YEAR_S, life_law)
    return found
