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
FAULT_RISE = 1.25
"""A fault's current is at least so many times the load."""
DC_OFFSET = 0.02
"""A direct current under this share of the fault's peak is taken for the sensor's offset."""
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
    is_alternating = _is_alternating(current, noise)
    level = _levels(current, is_alternating)
    since = 0
    for near in _falls(level, noise):
        if near - PER_CYCLE < since:
            continue
        stop = _stop(current, level, near, noise)
        if stop < PER_CYCLE:
            continue
        load = _load(current[since:stop], level[since], noise, is_alternating)
        if not _is_dead(current, level, stop, load, noise, is_alternating):
            continue
        start = _fault_start(current, since, stop, noise)
        yield Opening(
            float(time[stop]),
            float(np.sqrt(squares[stop - PER_CYCLE : stop].mean())),
            float(squares[start:stop].sum() * dt),
            _waveform(current, stop, dt),
        )
        since = stop + RINGING_CYCLES * PER_CYCLE


def _levels(current: Floats, is_alternating: bool) -> Floats:
    """The size of the current in the cycle that begins at each point.

    For an alternating current that is its RMS about a straight line, since a recorder has an
    offset, and a current transformer goes on giving a slowly falling current after an opening. For
    a direct current it is the true RMS.
    """
    cycles = sliding_window_view(current, PER_CYCLE)
    mean, ramp = cycles.mean(axis=1), np.arange(PER_CYCLE) - (PER_CYCLE - 1) / 2
    mean_square = np.convolve(current**2, np.ones(PER_CYCLE), "valid") / PER_CYCLE
    if not is_alternating:
        return np.sqrt(mean_square)
    trend = np.correlate(current, ramp, "valid") ** 2 / (ramp @ ramp) / PER_CYCLE
    found: Floats = np.sqrt(np.maximum(mean_square - mean**2 - trend, 0))
    return found


def _is_alternating(current: Floats, noise: float) -> bool:
    """Whether it changes its sign every half cycle or, as a fault with a full offset does, its
    direction. Pulses of direct current do either only now and then.
    """

    def reverses(signal: Floats, least: float, times: int) -> bool:
        points = np.flatnonzero(np.abs(signal) > least)
        turns = points[1:][np.diff(np.sign(signal[points])) != 0]
        spans = turns[times - 1 :] - turns[: max(len(turns) - times + 1, 0)]
        return bool((spans <= 0.75 * PER_CYCLE * (times - 1)).any())

    peak, half = float(np.abs(current).max()), PER_CYCLE // 2
    swing = current[half:] - current[:-half]
    return reverses(current, max(peak / 10, noise), 2) or reverses(swing, peak / 3, 3)


def _fundamental(current: Floats) -> Floats:
    """The RMS at the grid's frequency in the cycle that begins at each point. Noise has little."""
    angle = 2 * np.pi * np.arange(PER_CYCLE) / PER_CYCLE
    terms = np.column_stack([np.sin(angle), np.cos(angle), np.ones(PER_CYCLE), angle])
    sine, cosine, *_ = np.linalg.pinv(terms) @ sliding_window_view(current, PER_CYCLE).T
    found: Floats = np.hypot(sine, cosine) / np.sqrt(2)
    return found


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
    is_down = around[last:] * np.sign(around[last]) <= max(noise, size / 50)
    return near - PER_CYCLE + last + int(np.append(is_down, True).argmax())


def _load(before: Floats, level: float, noise: float, is_alternating: bool) -> float:
    """What flowed at the start of the current `before` an opening, whose first cycle has that
    `level`. It is 0 where that was only noise or an offset.
    """
    peak = np.abs(before).max(initial=0)
    if not is_alternating:
        return level if level > max(noise, DC_OFFSET * peak) else 0
    is_wave = len(before) >= PER_CYCLE and _fundamental(before[:PER_CYCLE])[0] > 0.8 * level
    return level if is_wave and level > max(noise, peak / 1000) else 0


def _is_dead(
    current: Floats, level: Floats, stop: int, load: float, noise: float, is_alternating: bool
) -> bool:
    """A fault that another breaker clears leaves this one's load flowing, and is no opening."""
    first, end = min(stop, len(level) - 1), stop + RINGING_CYCLES * PER_CYCLE
    after = float(level[first:end].min())
    if is_alternating:
        after = min(after, float(np.median(_fundamental(current[first : end + PER_CYCLE]))))
    fault = level[stop - PER_CYCLE]
    return bool(after <= max(noise, min((load or fault / 10) / 3, fault / 10)))


def _fault_start(current: Floats, since: int, stop: int, noise: float) -> int:
    """The first point at which the current left the course of its load for good.

    The load is what flowed at the start of the record or, if that was less, since the last opening.
    """
    half = PER_CYCLE // 2
    peaks = sliding_window_view(np.abs(current[since:stop]), half).max(axis=1)
    fault = float(np.abs(current[stop - PER_CYCLE : stop]).max())
    loads = [each for each in (np.abs(current[:half]).max(), peaks[0]) if each < fault / FAULT_RISE]
    # A load may change before a fault, but seldom reaches a tenth of it.
    highest = max(FAULT_RISE * max(loads, default=0), fault / 10, noise)
    if not loads or not len(quiet := np.flatnonzero(peaks[:-half] <= highest)):
        return stop - PER_CYCLE
    return min(since + int(quiet[-1]) + half - 2, stop - half)


def _waveform(current: Floats, stop: int, dt: float) -> Waveform:
    before, after = (cycles * PER_CYCLE for cycles in WAVEFORM_CYCLES)
    first = max(stop - before, 0)
    return Waveform(
        start_ms=round(1000 * (first - stop) * dt, 3),
        step_ms=round(2000 * dt, 4),
        amperes=[round_or_none(each, 4) or 0 for each in current[first : stop + after : 2]],
    )
