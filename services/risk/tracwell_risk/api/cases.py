"""Risk cases, and what engineers record on them."""

from datetime import UTC, datetime

from fastapi import HTTPException

from tracwell_risk import store
from tracwell_risk.model.scopes.cases import Case, CaseEntry
from tracwell_shared.access import Principal, Role
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.risk import CaseRecord, CaseUpdated
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.storage.database import Db
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("risk")


@routes.get("/cases")
def list_cases(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    open: bool | None = None,
) -> Page[Case]:
    """Open ones first, and the newest first."""
    among = caller.narrowed_to(distance)
    with runtime.reading() as context:
        return window.page(
            *store.cases.newest_first(context.db, among, open, window.limit, window.offset)
        )


@routes.get("/cases/{id}")
def get_case(runtime: Runtime, caller: Caller, id: Name) -> Case:
    with runtime.reading() as context:
        return _visible(context.db, caller, id)


@routes.post("/cases/{id}/entries")
def record_on_case(runtime: Runtime, caller: Caller, id: Name, record: CaseRecord) -> Case:
    caller.require(Role.ENGINEER)
    if not any(dict(record).values()):
        raise BadInput(say("case.empty-entry"))
    with runtime.writing([id], caller.name) as context:
        case = _visible(context.db, caller, id)
        case.add(CaseEntry(**dict(record), author=caller.name, at=datetime.now(UTC)))
        store.cases.save(context.db, [case])
        about = case.risk.model_dump(include={"scope", "name", "distance", "indicator"})
        event = CaseUpdated(**dict(record), **about, case=id, author=caller.name)
        context.publish([event])
    return case


def _visible(db: Db, caller: Principal, identity: str) -> Case:
    case = store.cases.one(db, identity)
    if not case or not caller.sees(case.risk.distance):
        raise HTTPException(404, say("case.not-found"))
    return case
