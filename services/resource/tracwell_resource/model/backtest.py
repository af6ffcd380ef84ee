"""How far to trust the forecast, by a fleet's own past: hide the later readings, and forecast them.

Few units are run to their limit, so the date asked for is that of the wear at which a stretch
ended, or of the limit if it got there. No unit is forecast by a model that it helped to teach.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel
from scipy.special import ndtri

from tracwell_resource.model.fleet import Experience, expected_pace, wear_model, wearing
from tracwell_resource.model.forecast import grid
from tracwell_resource.model.passage import first_below
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.prospects import NEAR_ENOUGH, Peers, Prospects
from tracwell_resource.model.series import Series, noise_of
from tracwell_resource.model.wear import WORN_OUT, Stretches, WearModel
from tracwell_resource.model.wear_guesses import steadied
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import Floats, floats, known

FOLDS, SHOWN = 4, (0.3, 0.5, 0.7)
"""Each stretch is forecast from these shares of its time."""
ENOUGH_UNITS = 10


class Backtest(BaseModel):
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


def backtest(
    type_: str, parameter: str, taught_by: Experience, tried: Experience, policy: Policy
) -> Backtest:
    tried, stretches = wearing(tried, policy)
    cases = list(_cases(stretches))
    results: list[Floats] = [np.empty((len(_Outcomes._fields), 0))]
    for fold in range(FOLDS):
        if own := [case for case in cases if tried.unit[case.row] % FOLDS == fold]:
            others = taught_by.pick(np.flatnonzero(taught_by.unit % FOLDS != fold))
            results.append(_try(own, tried, stretches, wear_model(others, policy), policy))
    seen = _Outcomes(*np.hstack(results))
    found = Backtest(type=type_, parameter=parameter, confidence=policy.forecast_confidence)
    if not (timed := ~np.isnan(seen.error)).any():
        return found.model_copy(update=worded(note=say("backtest.nothing")))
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
    return found.model_copy(
        update={name: known(figure, 3) for name, figure in figures.items()}
        | {"cases": len(timed), "units": units, "to_limit": int((seen.level == 1).sum())}
        | worded(note=_conclusion(units, sooner, later, figures["reach"], policy))
    )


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


def _cases(stretches: Stretches) -> Iterator[_Case]:
    """Of every stretch: to choose those that went on to wear would make any forecast look late."""
    for row, (age, wear, _) in enumerate(zip(*stretches, strict=True)):
        years, course = steadied(age, wear)
        level, end = wear[0], years[-1]
        if course[-1] >= 1:
            after = int((course >= 1).argmax())
            level, end = 1, np.interp(1, course[: after + 1], years[: after + 1])
        for points in sorted({int((years <= share * end).sum()) for share in SHOWN} - {0}):
            if end > years[points - 1]:
                yield _Case(row, points, level, end - years[points - 1])


def _try(
    cases: list[_Case],
    tried: Experience,
    stretches: Stretches,
    model: WearModel | None,
    policy: Policy,
) -> Floats:
    """The outcomes of those cases that get a forecast."""
    rows, points, level, left = (np.array(column) for column in zip(*cases, strict=True))
    shown = stretches.pick(rows).oldest(points[:, None])
    now, peers = shown.age[:, :1], None
    if model:
        earlier = tried.earlier[rows]
        before = tried.series.pick(earlier).newest(np.where(earlier < 0, 0, shown.wear.shape[-1]))
        pace = expected_pace(model, before, tried.renewed[earlier], policy)
        peers = Peers(model, np.where(shown.dated, -now[:, 0], np.nan), pace)
    ahead = Prospects(
        Series(shown.age - now, shown.wear), policy, peers, may_be_weather=np.zeros(len(rows), bool)
    )
    # The hidden reading has its own noise, for which the forecast is not to blame.
    usual, most, least = 1 - np.array(ahead.partial_resource(left[:, None]))[..., 0]
    noise = ndtri((1 + policy.forecast_confidence) / 2) * noise_of(tried.series)
    sooner = level > usual + np.hypot(most - usual, noise)
    later = level < usual - np.hypot(usual - least, noise)

    years = grid(policy)
    likely, early, late = first_below(
        np.array(ahead.partial_resource(years)), 1 - level[:, None], years
    )
    is_timed = np.maximum(level, usual) - shown.wear[:, 0] >= 2 * policy.least_break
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
