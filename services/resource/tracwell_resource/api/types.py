"""What is known of each type."""

from fastapi import APIRouter

from tracwell_resource import store
from tracwell_resource.model.lifetime import Lifetime
from tracwell_resource.model.policy import Policy
from tracwell_resource.results import types
from tracwell_shared.contracts.records import AssetType
from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import facts
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import AsOf, Filter, Page, Paging

routes = APIRouter()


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


def _types(context: Context[Policy], only: str | None) -> list[str]:
    return sorted(t.type for t in facts.load(context.db, AssetType, type=[only] if only else None))
