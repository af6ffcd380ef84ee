"""When a repair pays, and when a test does, by money alone.

A unit's *position* z is the share of its life that it has used: 0 when new, and 1 at its limits.
Risk forecasts z (`WearAhead`), and gives the rate of failures from wear h(z). Then:

1. `repair_cycle_costs` finds the position at which repairing makes a whole cycle cheapest by the
   year. That least yearly cost is g.
2. Keeping the unit unrepaired until t costs K(t) = ∫(failure cost·h(z) − g)dt: its failures from
   wear, less the yearly cost that it puts off. K falls while the unit is sound and rises once it is
   worn, and **the repair is due where K is least**.
3. A test is worth what is gained by choosing the repair's date from the true z in place of the
   forecast.

Sudden failures come whatever is done, and drop out. Arrays run over assets, time is in years from
each one's last reading, and money is in the types' currency. See "Prices" in docs/methods/rule.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.risk import AssetRisk, WearAhead, WearHazard
from tracwell_shared.failure_model import LEAST_UNITS, paths, position_distribution
from tracwell_shared.numbers import Floats, Integers, floats
from tracwell_shared.wear_scale import exponential_wear

HIGHEST_LEVEL = 0.9
"""The position past which no repair is put off, however cheap failures are."""
TEST_DEVIATIONS, OVERSHOOT = 2, 0.1
"""A test is due when z plus two standard deviations would pass the level of repair by 0.1."""
PRICED_AT_A_TIME = 80
"""The paths of this many assets fit in a processor's cache; larger batches are slower."""
YEARS = np.concatenate([np.arange(72) / 12, np.arange(12, 61) / 2])
"""The times at which costs are worked out: monthly for six years, and then half-yearly to 30."""
_LEVELS = np.linspace(0, 1, 41)


class RepairEconomics(NamedTuple):
    """All that the rule needs to price one asset."""

    ahead: WearAhead
    hazard: WearHazard
    test_cost: float
    repair_cost: float
    failure_cost: float
    """A failure's cost in full: its loss, and the repair or replacement that follows."""

    @classmethod
    def of(cls, risk: AssetRisk | None, type_: AssetType | None) -> "RepairEconomics | None":
        """None if the asset lacks a cost, a hazard or a forecast."""
        if not (
            risk and risk.wear_hazard and risk.cost is not None and type_ and type_.repair_cost
        ):
            return None
        if not risk.wear_ahead or risk.wear_ahead.units < LEAST_UNITS:
            return None
        in_full = failure_in_full(risk, type_) or 0
        return cls(
            risk.wear_ahead, risk.wear_hazard, type_.diagnosis_cost or 0, type_.repair_cost, in_full
        )


def failure_in_full(risk: AssetRisk, type_: AssetType | None) -> float | None:
    """loss + repair + share of failures that end in a replacement·(replacement − repair)."""
    repair, replacement = (type_.repair_cost or 0, type_.replacement_cost or 0) if type_ else (0, 0)
    replaced = risk.wear_hazard.replaced_share if risk.wear_hazard else 0
    return (
        None if risk.cost is None else risk.cost + repair + replaced * max(replacement - repair, 0)
    )


class RepairTiming(NamedTuple):
    """The result for one asset."""

    repair_consumption: float
    """The consumption B, as a share, at which to repair."""
    cycle: float
    """The years from one repair to the next."""
    least_yearly_cost: float
    """g, the cost of such a cycle by the year."""
    repair_in: float
    """The years until the repair is due; infinite if that is beyond the forecast's reach."""
    test_in: float
    """The years until a test is due."""
    cost_of_keeping: Floats
    """K(t) at each of YEARS."""
    test_saves: Floats
    """At each of YEARS: what a test then saves, by setting the repair's date by the truth."""
    yearly_cost_of_tests: Floats
    """At each of YEARS but the first: what it costs by the year to go so long untested."""
    cost_until_worn_out: float
    """The net cost of keeping it until it is worn out."""

    def net_cost(self, years: float) -> float:
        return float(np.interp(years, YEARS, self.cost_of_keeping))

    def repair_saves(self, years: float) -> float:
        """What a repair then saves, beyond its own cost, against running the unit until it is worn
        out.
        """
        return max(self.cost_until_worn_out - self.net_cost(years), 0)

    def saved_by_test(self, years: float) -> float:
        return max(float(np.interp(years, YEARS, self.test_saves)), 0)


def years_until_overshoot(ahead: Sequence[WearAhead], repair_position: Floats) -> Floats:
    """The years until z has a chance of 2.3 % of being a tenth of the life past `level`."""
    likely, deviation = position_distribution(ahead, YEARS)
    dormant, dormant_position, wait, pace = np.array(
        [(a.calm, a.calm_position, a.calm_years, a.pace) for a in ahead]
    ).T[..., None]
    beyond = repair_position[:, None] + OVERSHOOT
    if_dormant = -np.expm1(-np.maximum(YEARS - (beyond - dormant_position) / pace, 0) / wait)
    chance = (1 - dormant) * ndtr((likely - beyond) / (deviation + 1e-9)) + dormant * if_dormant
    passed = chance >= ndtr(-TEST_DEVIATIONS)
    return np.where(passed.any(axis=-1), YEARS[passed.argmax(axis=-1)], np.inf)


