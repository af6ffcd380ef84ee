"""Why a series has fallen back: with the seasons, with the load, or once and for all.

Time is in years. See "What is not wear" in docs/methods/life.md.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from tracwell_shared.numbers import Floats

SEASON_ODDS = 0.003
"""The chance that noise alone passes for a season."""
LEAST_POINTS, MANY_POINTS = 7, 12
LEAST_SWING = 0.05
"""The least fall that may be a season, as a share of the way to the limit."""
LONGEST_STEP = 0.45
"""In years. Readings further apart cannot follow a season."""
SHORTEST_JUMP_YEARS = 1 / 12
"""A jump is spread over at least this time, so that one odd sample gives no huge rate."""


class Classified(NamedTuple):
    wear: Floats
    cycling: bool = False
    """It goes up and down, with no trend."""
    start: int = 0
    """The first point that tells of the future."""
    rate_before: float = 0
    """The wear a year that led up to its last fall."""


def seasons(time: Floats, wear: Floats, fall: Floats) -> Floats:
    """For many series, newest first: the yearly wave in each, or 0 where there is none.

    The wave a·sin(2πt) + b·cos(2πt) is fitted on top of a parabola. It must pass an F test against
    the parabola alone, and the series must have fallen by half its height.
    """
    waves, points = np.zeros_like(wear), (~np.isnan(wear)).sum(axis=-1)
    span = time[:, 0] - np.fmin.reduce(time, -1)
    close = (-np.diff(time) < LONGEST_STEP).sum(axis=-1)
    rows = np.flatnonzero(
        (points >= LEAST_POINTS) & (2 * close >= points) & (span >= 0.75) & (fall > LEAST_SWING)
    )
    if not len(rows):
        return waves
    time, wear, is_short = time[rows] - time[rows, :1], wear[rows], span[rows] < 1.5
    x, turn = 1 + 2 * time / span[rows, None], 2 * np.pi * time
    # Over about a year, a bend and a wave cannot be told apart; then the wave must beat a cubic.
    plain = [x**0, x, x * x * ~is_short[:, None]]
    terms, left = _fit([np.sin(turn), np.cos(turn), *plain], wear)
    gain, freedom = _fit(plain, wear)[1] - left, points[rows] - 5 + is_short
    is_clear = fdtrc(2, freedom, np.maximum(gain, 0) / 2 / (left / freedom + 1e-12)) < SEASON_ODDS
    is_clear &= ~is_short | (left < 1.5 * _fit([x**0, x, x * x, x * x * x], wear)[1] + 1e-9)
    wave = terms[:, :1] * np.sin(turn) + terms[:, 1:2] * np.cos(turn)
    is_clear &= fall[rows] > (np.nanmax(wave, -1) - np.nanmin(wave, -1)) / 2
    waves[rows[is_clear]] = np.nan_to_num(wave[is_clear])
    return waves


def classify(time: Floats, wear: Floats, season: Floats, marked: float) -> Classified:
    """Classifies one series, oldest first. A fall of `marked` is more than its noise explains."""
    falls = _falls(wear, marked)
    if season.any() and not (falls and _is_abrupt(time, wear, falls, all)):
        peaks = wear - season + season.max()
        return Classified(peaks, not _climbs(time, peaks, float(np.ptp(season)) / 4))
    if falls and not _swings(time, wear, falls):
        since, (peak, trough) = falls[-2][1] if len(falls) > 1 else 0, falls[-1]
        rise, years = wear[peak] - wear[since], time[peak] - time[since]
        return Classified(
            wear, False, trough, (rise > marked) * rise / max(years, SHORTEST_JUMP_YEARS)
        )
    is_long = bool(falls) or len(wear) >= MANY_POINTS
    return Classified(wear, is_long and not _climbs(time, wear, float(np.ptp(wear)) / 4))


def _falls(wear: Floats, marked: float) -> list[tuple[int, int]]:
    """The indices of each fall's peak and trough. A fall ends where the series turns up again."""
    falls: list[tuple[int, int]] = []
    peak, is_falling = 0, False
    for point, now in enumerate(wear.tolist()):
        if is_falling and now < wear[falls[-1][1]] - marked / 10:
            falls[-1] = (peak, point)
        elif is_falling and now > wear[falls[-1][1]] + marked / 2:
            peak, is_falling = point, False
        elif not is_falling and now >= wear[peak]:
            peak = point
        elif not is_falling and now < wear[peak] - marked:
            falls.append((peak, point))
            is_falling = True
    return falls


def _swings(time: Floats, wear: Floats, falls: list[tuple[int, int]]) -> bool:
    peak, trough = falls[-1]
    is_lone_drop = len(falls) == 1 and trough - peak < 3
    return len(wear) >= MANY_POINTS and not is_lone_drop and not _is_abrupt(time, wear, falls, any)


def _is_abrupt(
    time: Floats, wear: Floats, falls: list[tuple[int, int]], by: Callable[[Iterable[bool]], bool]
) -> bool:
    """Whether the last fall was at least twice as sharp as any rise before it, in size or in rate.

    A season or a load rises about as quickly as it falls, while wear comes slowly and is repaired
    at once. `by` is `any` or `all`.
    """
    since = falls[-2][1] if len(falls) > 1 else 0
    steps, (peak, trough) = np.diff(wear), falls[-1]
    rates = steps / (np.diff(time) + 1e-9)
    return by(each[since:].max() <= -each[peak:trough].min() / 2 for each in (steps, rates))


def _climbs(time: Floats, wear: Floats, least: float) -> bool:
    """Whether its straight line rises significantly, and by more than `least`.

    The slope's variance is multiplied by (1 + ρ)/(1 − ρ), for the residuals' autocorrelation ρ.
    """
    x = time - time.mean()
    slope = x @ wear / (x @ x + 1e-18)
    off = wear - wear.mean() - slope * x
    autocorrelation = np.clip(off[1:] @ off[:-1] / (off @ off + 1e-18), 0, 0.8)
    variance = (
        off
        @ off
        / (len(wear) - 2)
        / (x @ x + 1e-18)
        * (1 + autocorrelation)
        / (1 - autocorrelation)
    )
    return bool(slope * np.ptp(time) > max(least, 0.02) and slope > 2.5 * np.sqrt(variance))


def _fit(columns: list[Floats], wear: Floats) -> tuple[Floats, Floats]:
    """Least squares for each series: its terms, and the sum of squares left."""
    read = ~np.isnan(wear)
    design, wear = np.where(read[:, None], np.stack(columns, 1), 0), np.where(read, wear, 0)
    normal = np.einsum("sip,sjp->sij", design, design) + 1e-6 * np.eye(len(columns))
    terms = np.linalg.solve(normal, np.einsum("sip,sp->si", design, wear)[..., None])[..., 0]
    return terms, ((wear - np.einsum("si,sip->sp", terms, design)) ** 2).sum(axis=-1)
