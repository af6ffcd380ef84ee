"""Monthly series of every indicator, for a distance and its substations, or for the network."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from tracwell_risk.model.losses import INDICATORS, Loss
from tracwell_shared.calendar import month_of
from tracwell_shared.numbers import Floats

Place = tuple[str | None, str | None]
"""Distance and substation. None stands for the whole of the level above."""

NETWORK_PLACE: Place = (None, None)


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


@dataclass(frozen=True)
class Series:
    """Indexed by place, indicator and month. The last month is the running one."""

    first_month: int
    values: Floats
    missing: Floats
    """How many failures did not have the indicator recorded."""


def monthly(ledger: Ledger, today: date) -> Series:
    first = month_of(ledger.began)
    shape = (len(ledger.places), month_of(today) - first + 1, len(INDICATORS))
    values, missing = np.zeros(shape), np.zeros(shape)
    row_of = {place: row for row, place in enumerate(ledger.places)}
    rows = np.array([row_of.get((x.distance, x.substation), 0) for x in ledger.losses], dtype=int)
    months = np.array([month_of(loss.day) - first for loss in ledger.losses], dtype=int)
    amounts = np.array([x.amounts for x in ledger.losses], dtype=float).reshape(-1, shape[-1])
    cells = (rows * shape[1] + months)[rows > 0]
    for total, added in ((values, np.nan_to_num(amounts)), (missing, np.isnan(amounts))):
        np.add.at(total[0], months, added)
        np.add.at(total.reshape(-1, shape[-1]), cells, added[rows > 0])
    return Series(first, values.swapaxes(1, 2), missing.swapaxes(1, 2))
