"""Fits a wear model to a fleet's wear cycles, by empirical Bayes.

The law of (ln L, shape) is fitted by expectation–maximisation (EM). The start and the two noises
are fitted by Fisher scoring. Weak priors keep a handful of units from looking more alike than they
are. See "How a type wears" in docs/methods/life.md.
"""

from typing import NamedTuple

import numpy as np

from tracwell_resource.model.degradation.posterior import QUICK, Posterior, posterior
from tracwell_resource.model.degradation.wear import (
    LEAST_SPREADS,
    SEVERAL,
    WORN_OUT,
    LogLifeLaw,
    WearCycles,
    WearModel,
    kalman,
)
from tracwell_resource.model.degradation.wear_guesses import initial_models
from tracwell_shared.numbers import Floats, Integers, round_or_none

STEPS = 6
"""Each family of curves gets this many steps of EM, and the likeliest gets as many again."""
KNOT_COST = 0.5
"""What the observed curve must gain in log-likelihood for each knot that was fitted."""
_PRIOR_UNITS, _PRIOR_FADES = 1, 20
"""The assumed spreads count as one unit, and as a quarter of one beside twenty real ones."""
_PRIOR_LIFE_SPREAD, _PRIOR_SHAPE_SPREAD, _PRIOR_MEAN_SHAPE_SPREAD = 0.35, 1.0, 2.0
_PRIOR_PAIRS, _PRIOR_KEPT = 5, 0.7
_DAMPING = 0.7


class _CycleWeights(NamedTuple):
    """How much each cycle counts in the law of ln L, and in that of the shape."""

    on_life: Floats
    on_shape: Floats


def learn(cycles: WearCycles, earlier: Integers, weight: Floats) -> WearModel:
    """The likeliest model.

    `earlier` is the row of the same unit's cycle before its last repair, or −1. `weight` is how
    many of the fleet's cycles each one stands for.
    """
    weights = _CycleWeights(weight[:, None] / weight.mean(), _shape_weights(cycles))
    model, _ = max(
        (_improve(each, cycles, weights) for each in initial_models(cycles)),
        key=lambda trial: (
            (weights.on_shape * trial[1].log_evidence).sum() - KNOT_COST * len(trial[0].knots)
        ),
    )
    model, found = _improve(model, cycles, weights)
    learnt = model.model_dump() | _experience(cycles, found)
    learnt["kept_pace"] = _correlation_across_repair(model, found.life_law, earlier)
    return WearModel.model_validate(
        {name: round_or_none(x, 4) if isinstance(x, float) else x for name, x in learnt.items()}
    )


def _shape_weights(cycles: WearCycles) -> Floats:
    """Each cycle is weighted by the square of the wear that it reached.

    Otherwise many young units would outvote the few that have shown how wear ends. The wear is read
    off a straight line, which favours no shape.
    """
    age, wear = (each - np.nanmean(each, axis=-1, keepdims=True) for each in cycles[:2])
    slope = np.nansum(age * wear, axis=-1) / (np.nansum(age**2, axis=-1) + 1e-12)
    seen = np.clip(slope[:, None] * (cycles.age[:, :1] - cycles.first(cycles.age)), 0.1, 1)
    weights: Floats = np.minimum(seen / np.sort(seen, axis=0)[-min(SEVERAL, len(seen))], 1) ** 2
    return weights


def _improve(
    model: WearModel, cycles: WearCycles, weights: _CycleWeights
) -> tuple[WearModel, Posterior]:
    for step in range(STEPS):
        found = posterior(model, cycles, rounds=QUICK)
        # The scatter costs more, and settles sooner.
        scatter = _update_noise(model, cycles, found) if step % 2 == 0 else {}
        model = model.model_copy(update=_update_fleet_law(model, found, weights) | scatter)
    return model, found


