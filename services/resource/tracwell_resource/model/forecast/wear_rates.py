"""Where readings are too few for a trend, wear that plainly moves goes on at its present rate.

Rates are in wear a year, and come as the likely, the quickest and the slowest for each series. See
"With no peers" and "What is not wear" in docs/methods/life.md.
"""

import numpy as np

from tracwell_resource.model.forecast.seasonality import SHORTEST_JUMP_YEARS
from tracwell_resource.model.forecast.series import LEAST_BREAK, WearSeries, since_break
from tracwell_resource.model.forecast.trend import LEAST_TREND_POINTS
from tracwell_shared.numbers import Floats, Integers, Mask

SOON_YEARS = 0.25
"""Within so short a time, a rise must be twice as large to be told from noise."""


def from_break(series: WearSeries, noise: Floats, may: Mask) -> tuple[WearSeries, Floats]:
    """Each series from its last break on, and rates for those that it leaves too few points.

    `may` marks the series in which a break is to be looked for.
    """
    rates = np.zeros((3, len(may), 1))
    rows, left = np.flatnonzero(may & (series.points > 3)), series.points
    while len(rows):
        since: Integers = since_break(series.pick(rows).newest(left[rows]), noise[rows])
        is_long = since >= LEAST_TREND_POINTS
        for row, steps in zip(rows[~is_long], since[~is_long], strict=True):
            if steps:
                time, wear = (each[row, : steps + 1] for each in series)
                rates[:, row, 0] = _of_steps(time, wear)
        rows = rows[is_long]
        left[rows] = since[is_long]
    return series.newest(left), rates


def of_few(series: WearSeries, before: Floats, may: Mask) -> Floats:
    """Rates for the series in `may`: from their own rise, or else from `before` a topping up."""
    rates: Floats = np.array([1, 2, 0.5])[:, None, None] * (before * may)[:, None]
    points = series.points
    rise = series.wear[:, 0] - np.fmin.reduce(series.wear, -1)
    for row in np.flatnonzero(may & (rise >= LEAST_BREAK)):
        time, wear = (each[row, : points[row]] for each in series)
        years, risen = time[0] - time[-1], wear[0] - wear[-1]
        if risen >= LEAST_BREAK * (2 if years < SOON_YEARS else 1):
            mean = risen / max(years, SHORTEST_JUMP_YEARS)
            _, quickest, slowest = _of_steps(time, wear, SHORTEST_JUMP_YEARS)
            rates[:, row, 0] = mean, max(quickest, 2 * mean), min(slowest, mean / 2)
    return rates


def _of_steps(time: Floats, wear: Floats, shortest: float = 1e-4) -> tuple[float, float, float]:
    """The last step's rate, twice the quickest step's, and half the slowest's (0 for one step)."""
    is_single = len(time) == 2
    years = np.maximum(-np.diff(time), SHORTEST_JUMP_YEARS if is_single else shortest)
    steps = np.maximum(-np.diff(wear) / years, 0)
    return steps[0], 2 * steps.max(), 0 if is_single else steps.min() / 2
