"""Learns a wear model from a fleet's stretches, by empirical Bayes.

The law of (ln L, shape) is moved by expectation–maximisation, and the start, the noise and the
wander by scoring. Weak priors keep a handful of units from looking more alike than they are.
"""

from typing import NamedTuple

import numpy as np

from tracwell_resource.model.degradation.posterior import QUICK, Posterior, posterior
from tracwell_resource.model.degradation.wear import (
    LEAST_SPREADS,
    SEVERAL,
    WORN_OUT,
    Pace,
    Stretches,
    WearModel,
    kalman,
)
from tracwell_resource.model.degradation.wear_guesses import guesses
from tracwell_shared.numbers import Floats, Integers, round_or_none

STEPS = 6
"""Every family gets so many, and the likeliest as many again."""
KNOT_COST = 0.5
"""What the observed curve must gain in log-likelihood for each knot that was fitted."""
_PRIOR_UNITS, _PRIOR_FADES = 1, 20
"""The assumed spreads weigh as so many units, and a quarter as much beside so many real ones."""
_PRIOR_LIFE_SPREAD, _PRIOR_SHAPE_SPREAD, _PRIOR_MEAN_SHAPE_SPREAD = 0.35, 1.0, 2.0
_PRIOR_PAIRS, _PRIOR_KEPT = 5, 0.7
_DAMPING = 0.7


class _Say(NamedTuple):
    """How much each stretch counts."""

    on_life: Floats
    on_form: Floats


def learn(stretches: Stretches, earlier: Integers, weight: Floats) -> WearModel:
    """`earlier` is each stretch's row before a repair, or −1; `weight`, how many it stands for."""
    say = _Say(weight[:, None] / weight.mean(), _say_on_form(stretches))
    model, _ = max(
        (_improve(each, stretches, say) for each in guesses(stretches)),
        key=lambda trial: (
            (say.on_form * trial[1].log_evidence).sum() - KNOT_COST * len(trial[0].knots)
        ),
    )
    model, found = _improve(model, stretches, say)
    learnt = model.model_dump() | _reach(stretches, found)
    learnt["kept_pace"] = _kept_pace(model, found.pace, earlier)
    return WearModel.model_validate(
        {name: round_or_none(x, 4) if isinstance(x, float) else x for name, x in learnt.items()}
    )


def _say_on_form(stretches: Stretches) -> Floats:
    """Many young units must not outvote the few that have shown how wear ends, so it goes with the
    square of the wear seen. That is read off a straight line, which favours no bend.
    """
    age, wear = (each - np.nanmean(each, axis=-1, keepdims=True) for each in stretches[:2])
    slope = np.nansum(age * wear, axis=-1) / (np.nansum(age**2, axis=-1) + 1e-12)
    seen = np.clip(slope[:, None] * (stretches.age[:, :1] - stretches.first(stretches.age)), 0.1, 1)
    say: Floats = np.minimum(seen / np.sort(seen, axis=0)[-min(SEVERAL, len(seen))], 1) ** 2
    return say


def _improve(model: WearModel, stretches: Stretches, say: _Say) -> tuple[WearModel, Posterior]:
    for step in range(STEPS):
        found = posterior(model, stretches, rounds=QUICK)
        # The scatter costs more, and settles sooner.
        scatter = _scatter(model, stretches, found) if step % 2 == 0 else {}
        model = model.model_copy(update=_law(model, found, say) | scatter)
    return model, found


