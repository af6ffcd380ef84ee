"""A Kalman filter that follows each unit's consumption B through its readings and renewals.

B is a share from 0 to 1. On the scale z = `life_fraction_at(B, bend)`, a wearing unit moves at its
own rate, and both its position and its rate take random walks. A renewed unit may first be
*dormant*: it stands still until wear sets in, after a random wait. The filter follows both cases,
and Bayes' rule weighs them. Time is in years. See "What is learnt" in docs/methods/rule.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracwell_risk.model.assets.traces import READING, REPLACEMENT, ConsumptionEvents
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.numbers import Floats, Mask
from tracwell_shared.wear_scale import life_fraction_at

_LEAST_LIKELIHOOD = 1e-30
"""So that one wild reading cannot make a whole history impossible."""


class FilterConstants(NamedTuple):
    """The fields of `CourseModel`. Each may be a column of values that are tried at once."""

    bend: Floats
    pace: Floats
    pace_spread: Floats
    wander: Floats
    drift: Floats
    noise: Floats
    lost: Floats
    restored: Floats
    restored_spread: Floats
    calm_odds: Floats
    calm_years: Floats

    @property
    def dormant_chance(self) -> Floats:
        """That a renewed unit is dormant at first."""
        return self.calm_odds / (1 + self.calm_odds)


class FilterState(NamedTuple):
    """By unit. The first five are the mean and the covariance of a unit that is wearing."""

    position: Floats
    rate: Floats
    position_variance: Floats
    covariance: Floats
    rate_variance: Floats
    dormant: Floats
    """The chance that it is dormant instead."""
    dormant_position: Floats
    dormant_variance: Floats


class Events(NamedTuple):
    """By event and unit. A shorter history is padded with events of kind 0, which do nothing."""

    day: Floats
    kind: Floats
    consumed: Floats

    @classmethod
    def of(cls, units: Sequence[ConsumptionEvents]) -> "Events":
        day, kind, consumed = np.zeros((3, max(len(each.day) for each in units), len(units)))
        for unit, each in enumerate(units):
            count = len(each.day)
            day[:count, unit], kind[:count, unit], consumed[:count, unit] = each
            day[count:, unit] = each.day[-1]
        return cls(day, kind, consumed)


def run_filter(model: FilterConstants, events: Events) -> tuple[Floats, list[FilterState]]:
    """Each unit's log-likelihood, and the state after each event."""
    log_likelihood = np.zeros(events.day.shape[1]) * model.pace
    # Nothing is known of the position before the first reading, so its variance is 1.
    unread = 0.3, model.pace, 1, 0, model.pace_spread**2, model.dormant_chance / 2, 0.3, 1
    state, states = FilterState._make(log_likelihood + each for each in unread), []
    steps = np.diff(events.day, axis=0, prepend=events.day[:1]) / DAYS_PER_YEAR
    for years, kind, consumed in zip(steps, events.kind, events.consumed, strict=True):
        state = predict(model, state, years)
        if (kind > READING).any():
            state = renew(model, state, kind)
        state, log_density = update(model, state, consumed, kind == READING)
        log_likelihood = log_likelihood + log_density
        states.append(state)
    return log_likelihood, states


def predict(model: FilterConstants, state: FilterState, years: Floats) -> FilterState:
    """The state t years later. For a wearing unit, with q = drift²·t:

        position += rate·t
        position_variance += t·(2·covariance + wander²) + t²·(rate_variance + q/3)
        covariance += t·(rate_variance + q/2),    rate_variance += q

    The chance of being dormant falls by exp(−t/calm_years). The units that wake meanwhile, on
    average half-way through, are pooled with the wearing ones by their mean and variance.
    """
    t, drifted = years, model.drift**2 * years
    position = state.position + state.rate * t
    variance = state.position_variance + t * (
        2 * state.covariance + model.wander**2 + t * (state.rate_variance + drifted / 3)
    )
    covariance = state.covariance + t * (state.rate_variance + drifted / 2)
    rate_variance = state.rate_variance + drifted

    dormant = state.dormant * np.exp(-t / model.calm_years)
    woken = (state.dormant - dormant) / (1 - dormant + 1e-12)  # their share of the wearing
    apart = state.dormant_position + state.rate * t / 2 - position
    woken_variance = state.dormant_variance + t * (
        model.wander**2 / 2 + t * (state.rate**2 / 12 + rate_variance / 3)
    )
    return state._replace(
        position=position + woken * apart,
        position_variance=variance + woken * (woken_variance - variance + (1 - woken) * apart**2),
        covariance=covariance + woken * (rate_variance * t / 2 - covariance),
        rate_variance=rate_variance,
        dormant=dormant,
    )


def renew(model: FilterConstants, state: FilterState, kind: Floats) -> FilterState:
    """A repair or a replacement restores the position, and may leave the unit dormant.

    A repair takes the share `lost` of the unit's own rate back to the type's. A replacement takes
    all of it.
    """
    is_renewed = kind > READING
    kept = 1 - np.where(kind == REPLACEMENT, 1, model.lost) * is_renewed
    return FilterState(
        position=np.where(is_renewed, model.restored, state.position),
        rate=model.pace + kept * (state.rate - model.pace),
        position_variance=np.where(is_renewed, model.restored_spread**2, state.position_variance),
        covariance=state.covariance * ~is_renewed,
        rate_variance=kept**2 * state.rate_variance + (1 - kept**2) * model.pace_spread**2,
        dormant=np.where(is_renewed, model.dormant_chance, state.dormant),
        dormant_position=np.where(is_renewed, model.restored, state.dormant_position),
        dormant_variance=np.where(is_renewed, model.restored_spread**2, state.dormant_variance),
    )


def update(
    model: FilterConstants, state: FilterState, consumed: Floats, is_read: Mask
) -> tuple[FilterState, Floats]:
    """Kalman's update of both cases by a reading of B, and that reading's log-density."""
    slope = np.expm1(model.bend) / model.bend / (1 + consumed * np.expm1(model.bend))  # dz/dB
    reading, noise = life_fraction_at(consumed, model.bend), (model.noise * slope) ** 2
    innovation, variance = reading - state.position, state.position_variance + noise
    dormant_innovation = reading - state.dormant_position
    dormant_variance = state.dormant_variance + noise

    if_wearing = (1 - state.dormant) * _density(innovation, variance) + _LEAST_LIKELIHOOD
    if_dormant = state.dormant * _density(dormant_innovation, dormant_variance)

    position_gain = is_read * state.position_variance / variance
    rate_gain = is_read * state.covariance / variance
    dormant_gain = is_read * state.dormant_variance / dormant_variance
    updated = FilterState(
        position=state.position + position_gain * innovation,
        rate=state.rate + rate_gain * innovation,
        position_variance=state.position_variance - position_gain * state.position_variance,
        covariance=state.covariance - position_gain * state.covariance,
        rate_variance=state.rate_variance - rate_gain * state.covariance,
        dormant=np.where(is_read, if_dormant / (if_wearing + if_dormant), state.dormant),
        dormant_position=state.dormant_position + dormant_gain * dormant_innovation,
        dormant_variance=state.dormant_variance * (1 - dormant_gain),
    )
    return updated, np.where(is_read, np.log((if_wearing + if_dormant) * slope), 0)


def _density(innovation: Floats, variance: Floats) -> Floats:
    """The normal density, without its constant factor."""
    density: Floats = np.exp(-(innovation**2) / variance / 2) / np.sqrt(variance)
    return density
