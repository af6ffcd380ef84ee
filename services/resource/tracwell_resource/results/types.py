"""Joins the stored facts to the model of a type: its lifetime law and determining parameters."""

from collections.abc import Collection

import numpy as np
from pydantic import BaseModel

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import determining_parameters
from tracwell_resource.model.lifetime import lives
from tracwell_resource.model.lifetime.summary import Lifetime, lifetime
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.equipment import Flags, Parameter
from tracwell_shared.numbers import Floats
from tracwell_shared.runtime.service import Context

SAMPLED_ASSETS = 300


class ParameterChoice(BaseModel):
    type: str
    assets_sampled: int
    parameters: list[determining_parameters.Choice]


def fit_lifetime(
    context: Context[Policy], name: str, catalogue: Catalogue, distances: Collection[str] | None
) -> Lifetime:
    careers = store.registry.careers(context.db, name, distances, context.today, context.zone)
    careers = [each.without_placeholder(context.today, catalogue.life_years) for each in careers]
    ageing = lives.fleet_ageing(lives.ages_in_service(careers, context.today), catalogue.life_years)
    observed = lives.lives(careers, context.today)
    return lifetime(name, observed, ageing, catalogue.life_years, context.policy)


def lifetime_laws(context: Context[Policy], names: Collection[str]) -> dict[str, Lifetime]:
    """The whole network's: those stored, if they are for the context's day."""
    laws = {
        each.type: each for each in store.lifetimes.load(context.db, list(names), context.today)
    }
    if wanting := set(names) - laws.keys():
        for name, catalogue in store.registry.catalogues(context.db, wanting).items():
            if catalogue.type:
                laws[name] = fit_lifetime(context, name, catalogue, None)
    return laws


def choose_parameters(
    context: Context[Policy], name: str, catalogue: Catalogue, distances: Collection[str] | None
) -> ParameterChoice:
    selection = store.conditions.AssetFilter(distances, type=name)
    numbers = store.conditions.sampled_numbers(context.db, selection, SAMPLED_ASSETS)
    flags: dict[str, Flags] = {}
    for each in sorted(catalogue.parameters, key=lambda p: (not p.scored, -p.weight)):
        if each.supplied and not (each.scored and each.weight):
            continue  # its class offers it, and nobody has said that it counts
        # Nobody set a limit for what does not show working order, unless the flag says otherwise.
        shows = each.scored or each.numeric is False or each.measurable is False
        default = {"shows_order": shows} if each.shows_order is None else {}
        flags[each.parameter] = each.model_copy(update=default)

    values = store.readings.around_repairs(context.db, numbers, catalogue.names, context.horizon)
    before, after = (catalogue.partial_resource(values[..., side]) for side in (0, 1))
    restored = {
        parameter: determining_parameters.restoration(before[:, column], after[:, column])
        for column, parameter in enumerate(catalogue.names)
    }
    readings = _read_together(
        context,
        numbers,
        [
            p
            for p in catalogue.parameters
            if p.parameter in flags and flags[p.parameter].shows_order
        ],
    )
    chosen = determining_parameters.choose(flags, readings, restored)
    return ParameterChoice(type=name, assets_sampled=len(numbers), parameters=chosen)


def _read_together(
    context: Context[Policy], numbers: list[int], shown: list[Parameter]
) -> dict[str, Floats]:
    """Each parameter's values, lined up by asset and day."""
    always, parameters = np.full(len(numbers), -np.inf), Catalogue.of_any(shown)
    names = parameters.names
    at, value, _ = store.readings.trend_points(
        context.db, numbers, always, context.horizon, parameters
    )
    asset, column, _ = found = np.nonzero(~np.isnan(value))
    occasions, row = np.unique(asset * 1e6 + at[found] // 86_400, return_inverse=True)
    table = np.full((len(names), len(occasions)), np.nan)
    table[column, row] = value[found]
    return dict(zip(names, table, strict=True))
