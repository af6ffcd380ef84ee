"""Answers a question about the years ahead. See docs/methods/long-view.md."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from tracwell_planner.model.scenarios import caveats
from tracwell_planner.model.scenarios.budget_levels import blend
from tracwell_planner.model.scenarios.course import follow
from tracwell_planner.model.scenarios.kinds import Level, levels, strategy_for
from tracwell_planner.model.scenarios.outcome import (
    Aim,
    Estimate,
    Figures,
    Footing,
    Prospect,
    Question,
    Scenario,
    TypeProspect,
    YearAhead,
)
from tracwell_planner.model.scenarios.strategies import Perturbation, Strategy
from tracwell_planner.model.scenarios.tally import (
    FIGURES,
    ScenarioTotals,
    ages,
    band,
    by_age,
    counted,
    tally,
)
from tracwell_planner.model.scenarios.uncertainty import footing, uncertainties
from tracwell_planner.model.scenarios.units import Units
from tracwell_planner.model.scenarios.year import FleetState
from tracwell_shared.calendar import month_label, month_of
from tracwell_shared.messages import worded
from tracwell_shared.numbers import Floats, Mask, floats, round_or_none

MISSED_BY = 0.01
"""A level is missed when the year comes to more than this share above it."""


def scenario(units: Units, question: Question) -> Scenario:
    units = units if question.kind == "calendar" else units.watched()
    strategy, learnt = strategy_for(units, question), Perturbation.as_learnt(units)

    def aimed(perturbation: Perturbation) -> Strategy:
        return strategy._replace(
            ceilings=[e.ceiling(units) for e in levels(units, question, perturbation)]
        )

    def tried(perturbation: Perturbation) -> ScenarioTotals:
        lived = follow(units, aimed(perturbation), question.years, perturbation)
        return tally(units, np.array([counted(units, year) for year in lived]))

    counts, aged, failures = _expected(units, aimed(learnt), question.years)
    profiles = [ages(each) for each in (by_age(units, FleetState.today(units)), *aged)]
    centre, in_all = tally(units, counts), failures.sum(axis=0)
    stake = units.by_type(in_all * units.gravity)
    low, high = band(
        centre, ((tried(a), tried(b), share) for a, b, share in uncertainties(units, stake))
    )
    if question.budget is not None:
        most = question.budget * np.append(np.ones(question.years), question.years)[:, None]
        planned = high[..., FIGURES.index("planned")]
        planned[:] = np.minimum(planned, most)
    estimates, is_known = np.stack([centre.mean, low, high], axis=-1), _what_is_known(units)
    own, others = (_with_total(units, in_all * share) for share in footing(units))
    all_failures, assets = _with_total(units, in_all), _with_total(units, 1 + 0 * in_all)

    def prospect(row: int) -> Prospect:
        *years, total = (_figures(each, is_known[row]) for each in estimates[:, row])
        first = month_of(units.start) - 12
        return Prospect(
            assets=round(assets[row]),
            ages_today=profiles[0][row],
            years=[
                YearAhead(year=n, first_month=month_label(first + 12 * n), ages=then[row], **each)
                for n, (each, then) in enumerate(zip(years, profiles[1:], strict=True), 1)
            ],
            total=Figures(**total),
            footing=_footing(own[row], others[row], all_failures[row]),
        )

    whole, aims = prospect(-1), list(_aims(units, levels(units, question, learnt), failures))
    bases = {each.need.type: each.renewal.basis for each in units.assets}
    logged = [each.failures for each in units.record.logged.values()]
    said = caveats.of_the_answer(units, question, whole, aims, aged[-1, :, -1].sum() / assets[-1])
    return Scenario(
        **dict(whole),
        question=question,
        as_of=units.today,
        discount_rate=units.policy.discount_rate,
        followed=len(units.weight),
        logged_failures=round_or_none(sum(logged), 3) if logged else None,
        types=[
            TypeProspect(**dict(prospect(row)), type=name, law=bases[name])
            for row, name in enumerate(units.types)
        ],
        aims=aims,
        **worded(notes=[*said, *caveats.of_the_data(units)]),
    )


def _expected(units: Units, strategy: Strategy, years: int) -> list[Floats]:
    """By year: what `counted` and `by_age` give, and each unit's failures."""

    @cache
    def within(budget: float | None) -> list[Floats]:
        lived = follow(
            units, strategy._replace(budgets=None if budget is None else floats([budget])), years
        )
        found = ((counted(units, y), by_age(units, y.state), y.failures.all) for y in lived)
        return [np.array(each) for each in zip(*found, strict=True)]

    if strategy.budgets is None:
        return within(None)
    enough = float(within(None)[0][:, 0, :, FIGURES.index("planned")].sum(axis=-1).max())
    stake = units.weight * (units.loss if units.loss.any() else 1)

    def at(budget: float) -> list[Floats]:
        return within(None if budget == enough else budget)

    shares = blend(
        float(strategy.budgets[0]), enough, lambda each: float(at(each)[2].sum(0) @ stake)
    )
    parts = [[share * each for each in at(budget)] for budget, share in shares.items()]
    return [np.sum(each, axis=0) for each in zip(*parts, strict=True)]


