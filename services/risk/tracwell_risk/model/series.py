"""Monthly series of every indicator, for a distance and its substations, or for the network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from pydantic import BaseModel

from tracwell_risk.model.losses import INDICATORS, Loss
from tracwell_shared.calendar import month_of
from tracwell_shared.numbers import Floats, floats

Place = tuple[str | None, str | None]
"""Distance and substation. None stands for the whole of the level above."""

NETWORK_PLACE: Place = (None, None)


class NetworkRate(BaseModel):
    """What a distance with few failures of its own borrows from."""

    per_asset: float | None
    """Failures a month."""
    per_distance: float
    per_failure: list[float | None]
    """The mean of each indicator."""


@dataclass(frozen=True)
class Ledger:
    """What is known of one distance, or of the network, on one day."""

    places: Sequence[Place]
    """The whole first, then its substations."""
    losses: Sequence[Loss]
    began: date
    """The first failure or traffic record."""
    last_heard: date
    silent_parts: int = 0
    sizes: Sequence[int] = (0,)
    """Assets in each place."""
    factors: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    """Traffic and control factors, by month."""
    network: NetworkRate | None = None


@dataclass(frozen=True)
class Series:
    """Indexed by place, indicator and month. The last month is the running one."""

    first_month: int
    values: Floats
    missing: Floats
    """How many failures did not have the indicator recorded."""
    factors: dict[str, Floats]

    def recorded(self, row: int) -> Floats:
        """One place's values, with NaN for a month whose failures all lack the indicator."""
        lacking = self.missing[row]
        return np.where((lacking > 0) & (lacking == self.values[row, :1]), np.nan, self.values[row])

    def complete(self, most: int) -> "Series":
        """The last so many months that are over."""
        kept = slice(max(self.values.shape[-1] - 1 - most, 0), -1)
        factors = {name: values[kept] for name, values in self.factors.items()}
        return Series(
            self.first_month + kept.start, self.values[..., kept], self.missing[..., kept], factors
        )


def monthly(ledger: Ledger, today: date) -> Series:
    months = range(month_of(ledger.began), month_of(today) + 1)
    shape = (len(ledger.places), len(months), len(INDICATORS))
    values, missing = np.zeros(shape), np.zeros(shape)
    row_of = {place: row for row, place in enumerate(ledger.places)}
    rows = np.array([row_of.get((x.distance, x.substation), 0) for x in ledger.losses], dtype=int)
    steps = np.array([month_of(loss.day) - months.start for loss in ledger.losses], dtype=int)
    amounts = np.array([x.amounts for x in ledger.losses], dtype=float).reshape(-1, shape[-1])
    cells = (rows * shape[1] + steps)[rows > 0]
    for total, added in ((values, np.nan_to_num(amounts)), (missing, np.isnan(amounts))):
        np.add.at(total[0], steps, added)
        np.add.at(total.reshape(-1, shape[-1]), cells, added[rows > 0])
    factors = {name: floats(map(each.get, months)) for name, each in sorted(ledger.factors.items())}
    return Series(months.start, values.swapaxes(1, 2), missing.swapaxes(1, 2), factors)
