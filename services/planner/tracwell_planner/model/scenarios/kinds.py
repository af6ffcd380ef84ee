"""What each kind of scenario does to the fleet. See "Scenarios" in docs/methods/long-view.md."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.scenarios.course import discounts, follow, rates_today
from tracwell_planner.model.scenarios.outcome import MOST_YEARS, Question
from tracwell_planner.model.scenarios.strategies import Perturbation, RiskCap, Strategy
from tracwell_planner.model.scenarios.timetable import by_calendar
from tracwell_planner.model.scenarios.units import INDICATORS, Units
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats, floats


class Level(NamedTuple):
    """An indicator a year, for the network or for each distance. Infinite where there is none."""

    indicator: Indicator
    is_network: bool
    is_target: bool
    level: Floats
    besides: Floats
    """What failures of no asset add to it."""

    def ceiling(self, units: Units) -> RiskCap:
        pool = units.place * (not self.is_network)
        return RiskCap(units.consequence[self.indicator], pool, self.level - self.besides)


def by_the_rule(units: Units, budgets: Floats | None = None) -> Strategy:
    """The strategy of the yearly plans."""
    table = units.timetable
    return Strategy(table.norm, True, True, table.replace_by, table.replace_from, budgets)


def strategy_for(units: Units, question: Question) -> Strategy:
    """The strategy that a question asks about, without its caps on risk."""
    rule = by_the_rule(units, None if question.budget is None else floats([question.budget]))
    forced = None
    if question.replace_at:
        forced = np.full(len(units.weight), question.replace_at)
        rule = rule._replace(replace_by=forced)
    match question.kind:
        case "urgent":
            return Strategy(replace_by=forced)
        case "calendar":
            every = {name: years for name, (years, _) in calendar(units, question).items()}
            return Strategy(
                by_calendar(units.assets, every, units.start), replace_by=rule.replace_by
            )
        case "hold_risk" | "meet_target":
            return rule._replace(by_rule=False)
        case "least_cost" if forced is None:
            return _cheapest(units, rule)
    return rule


def calendar(units: Units, question: Question) -> dict[str, tuple[float, str]]:
    """By type: the years between repairs, and where they come from."""
    seen, types = units.record.repaired_every, {c.need.type: c.type for c in units.assets}

    def term(name: str) -> tuple[float, str]:
        sources = (
            (question.repair_every, "question"),
            (getattr(types[name], "repair_norm_years", None), "norm"),
            (seen.get(name, seen.get("")), "works"),
        )
        usual = units.policy.repair_interval_years, "setting"
        return next(((years, source) for years, source in sources if years), usual)

    return {name: term(name) for name in units.types}


def _cheapest(units: Units, rule: Strategy) -> Strategy:
    """A yearly plan looks too few years ahead to see a replacement pay. So each type is also tried
    with replacement at its law's cheapest age, and keeps the way that costs less in the end.
    """
    cheapest = floats(c.renewal.by_cost or np.inf for c in units.assets)
    sooner = np.minimum(units.timetable.replace_by, np.maximum(cheapest, 1))
    if (sooner == units.timetable.replace_by).all():
        return rule
    kept, replaced = (
        discounts(units.policy.discount_rate, MOST_YEARS)
        @ [
            units.by_type(y.planned(units) + y.harm(units))
            for y in follow(units, strategy, MOST_YEARS)
        ]
        for strategy in (rule, rule._replace(replace_by=sooner))
    )
    pays = (replaced < kept)[units.kind]
    return rule._replace(replace_by=np.where(pays, sooner, units.timetable.replace_by))


def levels(units: Units, question: Question, perturbation: Perturbation) -> list[Level]:
    """A distance for which no target holds keeps today's failures."""
    if not question.keeps_levels:
        return []
    today = units.by_distance(rates_today(units, perturbation))
    found = list(_targets(units, question)) if question.kind == "meet_target" else []
    if question.kind == "meet_target" and not found:
        raise BadInput(say("scenario.no-target"))
    for each in found:
        today = np.where(np.isfinite(each.level), np.inf, today)
    if np.isfinite(today).any():
        found.append(Level("failures", False, False, today, np.zeros(len(today))))
    return found


def _targets(units: Units, question: Question) -> Iterator[Level]:
    targets, logged = units.record.targets, units.record.logged
    unplaced = floats(logged[d].unplaced if d in logged else 0 for d in units.distances)
    count = units.by_distance(np.ones(len(units.weight)))
    for name in INDICATORS:
        if not units.consequence[name][units.is_rated].any():
            continue
        besides = unplaced * units.by_distance(units.consequence[name]) / count
        own = floats(targets.get(d, {}).get(name, np.inf) for d in units.distances)
        if np.isfinite(own).any():
            yield Level(name, False, True, 12 * own, besides)
        if not question.distance and name in targets.get(None, {}):
            yield Level(name, True, True, floats([12 * targets[None][name]]), besides.sum()[None])
