"""From a fleet's years to the figures of a scenario, each with its band.

See "How it is worked out" in docs/methods/long-view.md.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from tracwell_planner.model.scenarios.course import YearResult, discounts
from tracwell_planner.model.scenarios.outcome import AGE_BANDS, CONFIDENCE, Ages, Figures
from tracwell_planner.model.scenarios.units import Units
from tracwell_planner.model.scenarios.year import FleetState, row_sums
from tracwell_shared.numbers import Floats, round_or_none

FIGURES = list(Figures.model_fields)
_AT_THE_END = np.isin(FIGURES, ["backlog_jobs", "backlog"])
_WITH_PLANNED = np.array([name.startswith(("money", "cost")) for name in FIGURES])
_DELAY_SPREAD = 3
"""The mean square of one failure's delay over the square of its mean: most delay no train."""


class ScenarioTotals(NamedTuple):
    """By year (and then all years), type (and then all types) and figure."""

    mean: Floats
    variance: Floats
    """That which chance alone gives."""
    planned: Floats
    """The part of the mean that is money for planned work, and so owes nothing to chance."""


def tally(units: Units, years: Floats) -> ScenarioTotals:
    """From what `counted` gave for each year."""
    found = []
    for power, part in zip((1, 2, 1), years.copy().swapaxes(0, 1), strict=True):
        discount = discounts(units.policy.discount_rate, len(part))[:, None] ** power
        for name in ("money", "cost"):
            part[..., FIGURES.index(f"{name}_discounted")] *= discount
        part = np.concatenate([part, part.sum(axis=1, keepdims=True)], axis=1)
        found.append(np.concatenate([part, [np.where(_AT_THE_END, part[-1], part.sum(axis=0))]]))
    return ScenarioTotals(*found)


def counted(units: Units, year: YearResult) -> ScenarioTotals:
    """By type and figure, not yet discounted."""
    failures, mended, ended = year.failures
    repair, replacement, loss = units.repair_cost, units.replacement_cost, units.loss
    planned, after = year.planned(units), year.after_failures(units)
    delay = units.consequence["delay_hours"]
    forced = mended * repair**2 + ended * replacement**2
    in_full = forced + failures * loss**2 + 2 * loss * after
    money, cost = (planned + after, forced), (planned + after + failures * loss, in_full)
    figures: dict[str, tuple[Floats, Floats | float]] = {
        "planned": (planned, 0),
        "after_failures": (after, forced),
        "money": money,
        "money_discounted": money,
        "loss": (failures * loss, failures * loss**2),
        "cost": cost,
        "cost_discounted": cost,
        "repairs": (year.repairs, 0),
        "replacements": (year.replacements, 0),
        "replaced_after_failure": (ended, ended),
        "failures": (failures, failures),
        "delay_hours": (failures * delay, failures * delay**2 * _DELAY_SPREAD),
        "backlog_jobs": (year.repairs_behind + year.replacements_behind, 0),
        "backlog": (year.backlog(units), 0),
    }
    mean, variance = (
        np.array([units.by_type(figures[name][part] + 0 * loss) for name in FIGURES]).T
        for part in (0, 1)
    )
    return ScenarioTotals(mean, variance, units.by_type(planned)[:, None] * _WITH_PLANNED)


def band(
    centre: ScenarioTotals, others: Iterable[tuple[ScenarioTotals, ScenarioTotals, float]]
) -> tuple[Floats, Floats]:
    """Each unknown's reach and that of chance, added in squares. Downwards they are added as
    logarithms, since nothing falls below 0.
    """
    mean, variance, planned = centre
    chancy = mean - planned
    is_chancy = (variance > 0) & (chancy > 1e-12)
    scale = np.where(is_chancy, variance, 1) / np.where(is_chancy, chancy, 1)
    shape, tail = np.maximum(chancy / scale, 1e-9), (1 - CONFIDENCE) / 2
    ends = np.array([scale * gammaincinv(shape, chance) for chance in (tail, 1 - tail)])
    shifts = [(ends - chancy) * is_chancy]
    for low, high, together in others:
        shifts.append(np.array([low.mean, high.mean]) - mean)
        shifts[-1][:, :, -1] *= together
    up = np.maximum(np.max(shifts, axis=1), 0)
    left = np.clip(1 + np.min(shifts, axis=1) / np.maximum(mean, 1e-12), 1e-9, 1)
    kept = np.exp(-np.linalg.norm(np.log(left), axis=0))
    least = planned * kept[..., FIGURES.index("planned"), None]
    return np.maximum(mean * kept, least), mean + np.linalg.norm(up, axis=0)


def by_age(units: Units, state: FleetState) -> Floats:
    """By type: the sums behind `ages`, and last the units that are older than any is today."""
    is_dated, life = ~np.isnan(state.age), units.life[:, None]
    age = np.where(is_dated, state.age, -1)
    in_band = np.where(is_dated, np.digitize(age, AGE_BANDS) - 1, len(AGE_BANDS))
    parts = [
        *(in_band == each for each in range(len(AGE_BANDS) + 1)),
        is_dated * age,
        is_dated & ~np.isnan(life),
        age > life,
        age > np.nan_to_num(units.ageing.age).max(),
    ]
    return np.array([units.by_type(row_sums(state.aged * each)[:, 0]) for each in parts]).T


def ages(sums: Floats) -> list[Ages]:
    """By type, and then for all."""
    return [
        Ages(
            units=[round(each, 1) for each in bands],
            mean=round(years / dated, 1) if (dated := sum(bands[:-1])) else None,
            past_life=round_or_none(past / judged, 3) if judged else None,
        )
        for *bands, years, judged, past, _ in [*sums.tolist(), sums.sum(axis=0).tolist()]
    ]
