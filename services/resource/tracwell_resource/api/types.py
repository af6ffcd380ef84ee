"""What is known of each type."""

from operator import attrgetter

from tracwell_resource import store
from tracwell_resource.model.forecast.backtest import WearBacktest, backtest
from tracwell_resource.model.forecast.fleet_curves import MOST_TRACES, ParameterWear, describe
from tracwell_resource.model.lifetime.summary import Lifetime
from tracwell_resource.model.policy import Policy
from tracwell_resource.results import fleets, types
from tracwell_resource.results.wear_cycles import Sampler
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.numbers import group_by
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import AsOf, Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("resource")

BACKTESTS_A_PAGE = 16


@routes.get("/lifetimes")
def list_lifetimes(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    type: Filter = None,
    as_of: AsOf = None,
) -> Page[Lifetime]:
    """Each type's lifetime laws and fleet ageing, from the assets that the caller may see."""
    distances = caller.narrowed_to(distance)
    with runtime.reading(as_of) as context:
        names = window.cut(_types(context, type))
        if distances is None and not as_of:
            return window.page(store.lifetimes.load(context.db, names.items), names.total)
        fitted = [
            types.fit_lifetime(context, name, catalogue, distances)
            for name, catalogue in store.registry.catalogues(context.db, names.items).items()
        ]
    return window.page(fitted, names.total)


@routes.get("/determining-parameters")
def list_determining_parameters(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    type: Filter = None,
    as_of: AsOf = None,
) -> Page[types.ParameterChoice]:
    """Advice on which parameters to keep. Scores change only when the catalogue does."""
    distances = caller.narrowed_to(distance)
    with runtime.reading(as_of) as context:
        names = window.cut(_types(context, type))
        chosen = [
            types.choose_parameters(context, name, catalogue, distances)
            for name, catalogue in store.registry.catalogues(context.db, names.items).items()
        ]
    return window.page(chosen, names.total)


@routes.get("/wear-models")
def list_wear_models(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    type: Filter = None,
    as_of: AsOf = None,
) -> Page[ParameterWear]:
    """How each parameter wears in the whole network, beside wear cycles that the caller may see."""
    distances = caller.narrowed_to(distance)
    with runtime.reading(as_of) as context:
        gauges = window.cut(_gauges(context, type))
        found = []
        for name, own in group_by(gauges.items, attrgetter("type")).items():
            catalogue = store.registry.catalogues(context.db, [name])[name]
            models = fleets.models_of(context, name, catalogue)
            shown = Sampler(context, name, distances, most=MOST_TRACES).experiences(own)
            found += [describe(name, p, models, shown[p], context.policy) for p in shown]
    return window.page(found, gauges.total)


@routes.get("/backtests")
def list_backtests(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    type: Filter = None,
    as_of: AsOf = None,
) -> Page[WearBacktest]:
    """Forecasts of the hidden later part of each history, against what happened.

    Each takes about a second, so a page holds at most 16.
    """
    distances, window.limit = caller.narrowed_to(distance), min(window.limit, BACKTESTS_A_PAGE)
    with runtime.reading(as_of) as context:
        gauges, policy, found = window.cut(_gauges(context, type)), context.policy, []
        for name, own in group_by(gauges.items, attrgetter("type")).items():
            whole = seen = Sampler(context, name, to_date=True).experiences(own)
            if distances is not None:
                seen = Sampler(context, name, distances, to_date=True).experiences(own)
            found += [backtest(p, whole[p.parameter], seen[p.parameter], policy) for p in own]
    return window.page(found, gauges.total)


def _gauges(context: Context[Policy], only: str | None) -> list[Parameter]:
    catalogues = store.registry.catalogues(context.db, _types(context, only))
    return [own for catalogue in catalogues.values() for own in catalogue.scored]


def _types(context: Context[Policy], only: str | None) -> list[str]:
    return sorted(t.type for t in facts.load(context.db, AssetType, type=[only] if only else None))
