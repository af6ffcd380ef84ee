"""Risk's routes."""

from fastapi import APIRouter
from pydantic import BaseModel

from tracwell_risk import assessing, store
from tracwell_risk.model.losses import INDICATORS
from tracwell_risk.model.series import monthly
from tracwell_shared.access import Role
from tracwell_shared.calendar import month_label
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.contracts.risk import Risk, Scope
from tracwell_shared.errors import BadInput
from tracwell_shared.numbers import known
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import AsOf, Filter, Page, Paging

routes = APIRouter()


class Month(BaseModel):
    month: str
    complete: bool
    values: dict[Indicator, float | None]
    missing: dict[Indicator, int]
    """Failures for which the indicator was not recorded."""


@routes.get("/risks")
def list_risks(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    scope: Scope | None = None,
    indicator: Indicator | None = None,
    as_of: AsOf = None,
) -> Page[Risk]:
    """The network first, then each distance followed by its substations."""
    distances = caller.narrowed_to(distance)
    with runtime.reading(as_of) as context:
        if as_of:
            risks = assessing.assess_all(context, distances)
        else:
            risks = store.stored_risks(context.db, distances)
    return window.cut(
        [r for r in risks if scope in (None, r.scope) and indicator in (None, r.indicator)]
    )


@routes.get("/indicators")
def list_months(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    substation: Filter = None,
    as_of: AsOf = None,
) -> Page[Month]:
    """The monthly series behind a scope's risks; the network's, when no scope is named."""
    if substation and not distance:
        raise BadInput("a substation's name is unique only within its distance; give both")
    caller.require(Role.VIEWER, distance)
    with runtime.reading(as_of) as context:
        ledger = assessing.ledger(context, distance)
    if ledger is None or (distance, substation) not in ledger.places:
        return window.cut([])
    series = monthly(ledger, context.today)
    row = ledger.places.index((distance, substation))
    values, missing = series.values[row].T, series.missing[row].T
    return window.cut(
        [
            Month(
                month=month_label(series.first_month + step),
                complete=step < len(values) - 1,
                values={
                    name: None
                    if 0 < missing[step, i] == values[step, 0]
                    else known(values[step, i])
                    for i, name in enumerate(INDICATORS)
                },
                missing={name: int(missing[step, i]) for i, name in enumerate(INDICATORS)},
            )
            for step in range(len(values))
        ]
    )


@routes.get("/failures/count")
def count_failures(
    runtime: Runtime, caller: Caller, distance: Filter = None, as_of: AsOf = None
) -> dict[str, int]:
    distances = caller.narrowed_to(distance)
    with runtime.reading(as_of) as context:
        return {"failures": store.count_failures(context.db, distances, context.today)}
