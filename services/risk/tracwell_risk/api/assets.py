"""The risks and the reliability of assets."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated

from fastapi import HTTPException, Query
from pydantic import BaseModel, Field

from tracwell_risk import store
from tracwell_risk.jobs import stored_model
from tracwell_risk.model.assets.asset_risk import matrix
from tracwell_risk.model.assets.hazard import HazardModel
from tracwell_risk.model.assets.reliability import Indicators
from tracwell_risk.model.policy import Policy
from tracwell_risk.results import analysis, asset_risks, scope_risks
from tracwell_risk.store.tallies import By
from tracwell_shared.access import Role
from tracwell_shared.calendar import EARLIEST, LATEST
from tracwell_shared.contracts.names import AssetId, Name, number_of
from tracwell_shared.contracts.resource import Verdict
from tracwell_shared.contracts.risk import AssetRisk
from tracwell_shared.messages import say
from tracwell_shared.web.dependencies import Runtime
from tracwell_shared.web.gate import Caller
from tracwell_shared.web.paging import AsOf, Filter, Page, Paging
from tracwell_shared.web.routes import router_of

routes = router_of("risk")


class Matrix(BaseModel):
    probability_bands: list[float]
    severity_bands: list[float]
    counts: list[list[int]]
    """By probability band and then severity band, the lowest first."""


class PastVerdicts(BaseModel):
    as_of: Annotated[date, Field(ge=EARLIEST, lt=LATEST)]
    distance: Name | None = None
    verdicts: Annotated[dict[AssetId, Verdict], Field(fail_fast=True)]


class Preview(BaseModel):
    asset_risks: list[AssetRisk]
    risk_matrix: Matrix
    scopes: list[analysis.ScopeSummary]


def _counted(risks: Iterable[AssetRisk]) -> list[tuple[float, float, int]]:
    return [(r.probability, r.severity, 1) for r in risks if r.probability is not None]


def _matrix(counts: Iterable[tuple[float, float, int]], policy: Policy) -> Matrix:
    return Matrix(
        probability_bands=policy.probability_bands,
        severity_bands=policy.severity_bands,
        counts=matrix(counts, policy),
    )


@routes.get("/asset-risks")
def list_asset_risks(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    distance: Filter = None,
    substation: Filter = None,
    as_of: AsOf = None,
    cell: Annotated[
        str | None,
        Query(pattern="^[0-4],[0-4]$", description="The matrix's row and column, from 0"),
    ] = None,
) -> Page[AssetRisk]:
    """The greatest first: a scope's main contributors to the risk ahead."""
    among = caller.narrowed_to(distance)

    def is_in_cell(*counted: tuple[float, float, int]) -> bool:
        return not cell or bool(matrix(counted, runtime.policy)[int(cell[0])][int(cell[2])])

    with runtime.reading(as_of) as context:
        if as_of:
            risks = asset_risks.rate_afresh(context, among)
            here = (risk for risk in risks if substation in (None, risk.substation))
            return window.cut([risk for risk in here if is_in_cell(*_counted([risk]))])
        counts = store.asset_risks.counts(context.db, among, substation) if cell else []
        like = list(filter(is_in_cell, counts)) if cell else None
        found = store.asset_risks.worst_first(
            context.db, among, substation, window.limit, window.offset, like
        )
    return window.page(*found)


@routes.post("/asset-risks/preview")
def preview_asset_risks(runtime: Runtime, caller: Caller, situation: PastVerdicts) -> Preview:
    """All that rests on assets' risks, given another day's verdicts. Nothing is stored."""
    among = caller.narrowed_to(situation.distance)
    verdicts = {number_of(identity): each for identity, each in situation.verdicts.items()}
    with runtime.reading(situation.as_of) as context:
        risks = asset_risks.rate_afresh(context, among, verdicts)
        scopes = analysis.summaries(context, among, scope_risks.assess_all(context, among), risks)
    return Preview(
        asset_risks=risks, risk_matrix=_matrix(_counted(risks), runtime.policy), scopes=scopes
    )


@routes.get("/asset-risks/{id}")
def get_asset_risk(runtime: Runtime, caller: Caller, id: AssetId) -> AssetRisk:
    with runtime.reading() as context:
        risk = store.asset_risks.one(context.db, number_of(id))
    if not risk or not caller.sees(risk.distance):
        raise HTTPException(404, say("asset.not-in-service"))
    return risk


@routes.get("/risk-matrix")
def get_matrix(
    runtime: Runtime,
    caller: Caller,
    distance: Filter = None,
    substation: Filter = None,
    as_of: AsOf = None,
) -> Matrix:
    among, policy = caller.narrowed_to(distance), runtime.policy
    with runtime.reading(as_of) as context:
        if as_of:
            risks = (
                r
                for r in asset_risks.rate_afresh(context, among)
                if substation in (None, r.substation)
            )
            pairs = _counted(risks)
        else:
            pairs = store.asset_risks.counts(context.db, among, substation)
    return _matrix(pairs, policy)


@routes.get("/hazard-model")
def get_hazard_model(runtime: Runtime, caller: Caller, as_of: AsOf = None) -> HazardModel | None:
    """What asset probabilities come from; null until a failure names an asset."""
    caller.require(Role.VIEWER, None)
    with runtime.reading(as_of) as context:
        return asset_risks.knowledge_afresh(context).model if as_of else stored_model(context)


@routes.get("/reliability")
def list_reliability(
    runtime: Runtime,
    caller: Caller,
    window: Paging,
    by: By = "type",
    months: Annotated[int, Query(ge=1, le=600)] = 12,
    distance: Filter = None,
    type: Filter = None,
    as_of: AsOf = None,
) -> Page[Indicators]:
    """Availability, utilisation and the rest, over the last complete months."""
    among = caller.narrowed_to(distance)
    with runtime.reading(as_of) as context:
        return window.cut(analysis.reliability_by(context, by, months, among, type))
