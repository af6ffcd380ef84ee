"""One distance's assets through time: how old and how worn each was, and when it failed.

See "Risk of one asset" in docs/methods/risk.md.
"""

from bisect import bisect_right
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from tracwell_shared.calendar import DAYS_PER_YEAR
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

    def of_types(self, names: Container[str]) -> "Fleet":
        return replace(self, assets=[asset for asset in self.assets if asset.type in names])

    def ages(self, days: Sequence[date]) -> Floats:
        """In years at the end of each day, by asset and day; NaN where it is not known."""
        ordinals, last = _ordinals(days), max(days)
        age = np.empty((len(self.assets), len(days)))
        for row, asset in enumerate(self.assets):
            starts = self.starts(asset, last)
            born = np.append(_ordinals(starts), np.nan)[_last_by(starts, ordinals)]
            age[row] = (ordinals - born) / DAYS_PER_YEAR
        return age

    def readings(self, days: Sequence[date]) -> tuple[Floats, Mask]:
        """B/100 and soundness as last measured by the end of each day, by asset and day."""
        ordinals = _ordinals(days)
        consumed = np.full((len(self.assets), len(days)), np.nan)
        sound = np.zeros(consumed.shape, dtype=bool)
        for row, asset in enumerate(self.assets):
            if history := self.wear.get(asset.number):
                point = _last_by(history.day, ordinals)
                consumed[row] = np.array([*history.consumed_percent, None], dtype=float)[point]
                sound[row] = np.array([*history.sound, False])[point]
        return consumed / 100, sound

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


def _ordinals(days: Sequence[date]) -> Integers:
    return np.array([day.toordinal() for day in days], dtype=int)


def _last_by(days: Sequence[date], moments: Integers) -> Integers:
    """The index of the last day at or before each moment; −1 for none."""
    return np.searchsorted(_ordinals(days), moments, side="right") - 1
