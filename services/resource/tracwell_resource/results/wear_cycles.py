"""Loads readings between renewals, as wear."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import islice
from math import log2
from typing import NamedTuple

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.condition.history import ReadingHistory, between, without_slips
from tracwell_resource.model.condition.renewals import Span, spans
from tracwell_resource.model.condition.standing_readings import DAY_S
from tracwell_resource.model.forecast.fleet_learning import FleetReadings
from tracwell_resource.model.forecast.readings_to_wear import as_wear, may_be_weather
from tracwell_resource.model.forecast.series import WearSeries
from tracwell_resource.model.policy import Policy
from tracwell_shared.calendar import YEAR_S, start_of
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.numbers import Floats, floats, group_by
from tracwell_shared.runtime.service import Context

FLEET_LAG_DAYS = 30
"""A month's readings are fitted this long after it ends, when all have been typed in."""
SAMPLED_UNITS = 150
"""This many units that are in their first cycle are sampled, and as many of the others."""


class WearCycle(NamedTuple):
    number: int
    span: Span
    until: float
    """Readings from then on are left out."""


def learnt_until(context: Context[Policy]) -> date:
    """The day up to which readings are fitted. It is a month's end, so a new reading refits
    nothing.
    """
    return (context.today - timedelta(FLEET_LAG_DAYS)).replace(day=1)


class Sampler:
    """Every wear cycle of a type's units, or of a sample of them where there are hundreds."""

    def __init__(
        self,
        context: Context[Policy],
        name: str,
        distances: Collection[str] | None = None,
        *,
        to_date: bool = False,
        most: int = SAMPLED_UNITS,
    ) -> None:
        self._context, self._most = context, most
        self._settled = (
            context.horizon if to_date else start_of(learnt_until(context), context.zone)
        )
        units = store.fleets.units(context.db, name, distances, self._settled, context.today)
        self._kinds, self._retired = [units.ended, units.going_on], set(units.retired)
        self._read_twice: dict[tuple[int, int], dict[str, list[int]]] = {}

    def experiences(self, parameters: Sequence[Parameter]) -> dict[str, FleetReadings]:
        context = self._context
        samples = {own.parameter: self._sample(own.parameter) for own in parameters}
        units = {number for sample in samples.values() for number in sample}
        works = store.fleets.renewals(context.db, units, context.horizon)
        days = store.fleets.commissioned(context.db, units)
        born = {number: birth(context, days.get(number)) for number in units}
        until = {number: self._until(number).timestamp() for number in units}
        wanted = {
            name: [
                WearCycle(number, span, until[number])
                for number in sample
                for span in spans(works.get(number, ()), name)
            ]
            for name, sample in samples.items()
        }
        found = {}
        for name, series in series_of(context, parameters, wanted).items():
            own = wanted[name]
            earlier = [row - 1 if each.span.after_repair else -1 for row, each in enumerate(own)]
            found[name] = FleetReadings(
                series,
                floats(each.span.begun(born[each.number]) for each in own) / YEAR_S,
                np.array([each.number for each in own], dtype=int),
                np.array(earlier, dtype=int),
                floats(samples[name][each.number] for each in own),
            ).pick(np.flatnonzero(series.points > 1))
        return found

    def _until(self, number: int) -> datetime:
        return self._context.horizon if number in self._retired else self._settled

    def _sample(self, parameter: str) -> dict[int, float]:
        """With how many each stands for: a power of two, so that one more unit changes nothing."""
        weights: dict[int, float] = {}
        for kind, alike in enumerate(self._kinds):
            places = list(islice(self._places(kind, parameter), self._most))
            many = len(alike) / (places[-1] + 1) if len(places) == self._most else 1
            weights |= {alike[place]: 2 ** round(log2(many)) for place in places}
        return dict(sorted(weights.items()))

    def _places(self, kind: int, parameter: str) -> Iterator[int]:
        """Of a kind's units with two readings. One search serves every parameter."""
        alike, size = self._kinds[kind], 4 * self._most
        for start in range(0, len(alike), size):
            if (kind, start) not in self._read_twice:
                cases = [(number, self._until(number)) for number in alike[start : start + size]]
                self._read_twice[kind, start] = store.fleets.read_twice(self._context.db, cases)
            yield from (start + each for each in self._read_twice[kind, start].get(parameter, ()))


def birth(context: Context[Policy], commissioned: date | None) -> float:
    return start_of(commissioned, context.zone).timestamp() if commissioned else np.nan


def series_of(
    context: Context[Policy],
    parameters: Sequence[Parameter],
    wanted: Mapping[str, Sequence[WearCycle]],
) -> dict[str, WearSeries]:
    """Wear against years since 1970. Parameters that have the same cycles share one query."""
    found = {own.parameter: WearSeries(*np.empty((2, 0, 1))) for own in parameters}
    read = (own for own in parameters if wanted[own.parameter])
    for cycles, alike in group_by(read, lambda own: tuple(wanted[own.parameter])).items():
        numbers, parts, until = zip(*cycles, strict=True)
        start, end = floats(span.start for span in parts), floats(span.end for span in parts)
        # A test on the day of a work may have no time, and belong to either side of it.
        history = store.readings.trend_points(
            context.db,
            numbers,
            start - DAY_S,
            np.minimum(end + DAY_S, until),
            together := Catalogue(None, alike),
        )
        for column, own in enumerate(together.scored):
            longest = np.isfinite(history.at[:, column]).sum(axis=-1).max(initial=1)
            part = ReadingHistory(*(each[:, column : column + 1, :longest] for each in history))
            found[own.parameter] = _worn(context, own, part, start, end)
    return found


def _worn(
    context: Context[Policy],
    parameter: Parameter,
    history: ReadingHistory,
    start: Floats,
    end: Floats,
) -> WearSeries:
    catalogue = Catalogue(None, [parameter])
    history = between(catalogue, history, start[:, None, None], end[:, None, None], context.zone)
    at, value, _ = without_slips(catalogue, history, context.policy, spare_newest=False)
    value[may_be_weather(catalogue, at / YEAR_S, value)] = np.nan
    return WearSeries(
        np.where(np.isnan(value), np.nan, at / YEAR_S)[:, 0], as_wear(catalogue, value)[:, 0]
    )
