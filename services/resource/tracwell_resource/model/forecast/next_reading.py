"""What one parameter's next reading will show, by the model that suits each series.

Arrays run over series, and then over times in years. Wear is 0 at nominal and 1 at the limit. See
"The next test" in docs/methods/life.md.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from tracwell_resource.model.degradation.first_passage import FORECAST_YEARS
from tracwell_resource.model.forecast.autoregression import Autoregression
from tracwell_resource.model.forecast.model_choice import FleetModels
from tracwell_resource.model.forecast.prospects import ParameterForecast
from tracwell_resource.model.forecast.series import WearSeries
from tracwell_resource.model.forecast.trend import Band
from tracwell_resource.model.policy import Policy
from tracwell_shared.numbers import Floats

SHORTEST_GAP_YEARS = 0.5
"""A breach lasts only if it is still there a good while later, however often a unit is read."""


class ReadingPrediction(NamedTuple):
    """NaN for a series that has neither a trend nor a plain model."""

    wear: Band
    chance: Floats
    """The chance that the reading is beyond a limit."""


def predict(
    series: WearSeries,
    prospects: ParameterForecast,
    models: FleetModels,
    parameter: str,
    time: Floats,
    policy: Policy,
    other_limit: Floats | float = -np.inf,
) -> ReadingPrediction:
    """`other_limit` is the wear at the limit on the far side of nominal, where there is one."""
    by_wear = prospects.reading_band(time)
    chance = _chance_above(by_wear, 1, policy) + 1 - _chance_above(by_wear, other_limit, policy)
    otherwise = np.full((4, *chance.shape), np.nan)
    if plain := models.plain.get(parameter):
        years = time - series.time[:, :1]
        otherwise[:3] = plain.band(series, years, policy.forecast_confidence)
        otherwise[3] = plain.chance_above(series, years, 1)
        otherwise[3] += 1 - plain.chance_above(series, years, other_limit)
    is_wear = prospects.trended & ~models.goes_by_plain(parameter, series)
    *wear, chance = np.where(is_wear[:, None], [*by_wear, chance], otherwise)
    return ReadingPrediction(Band(*wear), chance)


def _chance_above(wear: Band, level: Floats | float, policy: Policy) -> Floats:
    """Φ((median − level)/σ), with σ from the band's width on that side of its median."""
    spread = np.where(level > wear.likely, wear.high - wear.likely, wear.likely - wear.low)
    deviation = spread / ndtri((1 + policy.forecast_confidence) / 2)
    chance: Floats = ndtr((wear.likely - level) / np.maximum(deviation, 1e-9))
    return chance


def lasting_breach_hazard(
    series: WearSeries, plain: Autoregression, years: Floats
) -> tuple[Floats, Floats]:
    """The chance that a lasting breach begins at the next test, and its cumulative hazard by
    `years`.

    A lasting breach is two tests in a row beyond the limit. Tests come at the fleet's usual
    interval. At test j its chance is p_j = P(reading beyond)·`lasting_share`, and the hazard is −Σ
    ln(1 − p_j).
    """
    gap = max(plain.usual_gap_years, SHORTEST_GAP_YEARS)
    tests = int(np.ceil(FORECAST_YEARS / gap))
    chances = min(plain.lasting_share, 0.99) * plain.chances_beyond(series, gap, tests)
    # By year and test: how much of the interval before that test has passed.
    passed = np.clip(years[:, None] / gap - np.arange(tests), 0, 1)
    hazard: Floats = (-np.log1p(-chances)[:, None] * passed).sum(axis=-1)
    return chances[:, 0], hazard
