"""One distance's assets through time: how old and how worn each was, and when it failed.

See "Risk of one asset" in docs/methods/risk.md.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from tracwell_risk.model.assets.hazard import USUAL_AGE, Cell
from tracwell_risk.model.scopes.losses import Loss
from tracwell_shared.calendar import DAYS_PER_YEAR, first_day, month_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import WearHistory
from tracwell_shared.numbers import Floats, Integers, Mask


@dataclass(frozen=True)
class Fleet:
    assets: Sequence[Asset]
    wear: Mapping[int, WearHistory]
    replacements: Mapping[int, Sequence[date]]
    repairs: Mapping[int, Sequence[date]] = field(default_factory=dict)
    """Those that restored the whole unit."""

    life_years: Mapping[str, float | None] = field(default_factory=dict)
    """Each type's normative life."""

    def starts(self, asset: Asset, today: date) -> list[date]:
        """The days on which it was new, oldest first. A placeholder date is none of them."""
        born = asset.born(today, self.life_years.get(asset.type))
        return sorted(filter(None, [born, *self.replacements.get(asset.number, ())]))

    def without_doubted(self) -> "Fleet":
        """Readings that looked like typing slips teach no model."""
        return replace(self, wear={n: each.without_doubted() for n, each in self.wear.items()})

    def on(self, days: Sequence[date]) -> tuple[Floats, Floats, Mask]:
        """Age in years, B/100 and soundness at the end of each day, by asset and day."""
        ordinals = _ordinals(days)
        age, consumed = np.full((2, len(self.assets), len(days)), np.nan)
        sound = np.zeros(age.shape, dtype=bool)
        for row, asset in enumerate(self.assets):
            starts = self.starts(asset, max(days))
            born = np.append(_ordinals(starts), np.nan)[_last_by(starts, ordinals)]
            age[row] = (ordinals - born) / DAYS_PER_YEAR
            if history := self.wear.get(asset.number):
                point = _last_by(history.day, ordinals)
                consumed[row] = (
                    np.array([*history.consumed_percent, None], dtype=float)[point] / 100
                )
                sound[row] = np.array([*history.sound, False])[point]
        return age, consumed, sound

    def beyond_limit(self, day: date) -> list[bool]:
        """Whether each asset's last readings by that day had a value strictly beyond its limit."""
        histories = (self.wear.get(asset.number) for asset in self.assets)
        return [
            bool(
                each
                and each.beyond_limit
                and [*each.beyond_limit, False][bisect_right(each.day, day) - 1]
            )
            for each in histories
        ]

    def watched(self, eves: Sequence[date]) -> Mask:
        """By asset and day: whether a failure on the next day would have been logged."""
        since = _ordinals(
            [max(a.commissioned or date.min, a.observed_since or date.min) for a in self.assets]
        )
        until = _ordinals([asset.retired or date.max for asset in self.assets])
        return (since[:, None] <= _ordinals(eves) + 1) & (_ordinals(eves) < until[:, None])

    def cells(self, losses: Sequence[Loss], months: Sequence[int]) -> list[Cell]:
        """Each month's failures, set against what was known of the asset when the month began."""
        if not months or not self.assets:
            return []
        eves = [date.fromordinal(first_day(month).toordinal() - 1) for month in months]
        age, consumed, _ = self.on(eves)
        watched = self.watched(eves)
        failures = np.zeros(age.shape)
        row_of = {asset.number: row for row, asset in enumerate(self.assets)}
        column_of = {month: column for column, month in enumerate(months)}
        for loss in losses:
            row = row_of.get(loss.unit_number or 0)
            if row is not None and month_of(loss.day) in column_of:
                failures[row, column_of[month_of(loss.day)]] += 1

        types, kind = np.unique([asset.type for asset in self.assets], return_inverse=True)
        age = np.where(np.isnan(age), USUAL_AGE, age)
        band = np.nan_to_num(consumed * 10, nan=11).astype(int)
        code = (kind[:, None] * 100 + np.minimum(age // 10, 99).astype(int)) * 100 + band
        codes, cell, count = np.unique(code[watched], return_inverse=True, return_counts=True)
        ages, wears, failed = (
            np.bincount(cell, x[watched], len(codes)) for x in (age, consumed, failures)
        )
        return [
            Cell(str(types[c // 10_000]), a / n, None if np.isnan(b) else b / n, n / 12, int(f))
            for c, n, a, b, f in zip(
                *(x.tolist() for x in (codes, count, ages, wears, failed)), strict=True
            )
        ]


def _ordinals(days: Sequence[date]) -> Integers:
    return np.array([day.toordinal() for day in days], dtype=int)


def _last_by(days: Sequence[date], moments: Integers) -> Integers:
    """The index of the last day at or before each moment; −1 for none."""
    return np.searchsorted(_ordinals(days), moments, side="right") - 1
