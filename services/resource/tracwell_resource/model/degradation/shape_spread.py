"""Whether a type's units are more alike in shape than any one parameter can show.

One parameter cannot tell a small spread of shapes from none, so its model keeps some. A likelihood
ratio test over all of a type's parameters may. See "How a type wears" in docs/methods/life.md.
"""

from collections.abc import Mapping

import numpy as np

from tracwell_resource.model.degradation.posterior import QUICK, posterior
from tracwell_resource.model.degradation.wear import WearCycles, WearModel
from tracwell_shared.numbers import round_or_none

SHARES = (1, 0.7, 0.5, 0.35)
"""The shares of the fitted spread that are tried. The least is about the mean shape's error."""
SIGNIFICANT = 1.35
"""The gain in log-likelihood that chance gives one time in twenty."""


def narrow_shape_spreads(
    models: Mapping[str, WearModel], cycles: Mapping[str, WearCycles]
) -> dict[str, WearModel]:
    """The models with a narrower spread of shapes, if their readings together clearly favour
    one.
    """
    if len(models) < 2:
        return dict(models)
    evidence: list[float] = []
    trials = [{name: _narrowed(model, x) for name, model in models.items()} for x in SHARES]
    for trial in trials:
        found = (posterior(model, cycles[name], rounds=QUICK) for name, model in trial.items())
        evidence.append(sum(float(each.log_evidence.sum()) for each in found))
        if evidence[-1] < max(evidence):
            break
    best = int(np.argmax(evidence))
    return trials[best] if evidence[best] - evidence[0] > SIGNIFICANT else dict(models)


def _narrowed(model: WearModel, share: float) -> WearModel:
    """Scales the shape's spread given the life, and keeps the part that goes with the life."""
    kept = float(np.sqrt(model.correlation**2 + share**2 * (1 - model.correlation**2)))
    narrower = {
        "shape_spread": round_or_none(kept * model.shape_spread, 4),
        "correlation": round_or_none(np.clip(model.correlation / kept, -0.95, 0.95), 4),
    }
    return model.model_copy(update=narrower)