def wear_failure_rate(economics: Sequence[RepairEconomics], position: Floats) -> Floats:
    """h(z) = rising·exponential_wear(B(z), steepness), in failures a year.

    The asset is on the last axis but one.
    """
    bend, rising, steepness = np.array(
        [(s.ahead.bend, s.hazard.rising, s.hazard.steepness) for s in economics]
    ).T[..., None]
    rate: Floats = rising * exponential_wear(exponential_wear(position, bend), steepness)
    return rate


def repair_cycle_costs(economics: Sequence[RepairEconomics]) -> tuple[Floats, Floats, Floats]:
    """For each asset and each of 40 levels of z to repair at: the level, the cycle's years T, and

    yearly cost = (repair + test + failure cost·∫₀ᵀ h(z)dt)/T
    """
    start, pace, renewal, failure = np.array(
        [
            (s.ahead.restored, s.ahead.pace, s.repair_cost + s.test_cost, s.failure_cost)
            for s in economics
        ]
    ).T[..., None]
    position = start + _LEVELS * np.maximum(HIGHEST_LEVEL - start, OVERSHOOT)
    years = (position - start) / pace
    failures = _cumulative_integral(wear_failure_rate(economics, position), years)
    years += floats(s.ahead.restored_calm * s.ahead.calm_years for s in economics)[:, None]
    return position[:, 1:], years[:, 1:], (renewal + failure * failures[:, 1:]) / years[:, 1:]


def timings(economics: Sequence[RepairEconomics]) -> list[RepairTiming]:
    """The three steps of this module's method, for each asset."""
    if not economics:
        return []
    ahead, rows = [each.ahead for each in economics], np.arange(len(economics))
    failure_cost = floats(each.failure_cost for each in economics)[:, None]
    test_cost = floats(each.test_cost for each in economics)[:, None]

    # 1. The cheapest cycle.
    levels, cycles, yearly_costs = repair_cycle_costs(economics)
    cheapest = rows, yearly_costs.argmin(axis=-1)
    repair_position, cycle, yearly = levels[cheapest], cycles[cheapest], yearly_costs[cheapest]

    # 2. The cost K of keeping the unit, on each path and on average. The repair is due where the
    # average is least, but no later than when the unit is expected to reach the highest level.
    positions, chances = paths(ahead, YEARS)
    net_rate = failure_cost * wear_failure_rate(economics, positions) - yearly[:, None]
    kept_by_path = _cumulative_integral(net_rate, YEARS)
    kept = (chances * kept_by_path).sum(axis=0)
    # A path that is far past its limits is capped, so that it cannot drag the mean on its own.
    mean_position = (chances * np.minimum(positions, 2)).sum(axis=0)
    repair_step = np.minimum(kept.argmin(axis=-1), _last_step_below(mean_position, HIGHEST_LEVEL))
    repair_in = np.where(repair_step < len(YEARS) - 1, YEARS[repair_step], np.inf)
    # The alternative to a repair is to keep the unit for at least 12 more steps, which is a year.
    worn_out_step = np.maximum(_last_step_below(mean_position, 1), repair_step + 12)

    # 3. A test reveals the path, so that each path can be repaired at its own best time. Waiting
    # longer spreads the test's cost, but more units will have been kept past their time.
    if_tested = (chances * _least_from_then_on(kept_by_path)).sum(axis=0)
    test_saves = _least_from_then_on(kept) - if_tested
    testing = (test_cost + if_tested - if_tested[:, :1])[:, 1:] / YEARS[1:]
    test_in = np.minimum(
        years_until_overshoot(ahead, repair_position), YEARS[1 + testing.argmin(axis=-1)]
    )

    columns = (
        exponential_wear(repair_position, floats(each.bend for each in ahead)).tolist(),
        cycle.tolist(),
        yearly.tolist(),
        repair_in.tolist(),
        test_in.tolist(),
        kept,
        test_saves,
        testing,
        kept[rows, np.minimum(worn_out_step, len(YEARS) - 1)].tolist(),
    )
    return [RepairTiming(*each) for each in zip(*columns, strict=True)]


def _last_step_below(position: Floats, level: float) -> Integers:
    """The index of the last of YEARS at which each asset is still short of a level."""
    steps: Integers = np.maximum((position < level).sum(axis=-1) - 1, 0)
    return steps


def _cumulative_integral(rate: Floats, years: Floats) -> Floats:
    """By the trapezoid rule, from the first of `years`.

    >>> _cumulative_integral(np.array([0.0, 2, 2]), np.array([0.0, 1, 3])).tolist()
    [0.0, 1.0, 5.0]
    """
    steps = (rate[..., 1:] + rate[..., :-1]) / 2 * np.diff(years)
    return np.concatenate([np.zeros_like(rate[..., :1]), steps.cumsum(axis=-1)], axis=-1)


def _least_from_then_on(cost: Floats) -> Floats:
    """At each time, the least cost at that time or any later one."""
    least: Floats = np.minimum.accumulate(cost[..., ::-1], axis=-1)[..., ::-1]
    return least
