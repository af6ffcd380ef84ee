"""How far to trust the forecast, by a fleet's own past: hide the later readings, and forecast them.

Few units are run to their limit, so the date asked for is that of the wear at which a cycle ended,
or of the limit if it got there. The next reading, and whether it is beyond the limit, are forecast
too. The units are divided into folds, so that none is forecast by a model that was fitted to it.
See "Try it on your own history" in docs/methods/life.md.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel
from scipy.special import ndtri

from tracwell_resource.model.degradation.first_passage import first_below
from tracwell_resource.model.degradation.wear import WORN_OUT, WearCycles, WearModel
from tracwell_resource.model.degradation.wear_guesses import monotone_course
from tracwell_resource.model.forecast import next_reading
from tracwell_resource.model.forecast.crossings import grid
from tracwell_resource.model.forecast.fleet_learning import (
    FleetReadings,
    cycles_that_wear,
    expected_life_law,
)
from tracwell_resource.model.forecast.model_choice import FleetModels, fleet_models
from tracwell_resource.model.forecast.prospects import NEAR_ENOUGH, ParameterForecast, Peers
from tracwell_resource.model.forecast.series import LEAST_BREAK, WearSeries, noise_of
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import Floats, floats, round_or_none

FOLDS, SHOWN = 4, (0.3, 0.5, 0.7)
"""Each cycle is forecast from these shares of its time."""
ENOUGH_UNITS = 10
NEXT_READINGS = 8
"""This many of each cycle's last readings are each forecast from those before them."""
LEAST_OF_EACH = 5
"""Results beyond the limit, and within it, that it takes to say how well they were ranked."""


class WearBacktest(BaseModel):
    type: str
    parameter: str
    confidence: float
    """What `covered` should come to."""
    cases: int = 0
    units: int = 0
    to_limit: int = 0
    """Cases in which the limit itself was reached."""
    error: float | None = None
    """The median, as a share of the time that was left. Null too where most got no date."""
    covered: float | None = None
    sooner: float | None = None
    """The share in which the wear came before the earliest date: the dangerous miss."""
    later: float | None = None
    width: float | None = None
    """The interval's median, as a share of the time that was left."""
    by_fleet: float | None = None
    extrapolated: float | None = None
    reach: float | None = None
    """The wear, as a share of the way to the limit, that half of the cases came to."""
    undated: bool = False
    """Its dates have no skill: a plain model predicts its readings better, so none is given."""
    next_cases: int = 0
    next_covered: float | None = None
    """How often the interval for the next reading held it."""
    next_beyond: float | None = None
    """Of the readings that followed one within the limit, the share that were beyond it."""
    next_probability: float | None = None
    """The mean chance that was given for that, which should be near it."""
    next_auc: float | None = None
    """How often a reading that was beyond had been given a higher chance than one that was not.
    0.5 is no better than guessing."""
    note: str | None = None
    note_message: Message | None = None


class _Case(NamedTuple):
    row: int
    points: int
    """The readings left in view."""
    level: float
    years_left: float


class _Outcomes(NamedTuple):
    unit: Floats
    level: Floats
    sooner: Floats
    later: Floats
    error: Floats
    """NaN, as is the width, where too little wear was foretold or came for a date to mean much."""
    width: Floats
    by_fleet: Floats
    extrapolated: Floats


class _NextOutcomes(NamedTuple):
    covered: Any
    was_within: Any
    is_beyond: Any
    chance: Floats


def backtest(
    parameter: Parameter, training: FleetReadings, tried: FleetReadings, policy: Policy
) -> WearBacktest:
    name = parameter.parameter

    def learn(readings_shown: FleetReadings) -> FleetModels:
        return fleet_models({name: parameter}, {name: readings_shown}, policy)

    worn, cycles = cycles_that_wear(tried)
    cases = list(_cases(cycles))
    dates: list[Floats] = [np.empty((len(_Outcomes._fields), 0))]
    readings: list[Floats] = [np.empty((len(_NextOutcomes._fields), 0))]
    for fold in np.unique(tried.unit % FOLDS):
        models = learn(training.pick(np.flatnonzero(training.unit % FOLDS != fold)))
        held_out = tried.pick(np.flatnonzero(tried.unit % FOLDS == fold))
        readings.append(_try_next_readings(held_out, name, models, policy))
        if own := [case for case in cases if worn.unit[case.row] % FOLDS == fold]:
            dates.append(_try(own, worn, cycles, models.wear.get(name), policy))
    found = _score_dates(_Outcomes(*np.hstack(dates)), policy)
    if learn(training).undated:
        found |= {"undated": True} | worded(note=say("backtest.no-skill"))
    return WearBacktest(
        type=parameter.type,
        parameter=name,
        confidence=policy.forecast_confidence,
        **found,
        **_score_next_readings(_NextOutcomes(*np.hstack(readings))),
    )


def _score_dates(seen: _Outcomes, policy: Policy) -> dict[str, Any]:
    if not (timed := ~np.isnan(seen.error)).any():
        return worded(note=say("backtest.nothing"))
    units, sooner, later = len(np.unique(seen.unit)), seen.sooner.mean(), seen.later.mean()
    figures = {
        "error": np.median(seen.error[timed]),
        "covered": 1 - sooner - later,
        "sooner": sooner,
        "later": later,
        "width": np.median(seen.width[timed]),
        "by_fleet": seen.by_fleet.mean(),
        "extrapolated": seen.extrapolated.mean(),
        "reach": min(np.median(seen.level), 1),
    }
    return (
        {name: round_or_none(figure, 3) for name, figure in figures.items()}
        | {"cases": len(timed), "units": units, "to_limit": int((seen.level == 1).sum())}
        | worded(note=_conclusion(units, sooner, later, figures["reach"], policy))
    )


