"""Scenarios put to the proof: made from a simulated railway's records, and then lived through.

For eight years the railway tests yearly and repairs by the calendar. Tracwell's models learn from
that alone. Each future then starts from the same day and the same hidden state.
"""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import replace
from datetime import timedelta
from itertools import islice
from typing import NamedTuple

import numpy as np

from tracwell_infra.simulation.equipment import COST_SHARES, FAILURE_COST_SHARE
from tracwell_infra.simulation.fleet import SimulatedFleet
from tracwell_infra.simulation.moves import Jobs, SimulatedMonth, Strategy
from tracwell_infra.simulation.strategies import Trial, calendar, months
from tracwell_infra.simulation.tracwell_rule import PRICE, PRICED, ByNextActions, Diligence
from tracwell_planner.model.actions.replacement import replacement_ages
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.outcome import Figures, Kind, Question
from tracwell_planner.model.scenarios.record import RailwayRecord
from tracwell_planner.model.scenarios.scenario import scenario
from tracwell_planner.model.scenarios.units import Units, units_of
from tracwell_resource.model.lifetime.lives import ServiceHistory, fleet_ageing, lives
from tracwell_resource.model.lifetime.summary import lifetime
from tracwell_resource.model.policy import Policy as ResourcePolicy
from tracwell_risk.model.assets.asset_risk import NetworkModels, asset_risks
from tracwell_risk.model.assets.exposure import cells_of
from tracwell_risk.model.assets.hazard import fit_hazard
from tracwell_risk.model.policy import Policy as RiskPolicy
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.resource import TypeLaw
from tracwell_shared.numbers import Floats, Mask

PAST_MONTHS, CALENDAR_YEARS, YEARS = 96, 8, 10
BUDGET_SHARE = 0.6
"""Of the mean that the rule would spend."""
KINDS: tuple[Kind, ...] = ("least_cost", "budget", "calendar", "urgent")


class Proof(NamedTuple):
    foreseen: Figures
    money: float
    cost: float
    """The money, and the losses."""
    failures: int


class _Past:
    def __init__(self, fleet: SimulatedFleet) -> None:
        self.first_ages, self._calendar = fleet.age.copy(), calendar(CALENDAR_YEARS, fleet)
        self.rule = ByNextActions(len(fleet.age), PRICED, Diligence(refit_months=(PAST_MONTHS,)))
        self.jobs: list[Jobs] = []

    def __call__(self, month: SimulatedMonth) -> Jobs:
        jobs = Jobs(_yearly(month) | month.failed | month.renewed, self._calendar(month).repairs)
        self.rule.watch(month, jobs.tests)
        self.jobs.append(jobs)
        return jobs


def proofs(trial: Trial, seed: int, kinds: Iterable[Kind] = KINDS) -> Iterator[tuple[Kind, Proof]]:
    pasts: list[_Past] = []

    def begin(fleet: SimulatedFleet) -> Strategy:
        pasts.append(_Past(fleet))
        return pasts[0]

    *_, (_, _, today, _) = islice(months(trial, seed, begin), PAST_MONTHS)
    past, informed = pasts[0], deepcopy(pasts[0].rule)
    informed(today)
    units = _units(informed, past.first_ages)
    needed = scenario(units, Question(kind="least_cost", years=YEARS)).total.planned
    budget = BUDGET_SHARE * (needed.value if needed else 0) / YEARS
    for kind in kinds:
        question = Question(kind=kind, years=YEARS, budget=budget if kind == "budget" else None)
        lived = months(trial, seed, _after(past, kind, budget))
        money = failures = 0.0
        for _, jobs, month, _ in islice(lived, PAST_MONTHS, PAST_MONTHS + 12 * YEARS):
            repairs, tests = month.planned.sum() + month.mended.sum(), jobs.tests.sum()
            shares = COST_SHARES["diagnosis"] * tests + COST_SHARES["repair"] * repairs
            money += PRICE * (shares + month.replaced.sum())
            failures += month.failed.sum()
        cost = money + PRICE * FAILURE_COST_SHARE * failures
        yield kind, Proof(scenario(units, question).total, money, cost, int(failures))


