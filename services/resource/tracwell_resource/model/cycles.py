"""A series that has fallen back: with the seasons, with the load, or once and for all."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from tracwell_shared.numbers import Floats, Mask

SEASON_ODDS = 0.003
"""The chance that noise alone passes for a season."""
LEAST_POINTS, MANY_POINTS = 7, 12
LONGEST_STEP = 0.45
"""In years. Readings further apart cannot follow a season."""


class Sorted(NamedTuple):
    wear: Floats
    cycling: bool = False
    """It goes round, and gets nowhere."""
    start: int = 0
    """The first point that tells of the future."""


def is_dense(time: Floats) -> Mask:
    """By series, newest first."""
    dense: Mask = (-np.diff(time) < LONGEST_STEP).sum(axis=-1) >= LEAST_POINTS - 1
    return dense


def sort_out(time: Floats, wear: Floats, marked: float) -> Sorted:
    """For one series, oldest first. A fall of `marked` is more than its noise explains."""
    if (season := _season(time, wear)) is not None:
        peaks = wear - season + season.max()
        return Sorted(peaks, not _climbs(time, peaks, float(np.ptp(season)) / 4))
    falls = _falls(wear, marked)
    if falls and not _swings(time, wear, falls):
        return Sorted(wear, start=falls[-1][1])
    is_long = bool(falls) or len(wear) >= MANY_POINTS
    return Sorted(wear, is_long and not _climbs(time, wear, float(np.ptp(wear)) / 4))


def _season(time: Floats, wear: Floats) -> Floats | None:
    """The yearly wave, if it explains clearly more than a bend, and the series fell with it."""
    if len(wear) < LEAST_POINTS or np.ptp(time) < 0.75 or np.median(np.diff(time)) > LONGEST_STEP:
        return None
    x, turn = (time - time.mean()) / np.ptp(time), 2 * np.pi * time
    # Over about a year, a bend and a wave cannot be told apart; then the wave must beat a cubic.
    is_short = np.ptp(time) < 1.5
    plain = np.vander(x, 4 if is_short else 3)
    wavy = np.column_stack([np.sin(turn), np.cos(turn), np.vander(x, 2 if is_short else 3)])
    (_, without), (terms, left) = _fit(plain, wear), _fit(wavy, wear)
    freedom = len(wear) - wavy.shape[1]
    season: Floats = wavy[:, :2] @ terms[:2]
    rival = _fit(np.vander(x, 2), wear)[1] if is_short else without
    is_clear = fdtrc(2, freedom, max(rival - left, 0) / 2 / (left / freedom + 1e-12)) < SEASON_ODDS
    fell = (np.maximum.accumulate(wear) - wear).max() > np.ptp(season) / 2
    return season if is_clear and fell and left < 1.5 * without + 1e-9 else None


def _falls(wear: Floats, marked: float) -> list[tuple[int, int]]:
    """Each from its peak to its trough. It ends where the series has turned up again."""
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
    """A load rises about as quickly as it falls. Wear comes slowly, and is mended at once."""
    peak, trough = falls[-1]
    if len(wear) < MANY_POINTS or (len(falls) == 1 and trough - peak < 3):
        return False
    since = falls[-2][1] if len(falls) > 1 else 0
    steps, years = np.diff(wear), np.diff(time) + 1e-9
    return all(each[since:].max() > -each[peak:trough].min() / 2 for each in (steps, steps / years))


def _climbs(time: Floats, wear: Floats, least: float) -> bool:
    """Its line rises by more than `least`, and surely: readings that go together count as fewer."""
    x = time - time.mean()
    slope = x @ wear / (x @ x + 1e-18)
    off = wear - wear.mean() - slope * x
    together = np.clip(off[1:] @ off[:-1] / (off @ off + 1e-18), 0, 0.8)
    variance = off @ off / (len(wear) - 2) / (x @ x + 1e-18) * (1 + together) / (1 - together)
    return bool(slope * np.ptp(time) > max(least, 0.02) and slope > 2.5 * np.sqrt(variance))


def _fit(columns: Floats, wear: Floats) -> tuple[Floats, float]:
    terms = np.linalg.lstsq(columns, wear, rcond=1e-3)[0]
    return terms, float(((wear - columns @ terms) ** 2).sum())
