"""What a simulated railway has written down, in the forms that Tracwell's models take.

Tests are on the first day of a month, planned repairs on the second, and failures in its middle.
"""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from tracwell_infra.simulation.moves import SimulatedMonth
from tracwell_resource.model.forecast.fleet_learning import FleetReadings
from tracwell_resource.model.forecast.series import WearSeries
from tracwell_risk.model.assets.fleet import Fleet
from tracwell_risk.model.scopes.losses import Loss
from tracwell_shared.calendar import DAYS_PER_YEAR, first_day, month_of
from tracwell_shared.contracts.records import Asset
from tracwell_shared.contracts.resource import WearHistory
from tracwell_shared.numbers import Floats, Integers, Mask

GAUGES, POINTS = 5, 24
REPAIR_DAY, FAILURE_DAY = timedelta(1), timedelta(14)


class _WearCycleRow(NamedTuple):
    unit: int
    earlier: int
    begun: float
    days: Floats
    wear: Floats


class Logbook:
    EPOCH = month_of(date(2000, 1, 1))

    def __init__(self, size: int) -> None:
        self.assets = [
            Asset(distance="d", substation="s", asset=f"{n:06}", type="t") for n in range(size)
        ]
        self._numbers = [asset.number for asset in self.assets]
        self.last_read = np.full(size, -1)
        self.losses: list[Loss] = []
        self._days, self._values = np.full((2, size, GAUGES, POINTS), np.nan)
        self._begun = np.full(size, np.nan)
        self._ended: list[_WearCycleRow] = []
        self.earlier = np.full(size, -1)
        """Which of the ended cycles each unit's last repair ended; −1 for none."""
        self._consumed: dict[int, tuple[list[date], list[float | None]]] = {}
        self._repairs: dict[int, list[date]] = {}
        self._replacements: dict[int, list[date]] = {}

    def day(self, month: int) -> date:
        return first_day(self.EPOCH + month)

    @property
    def is_read(self) -> Mask:
        is_read: Mask = self.last_read >= 0
        return is_read

    def note(self, month: SimulatedMonth) -> None:
        """The failures and works of the month that has ended."""
        began = self.day(month.number - 1)
        for row in np.flatnonzero(month.failed).tolist():
            name, day = self.assets[row].asset, began + FAILURE_DAY
            self.losses.append(
                Loss(
                    "d", str(len(self.losses)), "s", name, "t", None, day, number=self._numbers[row]
                )
            )
        for row in np.flatnonzero(month.renewed).tolist():
            self._ended.append(self._cycle(row))
            self.earlier[row] = -1 if month.replaced[row] else len(self._ended) - 1
        for which, works, day in (
            (month.planned, self._repairs, began + REPAIR_DAY),
            (month.mended, self._repairs, began + FAILURE_DAY),
            (month.replaced, self._replacements, began + FAILURE_DAY),
        ):
            self._values[which], self._begun[which] = np.nan, day.toordinal()
            for row in np.flatnonzero(which).tolist():
                works.setdefault(self._numbers[row], []).append(day)

    def read(self, month: int, tested: Mask, readings: Floats) -> None:
        self.last_read[tested] = month
        for history, newest in (
            (self._values, readings[tested]),
            (self._days, self.day(month).toordinal()),
        ):
            history[tested] = np.roll(history[tested], 1, axis=-1)
            history[tested, :, 0] = newest

    def consume(self, row: int, month: int, percent: float | None) -> None:
        days, consumed = self._consumed.setdefault(row, ([], []))
        days.append(self.day(month))
        consumed.append(percent and round(percent, 1))

    def newest(self, rows: Integers) -> Floats:
        newest: Floats = self._values[rows, :, 0]
        return newest

    def series(self, rows: Integers) -> tuple[Floats, Floats, Floats]:
        """Times and values since the last renewal, and its time: in years from the last test."""
        values, newest = self._values[rows], self._days[rows, 0, 0]
        points = int((~np.isnan(values[:, 0])).sum(axis=-1).max())
        days = np.where(np.isnan(values), np.nan, self._days[rows]) - newest[:, None, None]
        begun = self._begun[rows] - newest
        return days[..., :points] / DAYS_PER_YEAR, values[..., :points], begun / DAYS_PER_YEAR

    def experiences(self, until: int, most: int) -> dict[str, FleetReadings]:
        """Up to the end of a month: the cycles that ended last, and as many that go on."""
        going_on = map(self._cycle, range(min(most, len(self.assets))))
        cycles = zip(*self._ended[-most:], *going_on, strict=True)
        unit, earlier, begun, days, wear = map(np.array, cycles)
        earlier = np.maximum(earlier - max(len(self._ended) - most, 0), -1)
        found, end = {}, self.day(until + 1).toordinal()
        for n in range(GAUGES):
            is_late = ~(days[:, n] < end)
            in_front = is_late.argsort(axis=-1, kind="stable")
            years, worn = (
                np.take_along_axis(np.where(is_late, np.nan, each), in_front, -1)
                for each in (days[:, n] / DAYS_PER_YEAR, wear[:, n])
            )
            own = FleetReadings(WearSeries(years, worn), begun / DAYS_PER_YEAR, unit, earlier)
            found[f"p{n}"] = own.pick(np.flatnonzero(own.series.points > 1))
        return found

    def before_repair(self, rows: Integers, gauge: int) -> tuple[WearSeries, Floats]:
        """The cycles that those units' last repairs ended, and when they began."""
        own = (self._ended[each] for each in self.earlier[rows])
        *_, begun, days, wear = map(np.array, zip(*own, strict=True))
        return WearSeries(days[:, gauge] / DAYS_PER_YEAR, wear[:, gauge]), begun / DAYS_PER_YEAR

    def fleet(self, rows: Integers) -> Fleet:
        wear = {
            self._numbers[row]: WearHistory.model_construct(
                distance="d",
                substation="s",
                asset=self.assets[row].asset,
                day=self._consumed[row][0],
                consumed_percent=self._consumed[row][1],
                sound=[True] * len(self._consumed[row][0]),
            )
            for row in rows.tolist()
        }
        return Fleet([self.assets[row] for row in rows], wear, self._replacements, self._repairs)

    def _cycle(self, row: int) -> _WearCycleRow:
        wear = 1 - self._values[row]
        days = np.where(np.isnan(wear), np.nan, self._days[row])
        return _WearCycleRow(row, self.earlier[row], self._begun[row], days, wear)
