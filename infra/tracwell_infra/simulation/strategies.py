"""Three ways to maintain the same simulated railway, meeting the same luck."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, date
from typing import NamedTuple

import numpy as np

from tracwell_infra.simulation.equipment import COST_SHARES, EQUIPMENT, FAILURE_COST_SHARE
from tracwell_infra.simulation.fleet import Fleet, Physics
from tracwell_planner.model.actions import recommend
from tracwell_planner.model.policy import Policy as PlannerPolicy
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition import Evidence, conditions
from tracwell_resource.model.forecast import Course
from tracwell_resource.model.outlook import forecasts
from tracwell_resource.model.policy import Policy as ResourcePolicy
from tracwell_shared.calendar import first_day, month_of, start_of
from tracwell_shared.contracts.records import Asset, Parameter
from tracwell_shared.numbers import Floats, Mask

CALENDAR_YEARS = range(2, 16)
RUN_IN_YEARS = 10
"""Not counted, so that each strategy is judged on a fleet of its own making."""
GAUGES, POINTS = 5, 24
_EPOCH = month_of(date(2000, 1, 1))


@dataclass(frozen=True)
class Trial:
    assets: int = 300
    years: int = 20
    physics: Physics = field(default_factory=Physics)


class Outcome(NamedTuple):
    """Per hundred assets a year."""

    cost: float
    repairs: float
    """Repairs and replacements, whether planned or after a failure."""
    diagnoses: float
    failures: float
    sudden: float


Strategy = Callable[[int, Floats, Mask], tuple[Mask, Mask]]
"""From the month, this month's readings, and what was just repaired: what to measure and repair."""


def run(trial: Trial, seed: int, strategy: Strategy) -> Outcome:
    rng = np.random.default_rng(seed)
    fleet = Fleet(trial.assets, trial.physics, rng)
    fleet.used = fleet.pace * rng.uniform(0, 8, trial.assets)
    price = np.array([equipment.replacement_cost for equipment in EQUIPMENT])[fleet.kind]
    totals, renewed = np.zeros(len(Outcome._fields)), np.zeros(trial.assets, dtype=bool)
    for month in range(12 * (RUN_IN_YEARS + trial.years)):
        measured, planned = strategy(month, fleet.measure()[:, :GAUGES], renewed)
        fleet.repair(planned)
        sudden, worn = fleet.live_a_month(np.ones(trial.assets))
        finished = worn & fleet.beyond_repair()
        fleet.repair(worn & ~finished)
        fleet.replace(finished)
        renewed = planned | worn
        repairs = planned.astype(int) + (worn & ~finished)
        shares = COST_SHARES["diagnosis"] * measured + COST_SHARES["repair"] * repairs + finished
        cost = price @ (shares + FAILURE_COST_SHARE * (sudden | worn))
        if month >= 12 * RUN_IN_YEARS:
            counts = (repairs + finished, measured, sudden | worn, sudden)
            totals += [cost, *(count.sum() for count in counts)]
    return Outcome(*(totals * 100 / trial.assets / trial.years))


def run_to_failure(trial: Trial) -> Strategy:
    nothing = np.zeros(trial.assets, dtype=bool)
    return lambda *_: (nothing, nothing)


def calendar(trial: Trial, years: int) -> Strategy:
    since = np.arange(trial.assets) % (12 * years)

    def step(_month: int, _readings: Floats, renewed: Mask) -> tuple[Mask, Mask]:
        since[:] = np.where(renewed, 1, since + 1)
        return np.zeros(trial.assets, dtype=bool), since >= 12 * years

    return step


def best_calendar_years(trial: Trial) -> int:
    """Found on a large railway of its own, so that it is neither lucky nor unlucky on the others."""
    large = replace(trial, assets=5000)
    return min(CALENDAR_YEARS, key=lambda years: run(large, 10**6, calendar(large, years)).cost)


class ByCondition:
    """Tracwell's own condition, forecast and recommendation, on the readings that it asks for.

    There is no budget here, so the yearly plan's optimiser has nothing to ration.
    """

    def __init__(self, trial: Trial) -> None:
        size = trial.assets
        gauges = [
            Parameter(type="t", parameter=f"p{n}", nominal=1, low_limit=0) for n in range(GAUGES)
        ]
        self._catalogue = Catalogue(None, gauges)
        self._assets = [
            Asset(distance="d", substation="s", asset=f"{n:09}", type="t") for n in range(size)
        ]
        self._months, self._values = np.full((2, size, GAUGES, POINTS), np.nan)
        self._due, self._to_repair = np.arange(size) % 12, np.zeros(size, dtype=bool)

    def __call__(self, month: int, readings: Floats, renewed: Mask) -> tuple[Mask, Mask]:
        self._values[renewed] = np.nan
        self._due[renewed], self._to_repair[renewed] = month, False  # unknown, so measure it now
        measured = (self._due <= month) & ~self._to_repair
        for history, newest in ((self._values, readings[measured]), (self._months, month)):
            history[measured] = np.roll(history[measured], 1, axis=-1)
            history[measured, :, 0] = newest
        if measured.any():
            self._decide(month, measured)
        return measured, self._to_repair & (self._due <= month)

    def _decide(self, month: int, measured: Mask) -> None:
        today, policy, rows = first_day(_EPOCH + month), ResourcePolicy(), np.flatnonzero(measured)
        values, now = self._values[rows], np.full(len(rows), start_of(today, UTC).timestamp())
        never = np.full(len(rows), -np.inf)
        evidence = Evidence(values[..., 0], np.tile(now[:, None], GAUGES), now, never, never)
        found = conditions(
            self._catalogue, [(self._assets[r], today) for r in rows], evidence, policy, UTC
        )
        course = Course(self._catalogue, (self._months[rows] - month) / 12, values, policy)
        ahead = zip(found, forecasts(course, found, self._catalogue, policy), strict=True)
        advice = recommend(
            found, {c.id: forecast for c, forecast in ahead}, [], today, PlannerPolicy()
        )
        for row, item in zip(rows, advice, strict=True):
            self._due[row] = month_of(item.due) - _EPOCH
            self._to_repair[row] = item.action != "diagnose"


def strategies(trial: Trial) -> dict[str, Callable[[], Strategy]]:
    years = best_calendar_years(trial)
    return {
        "run to failure": lambda: run_to_failure(trial),
        f"calendar, {years} years": lambda: calendar(trial, years),
        "Tracwell": lambda: ByCondition(trial),
    }
