"""From readings to wear, which is 0 at nominal and 1 at the limit.

Arrays run over assets, parameters and then points, newest first. See "What is not wear" in
docs/methods/life.md.
"""

import numpy as np

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.forecast.seasonality import LEAST_POINTS
from tracwell_shared.numbers import Floats, Mask

WEATHER_KELVINS = 60
"""The seasons alone may move a temperature by so much."""


def limits_ahead(catalogue: Catalogue, value: Floats) -> tuple[Floats, Floats]:
    """By asset and parameter: the limit that a series would be nearer after drifting as far again,
    and the one on the other side of nominal, which is NaN where there is none.
    """
    oldest = np.maximum((~np.isnan(value)).sum(axis=-1, keepdims=True) - 1, 0)
    ahead = 2 * value[..., 0] - np.take_along_axis(value, oldest, -1)[..., 0]
    low = np.isnan(catalogue.high) | (~np.isnan(catalogue.low) & (ahead < catalogue.nominal))
    return np.where(low, catalogue.low, catalogue.high), np.where(
        low, catalogue.high, catalogue.low
    )


def as_wear(catalogue: Catalogue, value: Floats) -> Floats:
    """w = (value − nominal)/(limit − nominal), for the limit that the series is heading towards."""
    limit, nominal = limits_ahead(catalogue, value)[0], catalogue.nominal
    wear: Floats = np.clip((value - nominal[:, None]) / (limit - nominal)[..., None], -1e3, 1e3)
    return wear


def may_be_weather(catalogue: Catalogue, time: Floats, value: Floats) -> Mask:
    """Which series of loads and temperatures cannot yet be told from the seasons.

    Those are the ones read for under a year, and those read too seldom to follow the seasons while
    going both up and down. `time` is in years.
    """
    span, swing = (
        np.fmax.reduce(each, -1) - np.fmin.reduce(each, -1) for each in (time + 0 * value, value)
    )
    prone = ~np.array(catalogue.is_test) | (catalogue.is_temperature & (swing < WEATHER_KELVINS))
    steps = np.diff(value)
    up, down = (np.fmax.reduce(each, -1, initial=0) for each in (steps, -steps))
    is_sparse = (~np.isnan(value)).sum(axis=-1) < LEAST_POINTS
    may: Mask = prone & (span > 0) & ((span < 1) | (is_sparse & (np.minimum(up, down) > swing / 3)))
    return may
