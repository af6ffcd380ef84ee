"""Which of two models has better predicted a type's own past, parameter by parameter.

The wear model gives dates on which limits will be crossed. Those mean something only if it has
predicted later readings at least as well as the plain autoregression, which knows no wear. See
"When readings are noisy" in docs/methods/life.md.
"""

from collections.abc import Mapping

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.degradation.wear import WearModel
from tracwell_resource.model.forecast import autoregression
from tracwell_resource.model.forecast.autoregression import Autoregression
from tracwell_resource.model.forecast.fleet_learning import (
    LEAST_FLEET_UNITS,
    FleetReadings,
    wear_models,
)
from tracwell_resource.model.forecast.prospects import ParameterForecast, Peers
from tracwell_resource.model.forecast.series import LEAST_BREAK, WearSeries
from tracwell_resource.model.forecast.trend import Band
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.equipment import Limits
from tracwell_shared.numbers import Floats, Mask

CLEARLY_BETTER = 0.8
"""The plain model predicts the next reading if its loss is under this ratio to the wear model's."""
NOISE, LOSS_RATIO = (0.1, 0.3), (0, 1.15)
"""A parameter also loses its dates when the ratio is under a threshold that grows with
the noise: the readings' scatter as a share of the way to the limit. Noisy readings would pass for
wear. Quiet ones may not have worn yet, and only the wear model can foresee that they will."""
SCORED_WEAR = -1, 2
"""Wear is cut off here, so that a few wild predictions or readings do not decide the choice."""


class FleetModels(BaseModel):
    """The models that were fitted to a type's histories, by parameter."""

    wear: dict[str, WearModel] = {}
    plain: dict[str, Autoregression] = {}
    by_plain: list[str] = []
    """The parameters whose next readings the plain model predicts."""
    undated: list[str] = []
    """Those of them that are so noisy that dates of crossing have no skill."""

    def has_no_date(self, parameter: str, series: WearSeries) -> Mask:
        """By series, whether it gets no date of crossing."""
        return self.goes_by_plain(parameter, series) & (parameter in self.undated)

    def goes_by_plain(self, parameter: str, series: WearSeries) -> Mask:
        """By series, whether the plain model predicts it. One that has clearly risen is taken for
        wear.
        """
        if parameter not in self.by_plain:
            return np.zeros(len(series.wear), dtype=bool)
        has_risen = self.plain[parameter].has_clearly_risen(series, LEAST_BREAK)
        return (series.points > 0) & ~has_risen


def fleet_models(
    limits: Mapping[str, Limits], by_parameter: Mapping[str, FleetReadings], policy: Policy
) -> FleetModels:
    models = FleetModels(wear=wear_models(by_parameter))
    for name, own in by_parameter.items():
        if len(np.unique(own.unit)) < LEAST_FLEET_UNITS:
            continue
        if plain := autoregression.fit(own.series, autoregression.wear_at_zero(limits[name])):
            models.plain[name] = plain
            ratio = loss_ratio(own, plain, models.wear.get(name), policy)
            if is_undated := ratio < np.interp(plain.wear_scatter, NOISE, LOSS_RATIO):
                models.undated.append(name)
            if is_undated or ratio < CLEARLY_BETTER:
                models.by_plain.append(name)
    return models


def loss_ratio(
    readings: FleetReadings, plain: Autoregression, wear: WearModel | None, policy: Policy
) -> float:
    """The plain model's loss over the wear model's, when each predicts the later half of every
    series from its earlier half.
    """
    series, confidence = readings.series, policy.forecast_confidence
    hidden = np.arange(series.wear.shape[-1]) < series.points[:, None] // 2
    shown = series.keep(~hidden)
    later = WearSeries(np.where(hidden, series.time, shown.time[:, :1]), series.wear)
    by_plain = plain.band(shown, later.time - shown.time[:, :1], confidence)
    peers = Peers(wear, readings.renewed) if wear else None
    held = np.zeros(len(hidden), dtype=bool)
    by_wear = ParameterForecast(shown, policy, peers, held=held).reading_band(later.time)
    plain_loss, wear_loss = (
        _quantile_loss(band, later.wear, confidence)[hidden].sum() for band in (by_plain, by_wear)
    )
    return float(plain_loss / max(wear_loss, 1e-9))


def _quantile_loss(band: Band, wear: Floats, confidence: float) -> Floats:
    """The pinball loss Σ max(q·miss, (q − 1)·miss), over the median and both bounds.

    An honest interval makes it least.
    """
    tail = (1 - confidence) / 2
    shares = np.array([0.5, tail, 1 - tail])[:, None, None]
    miss = np.clip(wear, *SCORED_WEAR) - np.clip(np.array(band), *SCORED_WEAR)
    loss: Floats = np.maximum(shares * miss, (shares - 1) * miss).sum(axis=0)
    return loss
