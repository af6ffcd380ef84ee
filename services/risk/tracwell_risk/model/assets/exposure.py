"""The evidence for the failure model: how long units were watched, and how often they failed.

Asset-months are grouped into cells of type, age and consumption. See "Risk of one asset" in
docs/methods/risk.md.
"""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from tracwell_risk.model.assets.fleet import Fleet
from tracwell_risk.model.assets.fleet_wear import FleetWear, learnt_until
from tracwell_risk.model.assets.wear_course import CourseModel
from tracwell_risk.model.scopes.losses import Loss
from tracwell_shared.calendar import first_day, month_of
from tracwell_shared.failure_model import LEAST_UNITS
from tracwell_shared.numbers import round_or_none

RECENT_MONTHS, ALL_MONTHS = 60, 240
"""The level of the hazard is fitted to recent months. Failures from wear are rare, so the way in
which it rises with wear is fitted to more."""
BANDS = 20
USUAL_AGE = 25
RENEWAL_DAYS = 60
"""A repair or replacement so soon after a failure is taken to be for it."""


class Cell(NamedTuple):
    type: str
    age: float
    """The mean, in years; USUAL_AGE where it is not known."""
    consumed: float | None
    """The mean consumption B that was forecast, as a share; None for units not measured."""
    years: float
    failures: int
    variance_years: float = 0
    """The variance of those forecasts, times the years."""
    repaired: int = 0
    """Of the failures, those that a repair followed; `replaced` likewise."""
    replaced: int = 0
    is_recent: bool = True


def cells_of(
    fleet: Fleet,
    courses: Mapping[str, CourseModel],
    losses: Sequence[Loss],
    months: Sequence[int],
    today: date,
) -> list[Cell]:
    """`months` are those in which the log was kept.

    A month counts at the wear of its middle, and a failure at that of its eve. Readings of the last
    weeks are left out, so that a new protocol refits nothing.
    """
    if not months or not fleet.assets:
        return []
    eves, known = [first_day(month) - timedelta(1) for month in months], learnt_until(today)
    watched = fleet.watched(eves)
    row_of = {asset.number: row for row, asset in enumerate(fleet.assets)}
    column_of = {month: column for column, month in enumerate(months)}
    failures = [
        (row, column, loss.day.toordinal() - 1, 1, *_followed(fleet, loss))
        for loss in losses
        if (row := row_of.get(loss.unit_number or 0)) is not None
        and (column := column_of.get(month_of(loss.day))) is not None
        and watched[row, column]
    ]
    # One point for each asset-month, and then one for each failure.
    rows, columns = np.nonzero(watched)
    middles = np.array([eve.toordinal() + 15 for eve in eves])
    of_months = np.vstack([rows, columns, middles[columns], np.zeros((3, len(rows)), dtype=int)])
    of_failures = np.array(failures, dtype=int).reshape(-1, 6).T
    row, column, day, failed, repaired, replaced = np.hstack([of_months, of_failures])

    age = np.nan_to_num(fleet.ages(eves), nan=USUAL_AGE)[row, column]
    consumed = fleet.readings([min(eve, known) for eve in eves])[0][row, column]
    variance = np.zeros(len(row))
    trusted = {name: own for name, own in courses.items() if own.units >= LEAST_UNITS}
    FleetWear(fleet.of_types(trusted), trusted, known).forecast_into(
        consumed, variance, np.array(list(row_of))[row], day
    )

    types, kind = np.unique([asset.type for asset in fleet.assets], return_inverse=True)
    band = np.nan_to_num(np.minimum(consumed * BANDS, BANDS - 1), nan=BANDS).astype(int)
    is_recent = (np.array(months) >= month_of(today) - RECENT_MONTHS)[column]
    shape = len(types), 100, BANDS + 1, 2
    key = kind[row], np.clip(age // 10, 0, 99).astype(int), band, is_recent
    codes, cell, count = np.unique(
        np.ravel_multi_index(key, shape), return_inverse=True, return_counts=True
    )
    years = (1 - failed) / 12
    amounts = (age, consumed, years, variance * years, failed, repaired, replaced)
    sums = np.column_stack([np.bincount(cell, each, len(codes)) for each in amounts])
    sums[:, :2] = sums[:, :2] / count[:, None]
    kinds, *_, recent = np.unravel_index(codes, shape)
    return list(map(_cell, types[kinds].tolist(), recent.tolist(), sums.tolist()))


def _cell(type_: str, is_recent: int, totals: Sequence[float]) -> Cell:
    age, consumed, years, variance_years, failures, repaired, replaced = totals
    return Cell(
        type=type_,
        age=round(age, 2),
        consumed=round_or_none(round(consumed, 4)),
        years=round(years, 4),
        failures=int(failures),
        variance_years=round_or_none(variance_years, 4) or 0,
        repaired=int(repaired),
        replaced=int(replaced),
        is_recent=bool(is_recent),
    )


def _followed(fleet: Fleet, loss: Loss) -> tuple[bool, bool]:
    """Whether a repair alone followed a failure, and whether a replacement did."""
    repaired, replaced = (
        any(0 <= (done - loss.day).days <= RENEWAL_DAYS for done in own)
        for works in (fleet.repairs, fleet.replacements)
        for own in [works.get(loss.unit_number or 0, ())]
    )
    return repaired and not replaced, replaced
