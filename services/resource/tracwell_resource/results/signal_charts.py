"""A signal over any span of time, in few enough points to draw."""

from datetime import datetime
from math import ceil
from typing import Any

import numpy as np
from pydantic import BaseModel

from tracwell_resource import store
from tracwell_resource.model.monitors.excursions import Excursion, excursions
from tracwell_resource.model.monitors.samples import DAY_US, SECOND_US, Signal, microseconds, moment
from tracwell_resource.model.monitors.screening import screened
from tracwell_resource.results.monitors import EXCURSION_DAYS, has_excursions, signed_levels
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.numbers import Floats, Integers, round_or_none
from tracwell_shared.storage.database import Db

MOST_POINTS = 800
_STEPS_S = (1, 10, 60, 600, 3600)
"""Up to an hour, points are worked out from the samples. Beyond it, stored days are used."""


class SignalChart(BaseModel):
    """Columns, with a row for each step of time that has a usable sample."""

    parameter: Parameter
    since: datetime
    until: datetime
    step_seconds: int
    at: list[datetime]
    """The start of each step."""
    samples: list[int]
    lowest: list[float]
    mean: list[float]
    highest: list[float]
    excursions: list[Excursion]
    has_earlier_excursions: bool
    """Those of only the last 30 days that have any are listed; ask for an earlier span."""


def chart(
    db: Db, number: int, parameter: Parameter, since: datetime, until: datetime
) -> SignalChart:
    name, first, last = parameter.parameter, microseconds(since), microseconds(until)
    least = (last - first) / SECOND_US / MOST_POINTS
    step = next((each for each in _STEPS_S if each >= least), 86_400 * ceil(least / 86_400))
    if step in _STEPS_S:
        samples = store.samples.between(db, number, name, first, last)
        samples = screened([parameter], {name: samples})[name]
        at, count, figures = samples["at"], np.ones(len(samples)), [samples["value"]] * 3
    else:
        days = np.array(store.samples.summaries(db, number, name, first, last)).reshape(-1, 5).T
        at, count, figures = days[0].astype(int) * DAY_US, days[1], list(days[2:])
    stays = _excursions(db, Signal(number, name), parameter, first, last)
    return SignalChart(
        parameter=parameter,
        since=since,
        until=until,
        step_seconds=step,
        **_by_step(at // (step * SECOND_US) * step * SECOND_US, count, *figures),
        excursions=stays[-MOST_POINTS:],
        has_earlier_excursions=len(stays) > MOST_POINTS
        or len({microseconds(each.began) // DAY_US for each in stays}) >= EXCURSION_DAYS,
    )


def _by_step(
    step: Integers, count: Floats, lowest: Floats, mean: Floats, highest: Floats
) -> dict[str, Any]:
    starts, first = np.unique(step, return_index=True)
    samples = np.add.reduceat(count, first)
    return {
        "at": list(map(moment, starts)),
        "samples": samples.astype(int).tolist(),
        "lowest": np.minimum.reduceat(lowest, first).tolist(),
        "mean": list(map(round_or_none, np.add.reduceat(count * mean, first) / samples)),
        "highest": np.maximum.reduceat(highest, first).tolist(),
    }


def _excursions(
    db: Db, signal: Signal, parameter: Parameter, first: int, last: int
) -> list[Excursion]:
    wanted = [(signal, *signed_levels(parameter), first, last)] if has_excursions(parameter) else []
    if (samples := store.samples.days_beyond(db, wanted, EXCURSION_DAYS).get(signal)) is None:
        return []
    samples = screened([parameter], {signal.parameter: samples})[signal.parameter]
    stays = excursions(parameter, samples[samples["at"] < last])
    return [each for each in stays if microseconds(each.ended) >= first]
