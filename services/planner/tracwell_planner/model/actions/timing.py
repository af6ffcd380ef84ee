"""When a repair pays, and when a test does. Arrays run over assets, and time is in years from
each one's last reading.

A unit is repaired at the wear that makes a whole cycle cheapest by the year. Keeping it as it is
then costs its failures from wear, less that yearly cost, which it puts off. Sudden failures come
whatever is done, and drop out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr

from tracwell_shared.contracts.records import AssetType
from tracwell_shared.contracts.risk import AssetRisk, WearAhead, WearHazard
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.wear_scale import bent

LEAST_UNITS = 5
"""With fewer histories behind it, a course is mostly assumption, and prices nothing."""
HIGHEST_LEVEL = 0.9
"""The position past which no repair is put off, however cheap failures are."""
PESSIMISM, OVERSHOOT = 2, 0.1
"""A test is due when so many standard deviations would pass the level by so much of the life."""
PRICED_AT_A_TIME = 250
"""So many assets' paths take a few megabytes."""
YEARS = np.concatenate([np.arange(72) / 12, np.arange(12, 61) / 2])
_LEVELS = np.linspace(0, 1, 41)
_LUCK, _ODDS = hermegauss(5)
_ODDS = _ODDS / _ODDS.sum()
_WAIT_ODDS = np.array([0.02, 0.03, 0.05, 0.07, 0.13, 0.25, 0.45])
_WAITS = -np.log(1 - _WAIT_ODDS.cumsum() + _WAIT_ODDS / 2)


class RepairEconomics(NamedTuple):
    """All that the rule needs to price one asset."""

    ahead: WearAhead
    hazard: WearHazard
    test_cost: float
    repair_cost: float
    failure_cost: float
    """In full: the loss, and the repair or replacement that follows."""

    @classmethod
    def of(cls, risk: AssetRisk | None, type_: AssetType | None) -> "RepairEconomics | None":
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
    repair, replacement = (type_.repair_cost or 0, type_.replacement_cost or 0) if type_ else (0, 0)
    replaced = risk.wear_hazard.replaced_share if risk.wear_hazard else 0
    return (
        None if risk.cost is None else risk.cost + repair + replaced * max(replacement - repair, 0)
    )


def restored(ahead: WearAhead) -> WearAhead:
    """As it would be just after a repair."""
    anew = {
        "position": ahead.restored,
        "calm_position": ahead.restored,
        "calm": ahead.restored_calm,
    }
    return ahead.model_copy(update=anew)


class Timing(NamedTuple):
    """Of one asset."""

    level: float
    """The B, as a share, to repair at."""
    cycle: float
    """Years from one repair to the next; `yearly` is what that costs by the year."""
    yearly: float
    repair_in: float
    """Infinite if not within the forecast's reach; `test_in` likewise."""
    test_in: float
    kept: Floats
    """At each of YEARS: the net cost of keeping it unrepaired until then."""
    test_saves: Floats
    """At each of YEARS: what a test then saves, by setting the repair's date by the truth."""
    testing: Floats
    """At each of YEARS but the first: what it costs by the year to go so long untested."""
    run_on: float
    """The net cost of keeping it until it is worn out."""

    def net_cost(self, years: float) -> float:
        return float(np.interp(years, YEARS, self.kept))

    def repair_saves(self, years: float) -> float:
        """Against running on, and beyond its own cost."""
        return max(self.run_on - self.net_cost(years), 0)

    def saved_by_test(self, years: float) -> float:
        return max(float(np.interp(years, YEARS, self.test_saves)), 0)


def spread(ahead: Sequence[WearAhead], years: Floats) -> tuple[Floats, Floats]:
    """The likely position and its standard deviation, by asset and time."""
    position, pace, *terms = np.array([(a.position, a.pace, *a.variance) for a in ahead]).T[
        ..., None
    ]
    variance = terms[0] + years * (terms[1] + years * (terms[2] + years * terms[3]))
    return position + pace * years, np.sqrt(np.maximum(variance, 0))


def paths(ahead: Sequence[WearAhead], years: Floats) -> tuple[Floats, Floats]:
    """Positions by path, asset and time; and the paths' chances, by path and asset."""
    likely, deviation = spread(ahead, years)
    calm, still, wait, pace = np.array(
        [(a.calm, a.calm_position, a.calm_years, a.pace) for a in ahead]
    ).T[..., None]
    wearing = likely + _LUCK[:, None, None] * deviation
    waiting = still + pace * np.maximum(years - _WAITS[:, None, None] * wait, 0)
    chances = np.concatenate([_ODDS[:, None, None] * (1 - calm), _WAIT_ODDS[:, None, None] * calm])
    return np.concatenate([wearing, waiting]), chances