def _score_next_readings(seen: _NextOutcomes) -> dict[str, Any]:
    if not len(seen.covered):
        return {}
    chance, is_beyond = seen.chance[seen.was_within > 0], seen.is_beyond[seen.was_within > 0] > 0
    figures = {"next_covered": seen.covered.mean()}
    if len(chance):
        figures |= {"next_beyond": is_beyond.mean(), "next_probability": chance.mean()}
    if min(is_beyond.sum(), (~is_beyond).sum()) >= LEAST_OF_EACH:
        ranked = np.sign(np.subtract.outer(chance[is_beyond], chance[~is_beyond]))
        figures["next_auc"] = (1 + ranked.mean()) / 2
    return {name: round(float(figure), 3) for name, figure in figures.items()} | {
        "next_cases": len(seen.covered)
    }


def _try_next_readings(
    tried: FleetReadings, name: str, models: FleetModels, policy: Policy
) -> Floats:
    """The outcomes of those readings that get a forecast."""
    rows, point = np.nonzero(~np.isnan(tried.series.wear[:, 1 : NEXT_READINGS + 1]))
    whole = tried.series.pick(rows)
    time, wear = (each[rows, point, None] for each in tried.series)
    shown = whole.keep(np.arange(whole.wear.shape[-1]) > point[:, None])
    peers = Peers(models.wear[name], tried.renewed[rows]) if name in models.wear else None
    prospects = ParameterForecast(shown, policy, peers, held=models.has_no_date(name, shown))
    band, chance = next_reading.predict(shown, prospects, models, name, time, policy)
    outcomes = _NextOutcomes(
        covered=(band.low <= wear) & (wear <= band.high),
        was_within=shown.wear[:, :1] <= 1,
        is_beyond=wear > 1,
        chance=chance,
    )
    answered: Floats = np.hstack(outcomes)[~np.isnan(chance[:, 0])].T
    return answered


def _conclusion(units: int, sooner: float, later: float, reach: float, policy: Policy) -> str:
    allowed = 1 - policy.forecast_confidence
    if units < ENOUGH_UNITS:
        return say("backtest.few", count=units)
    if sooner > allowed:
        return say("backtest.optimistic")
    held = say("backtest.cautious" if later > allowed else "backtest.holds")
    if reach < WORN_OUT:
        return say("backtest.short-of-limit", held=held, percent=round(100 * max(reach, 0)))
    return held


def _cases(cycles: WearCycles) -> Iterator[_Case]:
    """Cases from every cycle. Choosing those that went on to wear would make forecasts look
    late.
    """
    for row, (age, wear, _) in enumerate(zip(*cycles, strict=True)):
        years, course = monotone_course(age, wear)
        level, end = wear[0], years[-1]
        if course[-1] >= 1:
            after = int((course >= 1).argmax())
            level, end = 1, np.interp(1, course[: after + 1], years[: after + 1])
        for points in sorted({int((years <= share * end).sum()) for share in SHOWN} - {0}):
            if end > years[points - 1]:
                yield _Case(row, points, level, end - years[points - 1])


def _try(
    cases: list[_Case],
    tried: FleetReadings,
    cycles: WearCycles,
    model: WearModel | None,
    policy: Policy,
) -> Floats:
    """The outcomes of those cases that get a forecast."""
    rows, points, level, left = (np.array(column) for column in zip(*cases, strict=True))
    shown = cycles.pick(rows).oldest(points[:, None])
    now, peers = shown.age[:, :1], None
    if model:
        earlier = tried.earlier[rows]
        before = tried.series.pick(earlier).newest(np.where(earlier < 0, 0, shown.wear.shape[-1]))
        life_law = expected_life_law(model, before, tried.renewed[earlier])
        peers = Peers(model, np.where(shown.dated, -now[:, 0], np.nan), life_law)
    ahead = ParameterForecast(
        WearSeries(shown.age - now, shown.wear), policy, peers, held=np.zeros(len(rows), bool)
    )
    # The hidden reading has its own noise, for which the forecast is not to blame.
    usual, most, least = 1 - np.array(ahead.partial_resource(left[:, None]))[..., 0]
    noise = ndtri((1 + policy.forecast_confidence) / 2) * noise_of(tried.series)
    sooner = level > usual + np.hypot(most - usual, noise)
    later = level < usual - np.hypot(usual - least, noise)

    years = grid()
    likely, early, late = first_below(
        np.array(ahead.partial_resource(years)), 1 - level[:, None], years
    )
    is_timed = np.maximum(level, usual) - shown.wear[:, 0] >= 2 * LEAST_BREAK
    outcomes = _Outcomes(
        unit=np.unique(tried.unit, return_inverse=True)[1][rows].astype(float),
        level=level,
        sooner=sooner,
        later=later,
        error=np.where(is_timed, np.abs(likely - left) / left, np.nan),
        width=np.where(is_timed, (late - np.where(np.isinf(early), 0, early)) / left, np.nan),
        by_fleet=floats(ahead.trended & ~ahead.is_own),
        extrapolated=floats(level > ahead.seen + NEAR_ENOUGH),
    )
    answered: Floats = np.array(outcomes)[:, ahead.trended | ahead.cycling | ahead.improved]
    return answered
