"""How many spare units of a type to keep, so that one is at hand until the next order comes.

See "Spares" in docs/methods/long-view.md.
"""

import math
from collections.abc import Sequence

from scipy.special import betainc

from tracwell_planner.model.actions.replacement import chance_of_ending
from tracwell_shared.contracts.resource import Weibull


def demand(law: Weibull, ages: Sequence[float | None], years: float) -> float:
    """The lives expected to end within so many years: Σ (1 − S(age + years)/S(age)).

    A unit of unknown age ends once in a mean life.

    >>> demand(Weibull(shape=1, scale=20), [None] * 40, years=0.5)
    1.0
    """
    mean_life = law.scale * math.gamma(1 + 1 / max(law.shape, 0.05))
    return math.fsum(
        years / mean_life if age is None else chance_of_ending(law, age, years) for age in ages
    )


def stock_for(expected: float, lives_seen: int, confidence: float) -> int:
    """The least that is enough with that confidence.

    Demand is Poisson, at a rate that is itself only as sure as the ended lives behind it, with the
    prior as one more. That makes it negative binomial.
    """
    weight, stock = lives_seen + 1, 0
    while betainc(weight, stock + 1, weight / (weight + expected)) < confidence:
        stock += 1
    return stock
