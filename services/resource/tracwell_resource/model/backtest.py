"""How far to trust the forecast, by a fleet's own past: hide the later readings, and forecast them.

Few units are run to their limit, so the date asked for is that of the most wear that a stretch
came to, or of the limit if it got there. No unit is forecast by a model that it helped to teach.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.fleet import Experience, expected_pace, wear_model, wearing
from tracwell_resource.model.forecast import NEAR_ENOUGH, grid
from tracwell_resource.model.passage import first_below
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.prospects import Peers, Prospects
from tracwell_resource.model.series import Series
from tracwell_resource.model.wear import Stretches, WearModel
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
    note: str | None = None
    note_message: Message | None = None


class _Case(NamedTuple):
    row: int
    points: int
    """The readings left in view."""
    level: float
    years_left: float


def backtest(
    type_: str, parameter: str, taught_by: Experience, tried: Experience, policy: Policy
) -> Backtest:
    tried, stretches = wearing(tried, policy)
    cases = list(_cases(stretches, policy))
    results: list[Floats] = [np.empty((0, 8))]
    for fold in range(FOLDS):
        if own := [case for case in cases if tried.unit[case.row] % FOLDS == fold]:
            others = taught_by.pick(np.flatnonzero(taught_by.unit % FOLDS != fold))
            results.append(_forecast(own, tried, stretches, wear_model(others, policy), policy))
    row, level, left, likely, early, late, by_fleet, extrapolated = np.vstack(results).T
    found = Backtest(type=type_, parameter=parameter, confidence=policy.forecast_confidence)
    if not len(left):
        return found.model_copy(update=worded(note=say("backtest.nothing")))
    units, sooner = len(np.unique(tried.unit[row.astype(int)])), np.mean(left < early)
    figures = {
        "error": np.median(np.abs(likely - left) / left),
        "covered": np.mean((early <= left) & (left <= late)),
        "sooner": sooner,
        "later": np.mean(left > late),
        "width": np.median((late - np.where(np.isinf(early), 0, early)) / left),
        "by_fleet": by_fleet.mean(),
        "extrapolated": extrapolated.mean(),
    }
    if units < ENOUGH_UNITS:
        note = say("backtest.few", count=units)
    else:
        note = say(
            "backtest.optimistic" if sooner > 1 - policy.forecast_confidence else "backtest.holds"
        )
    return found.model_copy(
        update={name: known(figure, 3) for name, figure in figures.items()}
        | {"cases": len(left), "units": units, "to_limit": int((level == 1).sum())}
        | worded(note=note)
    )


def _cases(stretches: Stretches, policy: Policy) -> Iterator[_Case]:
    """Those in which the hidden part holds wear enough to be told from noise."""
    for row, (age, wear, _) in enumerate(zip(*stretches, strict=True)):
        years, course = steadied(age, wear)
        level = 1 if course[-1] >= 1 else course[-2:].mean()
        if not (after := int((course >= level).argmax())):
            continue
        end = np.interp(level, course[after - 1 : after + 1], years[after - 1 : after + 1])
        for points in sorted({int((years <= share * end).sum()) for share in SHOWN} - {0}):
            if level - course[points - 1] >= 2 * policy.least_break:
                yield _Case(row, points, level, end - years[points - 1])


def _forecast(
    cases: list[_Case],
    tried: Experience,
    stretches: Stretches,
    model: WearModel | None,
    policy: Policy,
) -> Floats:
    """A row for each case that gets a forecast."""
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
    years = grid(policy)
    dates = first_below(np.array(ahead.partial_resource(years)), 1 - level[:, None], years)
    flags = ahead.trended & ~ahead.is_own, level > ahead.seen + NEAR_ENOUGH
    table = np.column_stack([rows, level, left, *dates, *map(floats, flags)])
    answered: Floats = table[ahead.trended | ahead.cycling | ahead.improved]
    return answered
