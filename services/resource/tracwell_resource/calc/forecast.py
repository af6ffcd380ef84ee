"""One parameter's course, alone or among peers."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition.desirability import residual_share
from tracwell_resource.model.degradation.wear import WearModel
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.forecast.fleet_learning import (
    LEAST_FLEET_UNITS,
    FleetReadings,
    wear_model,
)
from tracwell_resource.model.forecast.prospects import Peers
from tracwell_resource.model.forecast.readings_to_wear import as_wear
from tracwell_resource.model.forecast.series import WearSeries
from tracwell_resource.model.forecast.trend import LEAST_TREND_POINTS
from tracwell_resource.model.policy import Policy
from tracwell_shared.calc import Inputs, same_length
from tracwell_shared.contracts.equipment import Limits, Parameter
from tracwell_shared.contracts.record_parts import Number, Positive
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.sizes import Many

Years = Annotated[float, Field(ge=-1e4, le=1e4)]
PEER_POINTS = 36


class Peer(Inputs):
    years: Many[Years] = Field(min_length=1, max_length=10_000)
    values: Many[Number]


class ForecastInputs(Inputs, Limits):
    years: Many[Years] = Field(max_length=10_000)
    """When each reading was taken, since the last repair, from any origin; with peers, best from
    that repair."""
    values: Many[Number]
    ahead: Annotated[float, Field(ge=0, le=100)] = 1
    """Years after the last reading."""
    normative_resource: Positive | None = None
    peers: Many[Peer] = Field(default=[], max_length=1000)
    """Other units of its type, each from its own renewal: [{"years", "values"}]"""


def forecast(given: ForecastInputs, policy: Policy) -> dict[str, Any]:
    """One parameter's k and D ahead, and the years until its crossings, with intervals."""
    same_length(years=given.years, values=given.values)
    for each in given.peers:
        same_length(years=each.years, values=each.values)
    if not given.scored:
        raise BadInput(say("calc.needs-limit"))
    limits = given.model_dump(include=set(Limits.model_fields))
    catalogue = Catalogue(None, [Parameter(type="any", parameter="any", **limits)])
    model = _learn(catalogue, given.peers, policy) if given.peers else None
    if len(set(given.years)) < (1 if model else LEAST_TREND_POINTS):
        raise BadInput(say("calc.too-few-times", least=LEAST_TREND_POINTS))
    order, now = np.argsort(given.years)[None, None, ::-1], max(given.years)
    peers = {"any": Peers(model, _renewed(floats([min(given.years)])) - now)} if model else {}
    course = AssetForecasts(
        catalogue, floats(given.years)[order] - now, floats(given.values)[order], policy, peers
    )
    ahead, crossings = floats([given.ahead]), course.crossings()
    overall = course.condition(ahead)
    normative = given.normative_resource or np.nan
    bands = {
        "k": course.partial_resource(ahead),
        "D": overall,
        "residual": [normative * residual_share(each, policy) for each in overall],
        "years_to_pre_emergency": crossings.pre_emergency,
        "years_to_limit": crossings.limit,
    }
    notes = {
        say("fleet.too-few", least=LEAST_FLEET_UNITS): given.peers and not model,
        say("forecast.cycling"): course.cycling.item(),
        say("forecast.improved"): course.improved.item(),
        say("forecast.broken"): course.broken.item(),
        say(
            "forecast.too-few-days",
            least=LEAST_TREND_POINTS,
            days=course.recent_points.item(),
        ): not course.answered.item(),
    }
    return {
        name + suffix: each.item()
        for name, band in bands.items()
        for suffix, each in zip(("", "_low", "_high"), band, strict=True)
    } | {
        "outliers": len(given.years) - course.kept.sum(),
        "basis": "fleet" if course.by_fleet.item() else "own_trend",
        "extrapolated": course.limits_unseen.item() and np.isfinite(crossings.limit.low).item(),
        "notes": [note for note, applies in notes.items() if applies],
    }


def _learn(catalogue: Catalogue, peers: list[Peer], policy: Policy) -> WearModel | None:
    time, value = np.full((2, len(peers), 1, PEER_POINTS), np.nan)
    for row, peer in enumerate(peers):
        spaced = np.linspace(0, len(peer.years) - 1, min(len(peer.years), PEER_POINTS))
        kept = np.argsort(peer.years)[spaced.round().astype(int)][::-1]
        time[row, 0, : len(kept)], value[row, 0, : len(kept)] = (
            floats(peer.years)[kept],
            floats(peer.values)[kept],
        )
    series, units = WearSeries(time[:, 0], as_wear(catalogue, value)[:, 0]), np.arange(len(peers))
    renewed = _renewed(np.nanmin(series.time, axis=-1))
    return wear_model(FleetReadings(series, renewed, units, np.full(len(peers), -1)))


def _renewed(first: Floats) -> Floats:
    """Years that start below 0 are not counted from a renewal."""
    return np.where(first < 0, np.nan, 0)