def _law(model: WearModel, found: Posterior, say: _Say) -> dict[str, float]:
    """The law of ln L, and the shape's regression on it, from the units' posteriors.

    Each unit counts by how much its readings have narrowed the law (MacKay's form of EM).
    """
    prior = _PRIOR_UNITS / (1 + float(say.on_form.sum()) / _PRIOR_FADES) ** 2

    def moments(
        off: Floats, was: float, weight: Floats, assumed: float
    ) -> tuple[float, float, float]:
        """The sum of the means, the units' worth of knowledge in it, and the new variance."""
        mean = found.mean(off)
        narrowed = weight * (1 - found.mean((off - mean) ** 2) / was)
        shown, total = float(max(narrowed.sum(), weight.sum() / 10)), float((weight * mean).sum())
        squares = float((weight * (mean - total / weight.sum()) ** 2).sum())
        if weight is say.on_life:  # where readings tell nothing of lives, they do not look alike
            squares += was * (shown - max(float(narrowed.sum()), 0))
        return total, shown, (squares + prior * assumed**2) / (max(shown - 1, 0) + prior)

    along = found.candidates.log_life - model.log_life
    total, shown, variance = moments(
        along, model.log_life_spread**2, say.on_life, _PRIOR_LIFE_SPREAD
    )
    shift, variance = _DAMPING * float(np.clip(total / shown, -1, 1)), min(variance, 16)

    slope = model.correlation * model.shape_spread / model.log_life_spread
    apart = found.candidates.shape - model.shape - slope * along
    was = model.shape_spread**2 * (1 - model.correlation**2)
    total, shown, rest = moments(apart, was, say.on_form, _PRIOR_SHAPE_SPREAD)
    held = was / _PRIOR_MEAN_SHAPE_SPREAD**2
    turn = _DAMPING * np.clip((total - held * model.shape) / (shown + held), -2, 2)
    # Two imagined units with no such slope hold it near 0.
    lean = (say.on_form * found.mean(along * apart)).sum() - 2 * variance * slope
    slope += float(lean / ((say.on_form * found.mean(along**2)).sum() + 2 * variance)) / _DAMPING
    spread = np.sqrt(min(rest, 25) + slope**2 * variance)
    return {
        "log_life": float(np.clip(model.log_life + shift, -7, 12)),
        "log_life_spread": variance**0.5,
        "shape": float(np.clip(model.shape + turn + slope * shift, -4, 12)),
        "shape_spread": float(spread),
        "correlation": float(np.clip(slope * variance**0.5 / spread, -0.95, 0.95)),
    }


def _scatter(model: WearModel, stretches: Stretches, found: Posterior) -> dict[str, float]:
    """One damped step of scoring, with the information taken from the stretches' own scores."""
    scale = float(np.hypot(model.start_spread, model.noise))

    def moved(steps: Floats) -> dict[str, float]:
        spreads = {
            name: float(np.clip(getattr(model, name) * np.exp(step), least, 100))
            for (name, least), step in zip(LEAST_SPREADS.items(), steps, strict=False)
        }
        return spreads | {"start": float(model.start + scale * steps[-1])}

    def score(nudge: Floats) -> Floats:
        nudged = kalman(model.model_copy(update=moved(nudge)), stretches, found.candidates)
        gain = found.mean(nudged.log_likelihood - found.filtered.log_likelihood)
        slope: Floats = gain[:, 0] / nudge.sum()
        return slope

    scores = np.array([score(nudge) for nudge in 0.02 * np.eye(4)], dtype=float)
    total = scores.sum(axis=1)
    # A spread that the readings cannot tell from none is not taken for none.
    total[1:3] += 0.5 * (model.wander < 0.1), 0.5 * (model.start_spread < 0.1)
    apart = scores - scores.mean(axis=1, keepdims=True)
    information = np.einsum("in,jn->ij", apart, apart) + np.diag(2 + _DAMPING * np.abs(total))
    information[0, 0] += 2 * len(found.weight)  # or the noise swings, where all units are alike
    return moved(np.clip(np.linalg.solve(information, total), -1, 1))


def _reach(stretches: Stretches, found: Posterior) -> dict[str, float]:
    """What several stretches have come to or, where they never wore out, what half of them have."""
    worn = np.sort(np.fmin(found.mean(found.filtered.wear)[:, 0], np.nanmax(stretches.wear, -1)))
    many = min(SEVERAL, len(worn))
    if worn[-many] < WORN_OUT:
        many = max(many, len(worn) // 2)
    return {"reach": float(worn[-many]), "reach_years": float(np.sort(stretches.age[:, 0])[-many])}


def _kept_pace(model: WearModel, pace: Pace, earlier: Integers) -> float:
    """Posterior means are drawn to the fleet's, so each pair counts by what it has shown."""
    off = (pace.mean[:, 0] - model.log_life) / model.log_life_spread
    shown = np.clip(1 - pace.variance[:, 0] / model.log_life_spread**2, 0, 1)
    after = np.flatnonzero(earlier >= 0)
    before = earlier[after]
    agreed = (off[after] * off[before]).sum() + _PRIOR_PAIRS * _PRIOR_KEPT
    return float(np.clip(agreed / ((shown[after] * shown[before]).sum() + _PRIOR_PAIRS), 0, 0.9))
