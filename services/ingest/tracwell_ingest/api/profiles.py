"""What helps to read a file: the built-in classes, saved profiles, and substations' aliases."""

from fastapi import HTTPException

from tracwell_ingest import store
from tracwell_ingest.imports import profiles
from tracwell_ingest.model.catalogue.listing import ListedClass, listed_classes
from tracwell_ingest.model.registry.known_names import Alias
from tracwell_ingest.model.tables.profiles import Profile
from tracwell_shared.access import Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.messages import say
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("ingest")


@routes.get("/catalogue")
def list_classes(_caller: Caller, window: Paging) -> Page[ListedClass]:
    """The built-in classes of equipment, as this release has them."""
    return window.cut(listed_classes())


@routes.get("/profiles")
def list_profiles(runtime: Runtime, caller: Caller, window: Paging) -> Page[Profile]:
    with runtime.reading() as context:
        return window.cut(profiles.visible(context.db, caller))


@routes.get("/aliases")
def list_aliases(runtime: Runtime, caller: Caller, window: Paging) -> Page[Alias]:
    """What files call substations. An import with `save_aliases` adds to them."""
    with runtime.reading() as context:
        return window.cut(store.aliases.load(context.db, caller.distances))


@routes.delete("/aliases/{id}")
def forget_alias(runtime: Runtime, caller: Caller, id: Name) -> Alias:
    caller.require(Role.OPERATOR)
    with runtime.writing(()) as context:
        for alias in store.aliases.load(context.db, caller.distances):
            if alias.id == id:
                store.aliases.delete(context.db, id)
                return alias
    raise HTTPException(404, say("alias.not-found"))


@routes.delete("/profiles/{id}")
def forget_profile(runtime: Runtime, caller: Caller, id: Name) -> Profile:
    caller.require(Role.OPERATOR)
    with runtime.writing(()) as context:
        for profile in (each for each in profiles.visible(context.db, caller) if each.id == id):
            caller.require(Role.OPERATOR, *profile.distances or (None,))
            store.profiles.delete(context.db, id)
            return profile
    raise HTTPException(404, say("profile.not-found"))