def _update_fleet_law(
    model: WearModel, found: Posterior, weights: _CycleWeights
) -> dict[str, float]:
    """One step of EM for the law of ln L, and for the shape's regression on it.

    Each unit counts by how much its readings have narrowed the law, which is MacKay's form of EM.
    """
    prior = _PRIOR_UNITS / (1 + float(weights.on_shape.sum()) / _PRIOR_FADES) ** 2

    def moments(
        off: Floats, was: float, weight: Floats, assumed: float
    ) -> tuple[float, float, float]:
        """The sum of the posterior means, the effective number of units, and the new variance."""
        mean = found.mean(off)
        narrowed = weight * (1 - found.mean((off - mean) ** 2) / was)
        shown, total = float(max(narrowed.sum(), weight.sum() / 10)), float((weight * mean).sum())
        squares = float((weight * (mean - total / weight.sum()) ** 2).sum())
        if (
            weight is weights.on_life
        ):  # where readings tell nothing of lives, they do not look alike
            squares += was * (shown - max(float(narrowed.sum()), 0))
        return total, shown, (squares + prior * assumed**2) / (max(shown - 1, 0) + prior)

    along = found.samples.log_life - model.log_life
    total, shown, variance = moments(
        along, model.log_life_spread**2, weights.on_life, _PRIOR_LIFE_SPREAD
    )
    shift, variance = _DAMPING * float(np.clip(total / shown, -1, 1)), min(variance, 16)

    slope = model.correlation * model.shape_spread / model.log_life_spread
    apart = found.samples.shape - model.shape - slope * along
    was = model.shape_spread**2 * (1 - model.correlation**2)
    total, shown, rest = moments(apart, was, weights.on_shape, _PRIOR_SHAPE_SPREAD)
    held = was / _PRIOR_MEAN_SHAPE_SPREAD**2
    turn = _DAMPING * np.clip((total - held * model.shape) / (shown + held), -2, 2)
    # Two imagined units with no such slope hold it near 0.
    lean = (weights.on_shape * found.mean(along * apart)).sum() - 2 * variance * slope
    slope += (
        float(lean / ((weights.on_shape * found.mean(along**2)).sum() + 2 * variance)) / _DAMPING
    )
    spread = np.sqrt(min(rest, 25) + slope**2 * variance)
    return {
        "log_life": float(np.clip(model.log_life + shift, -7, 12)),
        "log_life_spread": variance**0.5,
        "shape": float(np.clip(model.shape + turn + slope * shift, -4, 12)),
        "shape_spread": float(spread),
        "correlation": float(np.clip(slope * variance**0.5 / spread, -0.95, 0.95)),
    }


def _update_noise(model: WearModel, cycles: WearCycles, found: Posterior) -> dict[str, float]:
    """One damped step of Fisher scoring for the noises and the start.

    The scores are finite differences, and the information is their covariance over the cycles.
    """
    scale = float(np.hypot(model.start_spread, model.noise))

    def moved(steps: Floats) -> dict[str, float]:
        spreads = {
            name: float(np.clip(getattr(model, name) * np.exp(step), least, 100))
            for (name, least), step in zip(LEAST_SPREADS.items(), steps, strict=False)
        }
        return spreads | {"start": float(model.start + scale * steps[-1])}

    def score(step_size: Floats) -> Floats:
        stepped = kalman(model.model_copy(update=moved(step_size)), cycles, found.samples)
        gain = found.mean(stepped.log_likelihood - found.filtered.log_likelihood)
        slope: Floats = gain[:, 0] / step_size.sum()
        return slope

    scores = np.array([score(step_size) for step_size in 0.02 * np.eye(4)], dtype=float)
    total = scores.sum(axis=1)
    # A spread that the readings cannot tell from none is not taken for none.
    total[1:3] += 0.5 * (model.wander < 0.1), 0.5 * (model.start_spread < 0.1)
    apart = scores - scores.mean(axis=1, keepdims=True)
    information = np.einsum("in,jn->ij", apart, apart) + np.diag(2 + _DAMPING * np.abs(total))
    information[0, 0] += 2 * len(found.weight)  # or the noise swings, where all units are alike
    return moved(np.clip(np.linalg.solve(information, total), -1, 1))


def _experience(cycles: WearCycles, found: Posterior) -> dict[str, float]:
    """The wear and the years that several cycles have reached, or half of them if none wore out."""
    worn = np.sort(np.fmin(found.mean(found.filtered.wear)[:, 0], np.nanmax(cycles.wear, -1)))
    many = min(SEVERAL, len(worn))
    if worn[-many] < WORN_OUT:
        many = max(many, len(worn) // 2)
    return {"reach": float(worn[-many]), "reach_years": float(np.sort(cycles.age[:, 0])[-many])}


def _correlation_across_repair(model: WearModel, life_law: LogLifeLaw, earlier: Integers) -> float:
    """The correlation of ln L between a unit's successive cycles, drawn towards 0.7.

    Posterior means are drawn to the fleet's, so each pair counts by how much it has shown.
    """
    off = (life_law.mean[:, 0] - model.log_life) / model.log_life_spread
    shown = np.clip(1 - life_law.variance[:, 0] / model.log_life_spread**2, 0, 1)
    after = np.flatnonzero(earlier >= 0)
    before = earlier[after]
    agreed = (off[after] * off[before]).sum() + _PRIOR_PAIRS * _PRIOR_KEPT
    return float(np.clip(agreed / ((shown[after] * shown[before]).sum() + _PRIOR_PAIRS), 0, 0.9))