def _after(past: _Past, kind: Kind, budget: float) -> Callable[[SimulatedFleet], Strategy]:
    """The past again, which the same seed makes the same; and then the scenario's way."""

    def make(fleet: SimulatedFleet) -> Strategy:
        rule, by_calendar = deepcopy(past.rule), calendar(CALENDAR_YEARS, fleet)
        within = _within(budget, rule, len(fleet.age))

        def step(month: SimulatedMonth) -> Jobs:
            on_time, tests = by_calendar(month).repairs, _yearly(month)
            if month.number < PAST_MONTHS:
                return past.jobs[month.number]
            if kind in ("calendar", "urgent"):
                unfit = tests & (month.readings.min(axis=-1) < 0)
                return Jobs(tests, unfit | (on_time & (kind == "calendar")))
            return within(month) if kind == "budget" else rule(month)

        return step

    return make


def _within(budget: float, rule: ByNextActions, size: int) -> Strategy:
    """Tests go on, and what is left each month repairs those that were most worn when tested."""
    purse, left = 0.0, np.ones(size)

    def step(month: SimulatedMonth) -> Jobs:
        nonlocal purse
        tests, wanted = rule(month)
        tests = tests | (wanted & _yearly(month))
        left[tests] = month.readings[tests].mean(axis=-1)
        purse += budget / 12 - PRICE * COST_SHARES["diagnosis"] * tests.sum()
        most = max(int(purse / (PRICE * COST_SHARES["repair"])), 0)
        repairs = wanted & (np.where(wanted, left, np.inf).argsort().argsort() < most)
        purse -= PRICE * COST_SHARES["repair"] * repairs.sum()
        return Jobs(tests, repairs)

    return step


def _yearly(month: SimulatedMonth) -> Mask:
    is_tested: Mask = (np.arange(len(month.failed)) + month.number) % 12 == 0
    return is_tested


def _units(rule: ByNextActions, first_ages: Floats) -> Units:
    log, policy = rule.log, Policy()
    today, start = log.day(PAST_MONTHS), log.day(0)
    needs, courses = rule.outlook(PAST_MONTHS)
    born = [start - timedelta(round(age * DAYS_PER_YEAR)) for age in first_ages.tolist()]
    dated = [
        asset.model_copy(update={"commissioned": day, "observed_since": start})
        for asset, day in zip(log.assets, born, strict=True)
    ]
    fleet = replace(log.fleet(np.arange(len(dated))), assets=dated)
    careers = [
        ServiceHistory(day, start, None, False, ends, ends)
        for asset, day in zip(dated, born, strict=True)
        for ends in [fleet.replacements.get(asset.number, [])]
    ]
    seen, ages = lives(careers, today), fleet_ageing(first_ages, None)
    fitted = lifetime("t", seen, ages, PRICED.life_years, ResourcePolicy())
    law = TypeLaw(**fitted.model_dump(include=set(TypeLaw.model_fields)))
    now = log.EPOCH + PAST_MONTHS
    model = fit_hazard(cells_of(fleet, courses, log.losses, range(log.EPOCH, now), today), {})
    usual = [1, None, None, None, None]
    knowledge = NetworkModels(model, usual, {"t": PRICED}, {}, courses)
    risks = {r.id: r for r in asset_risks(fleet, log.losses, knowledge, today, RiskPolicy())}
    assets = [
        Candidate(n, risks[n.id], PRICED, replacement_ages(PRICED, law, policy)) for n in needs
    ]
    record = RailwayRecord({"t": law}, {"t": len(log.losses)}, repaired_every={"t": CALENDAR_YEARS})
    return units_of(assets, record, today, policy)
