"""Finds where a current was interrupted. See "COMTRADE records" in docs/methods/monitors.md."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracwell_shared.contracts.trips import Waveform
from tracwell_shared.numbers import Floats, round_or_none

PER_CYCLE = 40
"""The record is resampled to so many points a cycle, since its own rate may change."""
DEAD_SHARE = 0.2
"""A current may have stopped once it is under this share of the cycle before."""
RINGING_CYCLES = 5
"""A line goes on discharging for so long after it is opened."""
NOISE_STEPS = 3
"""A current of up to so many steps of the recorder's converter is noise."""
FAULT_RISE = 1.5
WAVEFORM_CYCLES = (8, 2)
"""So many are kept before an opening, and after it."""


class Opening(NamedTuple):
    seconds: float
    """From the start of the record."""
    current_a: float
    """The true RMS of the last full cycle."""
    i2t: float
    """In A²s, from the start of the fault. For an opening at load, that of its last cycle."""
    waveform: Waveform


def openings(seconds: Floats, amperes: Floats, hertz: float, step_a: float) -> Iterator[Opening]:
    """In order of time. `step_a` is the least change that the recorder can show.

    >>> t = np.arange(0, 0.3, 0.001)
    >>> (found,) = openings(t, np.where(t < 0.2, 141.42 * np.sin(100 * np.pi * t), 0), 50, 0.1)
    >>> round(found.seconds, 2), round(found.current_a)
    (0.2, 100)
    """
    known = ~np.isnan(amperes)
    seconds, amperes, dt = seconds[known], amperes[known], 1 / (hertz * PER_CYCLE)
    if len(seconds) < 2 or seconds[-1] - seconds[0] < 2 / hertz:
        return
    time = np.arange(seconds[0], seconds[-1], dt)
    current = np.interp(time, seconds, amperes)
    noise = NOISE_STEPS * step_a
    # Squares are interpolated apart, since a line between two samples cuts the top off a sine.
    squares = np.interp(time, seconds, amperes**2)
    level = _levels(current, noise)
    since = 0
    for near in _falls(level, noise):
        if near - PER_CYCLE < since:
            continue
        stop = _stop(current, level, near, noise)
        if stop < PER_CYCLE or not _is_dead(level, since, stop, noise):
            continue
        start = _fault_start(current, since, stop, noise)
        yield Opening(
            float(time[stop]),
            float(np.sqrt(squares[stop - PER_CYCLE : stop].mean())),
            float(squares[start:stop].sum() * dt),
            _waveform(current, stop, dt),
        )
        since = stop + RINGING_CYCLES * PER_CYCLE


def _levels(current: Floats, noise: float) -> Floats:
    """The size of the current in the cycle that begins at each point.

    For an alternating current that is its RMS about a straight line, since a recorder has an
    offset, and a current transformer goes on giving a slowly falling current after an opening. For
    a direct current it is the true RMS.
    """
    cycles = sliding_window_view(current, PER_CYCLE)
    mean, ramp = cycles.mean(axis=1), np.arange(PER_CYCLE) - (PER_CYCLE - 1) / 2
    mean_square = np.convolve(current**2, np.ones(PER_CYCLE), "valid") / PER_CYCLE
    large = current[np.abs(current) > max(np.abs(current).max() / 10, noise)]
    reversals = np.count_nonzero(np.diff(np.sign(large)))
    if reversals < 2 and not _has_ripple(current):
        return np.sqrt(mean_square)
    trend = np.correlate(current, ramp, "valid") ** 2 / (ramp @ ramp) / PER_CYCLE
    found: Floats = np.sqrt(np.maximum(mean_square - mean**2 - trend, 0))
    return found


def _has_ripple(current: Floats) -> bool:
    """Whether it rises and falls with each cycle, as a fault current with a full offset does."""
    swing = current[PER_CYCLE // 2 :] - current[: -PER_CYCLE // 2]
    large = swing[np.abs(swing) > np.abs(current).max() / 3]
    return bool(np.count_nonzero(np.diff(np.sign(large))) >= 3)


def _falls(level: Floats, noise: float) -> list[int]:
    """The first point of each stretch in which a cycle is far smaller than the one before it."""
    before, after = level[:-PER_CYCLE], level[PER_CYCLE:]
    falls = (after < DEAD_SHARE * before) & (before > max(3 * noise, level.max() / 100))
    return list(np.flatnonzero(falls & ~np.append(False, falls[:-1])) + PER_CYCLE)


def _stop(current: Floats, level: Floats, near: int, noise: float) -> int:
    """The point at which the last loop of current has come down to nothing."""
    end = min(near + PER_CYCLE // 2, len(current) - 1)
    around = current[near - PER_CYCLE : end] - np.median(current[end : end + PER_CYCLE])
    size = level[near - PER_CYCLE]
    last = int(np.flatnonzero(np.abs(around) > size / 2).max(initial=PER_CYCLE - 1))
    is_down = around[last:] * np.sign(around[last]) <= max(noise, size / 20)
    return near - PER_CYCLE + last + int(np.append(is_down, True).argmax())


def _is_dead(level: Floats, since: int, stop: int, noise: float) -> bool:
    """A fault that another breaker clears leaves this one's load flowing, and is no opening."""
    after = float(level[min(stop, len(level) - 1) : stop + RINGING_CYCLES * PER_CYCLE].min())
    earlier = level[since : max(stop - PER_CYCLE, since + 1)]
    least = max(noise, level[stop - PER_CYCLE] / 200)
    load = earlier[0] if earlier[0] > least else level[stop - PER_CYCLE] / 10
    return bool(after <= max(noise, min(load / 3, level[stop - PER_CYCLE] / 10)))


def _fault_start(current: Floats, since: int, stop: int, noise: float) -> int:
    """The first point at which the current left the course of its load for good."""
    half = PER_CYCLE // 2
    peaks = sliding_window_view(np.abs(current[since:stop]), half).max(axis=1)
    fault = float(np.abs(current[stop - PER_CYCLE : stop]).max())
    if not len(quiet := np.flatnonzero(peaks[:-half] < fault / FAULT_RISE)):
        return stop - PER_CYCLE
    usual = max(float(np.median(peaks[quiet[-8 * PER_CYCLE :]])), noise)
    last = np.flatnonzero(peaks[:-half] <= min(FAULT_RISE * usual, fault / FAULT_RISE)).max(
        initial=quiet[0]
    )
    return min(since + int(last) + half - 2, stop - half)


def _waveform(current: Floats, stop: int, dt: float) -> Waveform:
    before, after = (cycles * PER_CYCLE for cycles in WAVEFORM_CYCLES)
    first = max(stop - before, 0)
    return Waveform(
        start_ms=round(1000 * (first - stop) * dt, 3),
        step_ms=round(2000 * dt, 4),
        amperes=[round_or_none(each, 4) or 0 for each in current[first : stop + after : 2]],
    )
