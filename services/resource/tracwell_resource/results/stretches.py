"""Loads readings between renewals, as wear."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import islice
from math import log2

import numpy as np

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.drift import as_wear, may_be_weather
from tracwell_resource.model.evidence import DAY_S, between
from tracwell_resource.model.fleet import Experience
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.renewals import Span, spans
from tracwell_resource.model.series import Series
from tracwell_resource.store.fleets import Unit
from tracwell_shared.calendar import YEAR_S, start_of
from tracwell_shared.contracts.records import Parameter
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.runtime.service import Context

SAMPLED_UNITS = 150
"""Of those whose first stretch goes on, and as many again of the others."""


def learnt_until(context: Context[Policy]) -> date:
    """Readings of units in service teach from a month's end on, so a new one refits nothing."""
    return (context.today - timedelta(context.policy.fleet_lag_days)).replace(day=1)


class Sampler:
    """Every stretch of a type's units, or of a sample of them where there are hundreds."""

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
        self._kinds = [
            [unit for unit in units if unit.has_ended is ended] for ended in (True, False)
        ]
        self._read_twice: dict[tuple[int, int], dict[str, list[int]]] = {}

    def experience(self, parameter: Parameter) -> Experience:
        context, weights = self._context, self._sample(parameter.parameter)
        works = store.fleets.renewals(
            context.db, [unit.number for unit in weights], context.horizon
        )
        cases = [
            (unit, span)
            for unit in weights
            for span in spans(works.get(unit.number, ()), parameter.parameter)
        ]
        numbers, own = [unit.number for unit, _ in cases], [span for _, span in cases]
        until = floats(self._until(unit).timestamp() for unit, _ in cases)
        series = series_of(context, parameter, numbers, own, until)
        found = Experience(
            series,
            floats(span.begun(birth(context, unit.commissioned)) for unit, span in cases) / YEAR_S,
            np.array(numbers, dtype=int),
            np.array([row - 1 if s.after_repair else -1 for row, s in enumerate(own)], dtype=int),
            floats(weights[unit] for unit, _ in cases),
        )
        return found.pick(np.flatnonzero(series.points > 1))

    def _until(self, unit: Unit) -> datetime:
        return self._context.horizon if unit.is_retired else self._settled

    def _sample(self, parameter: str) -> dict[Unit, float]:
        """With how many each stands for: a power of two, so that one more unit changes nothing."""
        weights: dict[Unit, float] = {}
        for kind, alike in enumerate(self._kinds):
            places = list(islice(self._places(kind, parameter), self._most))
            many = len(alike) / (places[-1] + 1) if len(places) == self._most else 1
            weights |= {alike[place]: 2 ** round(log2(many)) for place in places}
        return dict(sorted(weights.items(), key=lambda each: each[0].number))

    def _places(self, kind: int, parameter: str) -> Iterator[int]:
        """Of a kind's units with two readings. One search serves every parameter."""
        alike, size = self._kinds[kind], 4 * self._most
        for start in range(0, len(alike), size):
            if (kind, start) not in self._read_twice:
                cases = [(unit.number, self._until(unit)) for unit in alike[start : start + size]]
                self._read_twice[kind, start] = store.fleets.read_twice(self._context.db, cases)
            yield from (start + each for each in self._read_twice[kind, start].get(parameter, ()))


def birth(context: Context[Policy], commissioned: date | None) -> float:
    return start_of(commissioned, context.zone).timestamp() if commissioned else np.nan


def series_of(
    context: Context[Policy],
    parameter: Parameter,
    numbers: Sequence[int],
    own: Sequence[Span],
    until: Floats | float,
) -> Series:
    """Wear against years since 1970, for a span of each asset."""
    if not numbers:
        return Series(*np.empty((2, 0, 1)))
    catalogue = Catalogue(None, [parameter])
    start, end = floats(span.start for span in own), floats(span.end for span in own)
    # A test on the day of a work may have no time, and belong to either side of it.
    at, value = store.readings.trend_points(
        context.db, numbers, start - DAY_S, np.minimum(end + DAY_S, until), catalogue.names
    )
    at, value = between(
        catalogue, at, value, start[:, None, None], end[:, None, None], context.zone
    )
    value[may_be_weather(catalogue, at / YEAR_S, value)] = np.nan
    return Series(
        np.where(np.isnan(value), np.nan, at / YEAR_S)[:, 0], as_wear(catalogue, value)[:, 0]
    )
