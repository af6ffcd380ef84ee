"""Where the fitting of a wear model starts: one rough model for each family of curves.

See "How a type wears" in docs/methods/life.md.
"""

import numpy as np
import scipy

from tracwell_resource.model.degradation.wear import (
    LEAST_SPREADS,
    SEVERAL,
    WORN_OUT,
    WearCycles,
    WearModel,
)
from tracwell_shared.numbers import Floats

KNOTS, STIFFNESS = 8, 0.3
"""The observed curve's segments, and the penalty on a change in its curvature, in readings."""
NEVER_YEARS = 1000
"""The life that a fleet starts from when it shows no wear."""


def initial_models(cycles: WearCycles) -> list[WearModel]:
    straight = _straight(cycles)
    if straight.log_life == np.log(NEVER_YEARS):  # with no wear, there is no form to choose
        return [straight]
    bent = [straight, straight.model_copy(update={"family": "power"})]
    return bent + _observed(cycles, straight)


def monotone_course(age: Floats, wear: Floats) -> tuple[Floats, Floats]:
    """One cycle's ages and wear, oldest first, smoothed so that wear never falls."""
    read = ~np.isnan(wear)
    return age[read][::-1], scipy.optimize.isotonic_regression(wear[read][::-1]).x


def _straight(cycles: WearCycles) -> WearModel:
    """A straight line through each cycle's two ends, with the noise from its second differences."""
    age, wear, dated = cycles
    first, lead = cycles.first(wear)[:, 0], cycles.first(age)[:, 0]
    rise, years, kinks = wear[:, 0] - first, age[:, 0] - lead, np.abs(np.diff(wear, 2))
    kinks = kinks[~np.isnan(kinks)]
    noise = max(0.5 * kinks.mean() if len(kinks) > 2 else 0.05, LEAST_SPREADS["noise"])
    if rise.mean() > 2 * noise * np.sqrt(2 / len(rise)):
        lives = np.log(np.maximum(years, 1e-3) / np.maximum(rise, max(noise, rise.mean() / 5)))
        life, spread = np.average(lives, weights=years + 1e-9), max(lives.std(), 0.3)
    else:
        life, spread = np.log(NEVER_YEARS), 1
    starts = (first - lead / np.exp(life))[dated]
    return WearModel(
        family="exponential",
        log_life=life,
        log_life_spread=spread,
        shape=0,
        shape_spread=1.5,
        correlation=0,
        start=np.median(starts) if len(starts) else min(first.min(), 0),
        start_spread=max(starts.std() if len(starts) > 1 else 0.1, noise),
        noise=noise,
        wander=0.05,
        stretches=len(rise),
    )


def _observed(cycles: WearCycles, straight: WearModel) -> list[WearModel]:
    """The mean curve of the cycles that wore out, each scaled to its own life; if there are any."""
    x, wear, lives = [], [], []
    for age, own, _ in zip(*cycles.pick(cycles.dated), strict=True):
        years, course = monotone_course(age, own)
        if course[-1] >= WORN_OUT > course[0] and len(course) > 2:
            lives.append(max(np.interp(WORN_OUT, course, years), 1e-3))
            x.append(years / lives[-1])
            wear.append(own[~np.isnan(own)][::-1])
    if len(lives) < SEVERAL:
        return []
    end = float(np.median([each[-1] for each in x]))
    along, read = np.concatenate(x) / end * KNOTS, np.concatenate(wear)
    tents = np.maximum(1 - np.abs(along[along <= KNOTS, None] - np.arange(KNOTS + 1)), 0)
    bends = np.diff(np.eye(KNOTS + 1), 3, axis=0) * STIFFNESS**0.5
    wanted = np.append(read[along <= KNOTS], np.zeros(len(bends)))
    knots = np.linalg.lstsq(np.vstack([tents, bends]), wanted)[0]
    knots = scipy.optimize.isotonic_regression(knots).x
    knots += np.linspace(0, 0.02, KNOTS + 1)  # so that it never rests
    found = {
        "family": "observed",
        "knots": tuple(np.round(knots - knots[0], 4).tolist()),
        "start": float(knots[0]),
        "log_life": float(np.log(lives).mean() + np.log(end)),
        "shape_spread": 0.7,
    }
    return [straight.model_copy(update=found)]