def first_past(ahead: Sequence[WearAhead], level: Floats) -> Floats:
    """When the pessimistic forecast has passed a position by a tenth of the life."""
    likely, deviation = spread(ahead, YEARS)
    calm, still, wait, pace = np.array(
        [(a.calm, a.calm_position, a.calm_years, a.pace) for a in ahead]
    ).T[..., None]
    beyond = level[:, None] + OVERSHOOT
    if_calm = -np.expm1(-np.maximum(YEARS - (beyond - still) / pace, 0) / wait)
    chance = (1 - calm) * ndtr((likely - beyond) / (deviation + 1e-9)) + calm * if_calm
    passed = chance >= ndtr(-PESSIMISM)
    return np.where(passed.any(axis=-1), YEARS[passed.argmax(axis=-1)], np.inf)


def from_wear(stakes: Sequence[RepairEconomics], position: Floats) -> Floats:
    """Failures a year. The asset is on the last axis but one."""
    bend, rising, steepness = np.array(
        [(s.ahead.bend, s.hazard.rising, s.hazard.steepness) for s in stakes]
    ).T[..., None]
    rate: Floats = rising * bent(bent(position, bend), steepness)
    return rate


def expected_failures(ahead: WearAhead, hazard: WearHazard, years: Floats) -> Floats:
    """A year, at each of those times."""
    position, chances = paths([ahead], years)
    worn = chances * bent(bent(position, ahead.bend), hazard.steepness)
    rate: Floats = hazard.sudden + hazard.rising * worn.sum(axis=0)[0]
    return rate


def cycles(stakes: Sequence[RepairEconomics]) -> tuple[Floats, Floats, Floats]:
    """By asset and level: the position, a cycle's years, and its cost by the year."""
    start, pace, renewal, failure = np.array(
        [
            (s.ahead.restored, s.ahead.pace, s.repair_cost + s.test_cost, s.failure_cost)
            for s in stakes
        ]
    ).T[..., None]
    position = start + _LEVELS * np.maximum(HIGHEST_LEVEL - start, OVERSHOOT)
    years = (position - start) / pace
    failures = _accrued(from_wear(stakes, position), years)
    years += floats(s.ahead.restored_calm * s.ahead.calm_years for s in stakes)[:, None]
    return position[:, 1:], years[:, 1:], (renewal + failure * failures[:, 1:]) / years[:, 1:]


def timings(stakes: Sequence[RepairEconomics]) -> list[Timing]:
    if not stakes:
        return []
    ahead, rows = [each.ahead for each in stakes], np.arange(len(stakes))
    options = cycles(stakes)
    level, cycle, yearly = (each[rows, options[2].argmin(axis=-1)] for each in options)

    positions, chances = paths(ahead, YEARS)
    likely = (chances * np.minimum(positions, 2)).sum(axis=0)
    failure = floats(each.failure_cost for each in stakes)[:, None]
    by_path = _accrued(failure * from_wear(stakes, positions) - yearly[:, None], YEARS)
    kept = (chances * by_path).sum(axis=0)
    informed = (chances * _least_from(by_path)).sum(axis=0)
    test_saves = _least_from(kept) - informed
    # Waiting longer spreads a test's cost, but more units will have been kept past their time.
    price = floats(each.test_cost for each in stakes)[:, None]
    testing = (price + informed - informed[:, :1])[:, 1:] / YEARS[1:]
    cheapest = YEARS[1 + testing.argmin(axis=-1)]

    # The last time at which the likely path is short of the highest level, and of its end.
    highest, end = (np.maximum((likely < z).sum(axis=-1) - 1, 0) for z in (HIGHEST_LEVEL, 1))
    best = np.minimum(kept.argmin(axis=-1), highest)
    columns = (
        bent(level, floats(each.bend for each in ahead)).tolist(),
        cycle.tolist(),
        yearly.tolist(),
        np.where(best < len(YEARS) - 1, YEARS[best], np.inf).tolist(),
        np.minimum(first_past(ahead, level), cheapest).tolist(),
        kept,
        test_saves,
        testing,
        kept[rows, np.minimum(np.maximum(end, best + 12), len(YEARS) - 1)].tolist(),
    )
    return [Timing(*each) for each in zip(*columns, strict=True)]


def _accrued(rate: Floats, years: Floats) -> Floats:
    steps = (rate[..., 1:] + rate[..., :-1]) / 2 * np.diff(years)
    return np.concatenate([np.zeros_like(rate[..., :1]), steps.cumsum(axis=-1)], axis=-1)


def _least_from(cost: Floats) -> Floats:
    least: Floats = np.minimum.accumulate(cost[..., ::-1], axis=-1)[..., ::-1]
    return least
