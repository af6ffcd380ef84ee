"""Monthly series of every indicator, for a distance and its substations, or for the network.

See "Indicators" in docs/methods/risk.md.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from pydantic import BaseModel

from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.coverage import Coverage, is_silent
from tracwell_risk.model.scopes.forecast import trailing_sum
from tracwell_risk.model.scopes.losses import INDICATORS, Loss
from tracwell_shared.calendar import month_of
from tracwell_shared.numbers import Floats, Mask, floats, group_by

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
class LossLedger:
    """What is known of one distance, or of the network, on one day."""

    places: Sequence[Place]
    """The whole first, then its substations."""
    losses: Sequence[Loss]
    began: date
    """When the log of failures began."""
    last_heard: date
    silent_parts: int = 0
    sizes: Sequence[int] = (0,)
    """Assets in each place."""
    factors: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    """Traffic and control factors, by month."""
    network: NetworkRate | None = None
    logs: Mapping[str, Coverage] = field(default_factory=dict)
    """By distance. With none, every month since `began` counts."""

    def is_silent(self, today: date, policy: Policy) -> bool:
        if self.logs:
            return all(log.silent for log in self.logs.values())
        return is_silent(self.last_heard, today, policy)


@dataclass(frozen=True)
class MonthlySeries:
    """Indexed by place, indicator and month. The last month is the running one."""

    first_month: int
    values: Floats
    missing: Floats
    """How many failures did not have the indicator recorded."""
    factors: dict[str, Floats]

    unknown: frozenset[int] = frozenset()
    """The months in which no log was kept."""
    estimated: Floats | float = 0
    """For the network: what the distances whose log misses a month would usually add to it."""

    @property
    def is_known(self) -> Mask:
        months = self.first_month + np.arange(self.values.shape[-1])
        return ~np.isin(months, list(self.unknown))

    def recorded(self, row: int) -> Floats:
        """One place's values. NaN marks a month or a total that is unknown, or an unrecorded
        indicator.
        """
        lacking, values = self.missing[row], self.values[row]
        blank = is_unknown(values, lacking) | ~self.is_known
        return np.where(blank | self.lacks(slice(None))[0, :, None], np.nan, values)

    def lacks(self, months: slice) -> Mask:
        """By place and indicator: its total over these months is unknown."""
        total, lacking = (each[..., months].sum(axis=-1) for each in (self.values, self.missing))
        return is_unknown(total, lacking)

    def levels(self, row: int, policy: Policy) -> Floats:
        """One place's R(t) with each month as t: the mean of the known ones among the recent."""
        values = (self.values + self.estimated)[row]
        total, months, recorded, lacking = (
            trailing_sum(each, policy.recent_months)[..., 1:]
            for each in (
                values * self.is_known,
                1.0 * self.is_known,
                self.values[row],
                self.missing[row],
            )
        )
        blank = is_unknown(recorded, lacking) | self.lacks(slice(None))[0, :, None]
        return np.where(blank | (months == 0), np.nan, total / np.maximum(months, 1))

    def complete(self, most: int) -> "MonthlySeries":
        """The last `most` months that are over."""
        kept = slice(max(self.values.shape[-1] - 1 - most, 0), -1)
        return replace(
            self._of(kept), first_month=self.first_month + kept.start, unknown=self.unknown
        )

    def closed_up(self) -> "MonthlySeries":
        """The known months, one after another, and with the estimates added in."""
        known = self._of(self.is_known)
        return replace(known, values=known.values + known.estimated, estimated=0)

    def _of(self, months: slice | Mask) -> "MonthlySeries":
        return MonthlySeries(
            self.first_month,
            self.values[..., months],
            self.missing[..., months],
            {name: values[months] for name, values in self.factors.items()},
            estimated=np.broadcast_to(self.estimated, self.values.shape)[..., months],
        )


def is_unknown(total: Floats, lacking: Floats) -> Mask:
    """Some failures lack the indicator, and the others add up to nothing. Those that delayed no
    train cost 0 tonne-km for certain, but say nothing of what the rest cost.
    """
    unknown: Mask = (lacking > 0) & (total < 1e-9)
    return unknown


def logged(ledger: LossLedger) -> list[Loss]:
    """Its losses, but for those from before a log's declared start."""
    logs = ledger.logs
    return [
        x
        for x in ledger.losses
        if not logs or (x.distance in logs and month_of(x.day) in logs[x.distance].months)
    ]


def monthly(ledger: LossLedger, today: date, policy: Policy | None = None) -> MonthlySeries:
    losses = logged(ledger)
    months = range(month_of(ledger.began), month_of(today) + 1)
    shape = (len(ledger.places), len(months), len(INDICATORS))
    values, missing = np.zeros(shape), np.zeros(shape)
    row_of = {place: row for row, place in enumerate(ledger.places)}
    rows = np.array([row_of.get((x.distance, x.substation), 0) for x in losses], dtype=int)
    steps = np.array([month_of(loss.day) - months.start for loss in losses], dtype=int)
    amounts = np.array([x.amounts for x in losses], dtype=float).reshape(-1, shape[-1])
    cells = (rows * shape[1] + steps)[rows > 0]
    for total, added in ((values, np.nan_to_num(amounts)), (missing, np.isnan(amounts))):
        np.add.at(total[0], steps, added)
        np.add.at(total.reshape(-1, shape[-1]), cells, added[rows > 0])
    factors = {name: floats(map(each.get, months)) for name, each in sorted(ledger.factors.items())}
    kept = [log.months for log in ledger.logs.values()]
    unknown = frozenset(months).difference(*kept) if kept else frozenset()
    estimated = _estimates(ledger, losses, months, policy or Policy()) if len(kept) > 1 else 0
    return MonthlySeries(
        months.start, values.swapaxes(1, 2), missing.swapaxes(1, 2), factors, unknown, estimated
    )


def _estimates(ledger: LossLedger, losses: Sequence[Loss], months: range, policy: Policy) -> Floats:
    """A distance's own R(t) stands in for its unknown months. Otherwise a log that began lately
    would both understate the network's risk and look like a rise in it.
    """
    by_distance = group_by(losses, lambda loss: loss.distance)
    estimated = np.zeros((1, len(INDICATORS), len(months)))
    for distance, log in ledger.logs.items():
        recent = log.months.intersection(months[:-1][-policy.recent_months :])
        if (
            recent
            and not log.silent
            and (gaps := [m not in log.months for m in months[:-1]]).count(True)
        ):
            own = [x.amounts for x in by_distance.get(distance, ()) if month_of(x.day) in recent]
            total = np.nansum(np.array(own, dtype=float).reshape(-1, len(INDICATORS)), axis=0)
            estimated[0, :, :-1] += np.outer(total / len(recent), gaps)
    return estimated
