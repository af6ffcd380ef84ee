"""What risk learns of wear and of its hazard, from simulated histories whose truth is known."""

import numpy as np
import pytest

from tracwell_risk.model.assets.exposure import BANDS, Cell
from tracwell_risk.model.assets.hazard import fit_hazard
from tracwell_risk.model.assets.traces import READING, ConsumptionEvents
from tracwell_risk.model.assets.wear_course import FilteredUnits, learn


def curve(x, bend):
    return np.expm1(bend * x) / np.expm1(bend)


def test_each_units_pace_is_found_and_its_forecast_is_as_sure_as_it_says():
    rng, years = np.random.default_rng(0), np.arange(7)
    paces = rng.normal(0.07, 0.015, 150)
    read = curve(0.1 + paces[:, None] * years, 2) + rng.normal(0, 0.005, (150, 7))
    days = tuple((730_000 + 365 * years).tolist())
    traces = tuple(ConsumptionEvents(days, (READING,) * 7, tuple(row)) for row in read)
    courses = FilteredUnits(learn(traces), traces)
    assert np.corrcoef([each.pace for each in courses.ahead()], paces)[0, 1] > 0.95
    likely, variance = courses.consumed(np.arange(150), np.full(150, 730_000 + 365 * 8))
    off = np.abs(likely - curve(0.1 + paces * 8, 2))
    assert off.mean() < 0.02
    assert (off < 2 * np.sqrt(variance)).mean() > 0.85


def cells(name, years, sudden, rising, steepness):
    rng = np.random.default_rng(0)
    for band in range(BANDS):
        failures = rng.poisson(years * (sudden + rising * curve((band + 0.5) / BANDS, steepness)))
        yield Cell(name, 25, (band + 0.5) / BANDS, years, failures)


def test_the_hazard_is_told_apart_into_sudden_and_wear_and_a_rare_type_leans_on_the_rest():
    seen = [*cells("common", 3000, 0.02, 0.5, 7), *cells("rare", 0.3, 0.02, 0.5, 7)]
    model = fit_hazard(seen, {})
    found = model.curves
    for name in "common", "rare":
        each, sudden = found[name], model.rates[name]
        assert (sudden, sudden * each.ratio) == pytest.approx((0.02, 0.5), rel=0.35)
        assert each.steepness == pytest.approx(7, rel=0.2)
    assert (found["common"].borrowed, found["rare"].borrowed) == (False, True)


def test_with_no_failure_there_is_no_hazard():
    assert fit_hazard(list(cells("t", 10, 0, 0, 4)), {}) is None
