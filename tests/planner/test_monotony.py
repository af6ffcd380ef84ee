"""Worse news never gives a better verdict or a later action. The models run as the services do."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tracwell_planner.model.actions.next_action import next_actions
from tracwell_planner.model.policy import Policy as PlannerPolicy
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import incidents
from tracwell_resource.model.condition.assessment import conditions
from tracwell_resource.model.condition.history import ReadingHistory, between, without_slips
from tracwell_resource.model.condition.standing_readings import LatestReadings
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.forecast.findings import of_forecast
from tracwell_resource.model.forecast.outlook import forecasts
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import gases
from tracwell_shared.contracts.equipment import AssetType, Parameter
from tracwell_shared.contracts.records import Asset, Failure, Work
from tracwell_shared.contracts.resource import VERDICTS
from tracwell_shared.contracts.risk import Risk

TODAY, POLICY = date(2025, 6, 15), Policy()
NOW = datetime(2025, 6, 16, tzinfo=UTC)
PLACE = {"distance": "D", "substation": "S", "asset": "Q"}
TYPE = AssetType(type="t", normative_resource=25, resource_unit="years")
OVER_TARGET = Risk(
    scope="distance",
    name="D",
    distance="D",
    indicator="failures",
    month="2025-05",
    R=2,
    R_next=2,
    target=1,
    target_source="set",
    decision="act_now",
)


@dataclass(frozen=True)
class Gauge:
    wear: float | None
    """Of its last reading: 0 at nominal, 1 at the limit."""
    at: datetime
    weight: float
    falls: bool
    past: list[float]
    """Wear in the years before, the latest first."""

    def value(self, wear):
        return np.nan if self.wear is None else 100 + (-40 if self.falls else 100) * wear


@dataclass(frozen=True)
class Unit:
    gauges: list[Gauge]
    repaired: datetime | None
    failures: list[tuple[datetime, bool]]
    ppm: dict[str, float]
    at_risk: bool


# Few distinct days, so that tests, repairs and failures often share one.
times = st.builds(
    lambda days, hour: NOW - timedelta(days) + timedelta(hours=hour),
    st.sampled_from([1, 2, 60, 200, 400, 900]),
    st.sampled_from([0, 9, 15]),
)
wears = st.sampled_from([0, 0.5, 1]) | st.floats(0, 1.3)
steady_wear = st.builds(
    lambda last, pace, years: [last - pace * n for n in range(years)],
    st.floats(0.4, 0.9),
    st.floats(0.01, 0.06),
    st.integers(4, 6),
)
gauges = st.builds(
    Gauge,
    st.none() | wears,
    times,
    st.sampled_from([0, 1, 5]),
    st.booleans(),
    st.lists(wears, max_size=2) | steady_wear,
)
failures = st.tuples(times, st.booleans())
units = st.builds(
    Unit,
    st.lists(gauges, min_size=1, max_size=3),
    st.none() | times,
    st.lists(failures, max_size=2),
    st.just({}) | st.fixed_dictionaries(dict.fromkeys(gases.GASES, st.floats(0, 300))),
    st.booleans(),
)


def outcome(unit):
    limits = ({"low_limit": 60} if each.falls else {"high_limit": 200} for each in unit.gauges)
    catalogue = Catalogue(
        TYPE,
        [
            Parameter(type="t", parameter=f"p{n}", nominal=100, weight=gauge.weight, **limit)
            for n, (gauge, limit) in enumerate(zip(unit.gauges, limits, strict=True))
        ],
    )
    values, at = np.full((2, 1, len(unit.gauges), 7), np.nan)
    for column, gauge in enumerate(unit.gauges):
        for back, wear in enumerate([gauge.wear, *gauge.past] if gauge.wear is not None else []):
            values[0, column, back] = gauge.value(wear)
            at[0, column, back] = (gauge.at - timedelta(365 * back)).timestamp()
    repaired = unit.repaired.timestamp() if unit.repaired else -np.inf
    marks = (np.array([each]) for each in (NOW.timestamp(), -np.inf, repaired))
    evidence = LatestReadings(
        values[..., 0], at[..., 0], *marks, earlier_value=values[..., 1], earlier_at=at[..., 1]
    )
    cases = [(Asset(**PLACE, type="t"), TODAY)]
    figures = conditions(catalogue, cases, evidence, POLICY, UTC)

    history = ReadingHistory(at, values, np.zeros_like(at))
    history = between(catalogue, history, evidence.valid_from[..., None], None, UTC)
    at, values, _ = without_slips(catalogue, history, POLICY, spare_newest=True)
    years = (at - np.nan_to_num(at[..., 0]).max()) / (365.25 * 86_400)
    (forecast,) = forecasts(AssetForecasts(catalogue, years, values, POLICY), figures, catalogue)
    happened = incidents.Incidents(
        [Failure(**PLACE, id="f", at=when, ongoing=on) for when, on in sorted(unit.failures)],
        [Work(**PLACE, id="w", at=unit.repaired, kind="repair")] if unit.repaired else [],
    )
    tested = np.fmax.reduce(evidence.at[0], initial=-np.inf)
    findings = [
        *of_forecast(forecast, figures[0].measured_on, TODAY, POLICY),
        *incidents.reasons(happened, tested, TODAY, POLICY, UTC),
        *gases.reasons(gases.diagnose(unit.ppm, POLICY), unit.ppm),
    ]
    (now,) = conditions(catalogue, cases, evidence, POLICY, UTC, {0: findings})
    risks = [OVER_TARGET] * unit.at_risk
    (need,) = next_actions([now], {now.id: forecast}, risks, TODAY, PlannerPolicy())
    assert (need.action == "repair_now") == (now.verdict == "unfit")
    assert need.action == "diagnose" or now.verdict != "fit"
    return VERDICTS.index(now.verdict), need.due


def is_no_better(worse, before):
    return all(a <= b for a, b in zip(outcome(worse), outcome(before), strict=True))


@settings(max_examples=400)
@given(units, st.floats(0, 1), st.data())
def test_a_worse_reading_never_improves_the_verdict_or_delays_the_action(unit, more, data):
    measured = [n for n, gauge in enumerate(unit.gauges) if gauge.wear is not None]
    assume(measured)
    worse, column = list(unit.gauges), data.draw(st.sampled_from(measured))
    worse[column] = replace(worse[column], wear=worse[column].wear + more)
    assert is_no_better(replace(unit, gauges=worse), unit)


@settings(max_examples=150)
@given(units, failures)
def test_nor_does_another_failure(unit, failure):
    assert is_no_better(replace(unit, failures=[*unit.failures, failure]), unit)


@settings(max_examples=100)
@given(units, st.floats(1, 100))
def test_nor_does_more_of_the_same_gases(unit, times):
    assume(unit.ppm)
    more = {gas: times * ppm for gas, ppm in unit.ppm.items()}
    assert is_no_better(replace(unit, ppm=more), unit)