def _with_total(units: Units, values: Floats) -> Floats:
    by_type = units.by_type(values)
    return np.append(by_type, by_type.sum())


def _what_is_known(units: Units) -> Mask:
    """By type, and then for all, and by figure."""
    is_rated = units.is_rated
    is_priced = (units.repair_cost > 0) | (units.replacement_cost > 0)
    has_loss = is_rated & (units.loss > 0)
    needs = dict.fromkeys(("planned", "money", "money_discounted", "backlog"), is_priced)
    needs |= dict.fromkeys(("cost", "cost_discounted"), is_priced & has_loss)
    needs |= {
        "after_failures": is_rated
        & np.where(units.ageing.by_law[:, 0], units.replacement_cost > 0, is_priced),
        "loss": has_loss,
        "failures": is_rated,
        "replaced_after_failure": is_rated & (units.ageing.fatal[:, 0] > 0),
        "delay_hours": is_rated
        & [bool(c.risk and "delay_hours" in c.risk.consequence) for c in units.assets],
    }
    always = np.ones(len(is_rated))
    return np.array([_with_total(units, 1.0 * needs.get(n, always)) > 0 for n in FIGURES]).T


def _figures(estimates: Floats, is_known: Mask) -> dict[str, Any]:
    def estimate(value: float, low: float, high: float) -> Estimate:
        value, low, high = (round_or_none(round(each, 4), 7) or 0 for each in (value, low, high))
        return Estimate(value=value, low=low, high=high)

    rows = zip(FIGURES, estimates.tolist(), is_known, strict=True)
    return {name: estimate(*each) if is_so else None for name, each, is_so in rows}


def _footing(own: float, others: float, failures: float) -> Footing | None:
    if not failures:
        return None
    own, others = round(own / failures, 2), round(others / failures, 2)
    return Footing(own=own, other_types=others, prior=max(round(1 - own - others, 2), 0))


def _aims(units: Units, kept: Sequence[Level], failures: Floats) -> Iterator[Aim]:
    for each in kept:
        size, pool, _ = each.ceiling(units)
        yearly = np.array([np.bincount(pool, units.weight * size * year) for year in failures])
        for n in np.flatnonzero(np.isfinite(each.level)).tolist():
            expected = yearly[:, n] + each.besides[n]
            yield Aim(
                distance=None if each.is_network else units.distances[n],
                indicator=each.indicator,
                level=round_or_none(each.level[n] / 12, 4) or 0,
                source="target" if each.is_target else "today",
                expected=[round_or_none(year / 12, 4) or 0 for year in expected],
                missed_years=(
                    np.flatnonzero(expected > (1 + MISSED_BY) * each.level[n]) + 1
                ).tolist(),
            )
