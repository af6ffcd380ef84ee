"""How often the 90 % interval of a crossing date holds the truth, on simulated fleets."""

import numpy as np

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.forecast import Course
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.records import Parameter
from tracwell_shared.harrington import desirability, overall_desirability

WEAR = {
    "straight": lambda used: used,
    "accelerating, t^1.3 to t^2.5": lambda used: (
        used ** np.linspace(1.3, 2.5, len(used))[:, None, None]
    ),
    "accelerating, t^1.5": lambda used: used**1.5,
    "accelerating, t^2": lambda used: used**2,
    "accelerating, exponential": lambda used: np.expm1(1.5 * used) / np.expm1(1.5),
}


def coverage(wear, *, assets=2000, parameters=5, points=10, noise=0.04, slips=0.0, seed=0):
    """By line: the share covered, and the median width over the time that was left."""
    rng, policy = np.random.default_rng(seed), Policy()
    life = 14 * rng.lognormal(0, 0.3, (assets, 1, 1))
    sensitivity = rng.uniform(0.55, 1.1, (assets, parameters, 1))
    age = life * rng.uniform(0.3, 0.8, life.shape)

    def true_k(ahead):
        return 1 - sensitivity * wear((age + ahead) / life)

    time = np.broadcast_to(-age * np.linspace(0, 1, points), (assets, parameters, points))
    k = true_k(time) + rng.normal(0, noise, time.shape)
    k += np.where(rng.random(k.shape) < slips, rng.choice([-1, 1], k.shape), 0)
    gauges = [
        Parameter(type="t", parameter=f"p{n}", nominal=1, low_limit=0) for n in range(parameters)
    ]
    crossings = Course(Catalogue(None, gauges), time, k, policy).crossings()

    ahead = np.linspace(0, policy.forecast_years, 721)
    future = true_k(ahead).swapaxes(1, 2)
    overall = overall_desirability(desirability(future, policy), np.ones(parameters))
    margins = {
        "pre_emergency": overall - policy.d_normal,
        "emergency": overall - policy.d_limit,
        "limit": future.min(axis=-1),
    }
    results = {}
    for line, margin in margins.items():
        coming = (margin[:, 0] > 0) & (margin[:, -1] < 0)
        truth = np.array([np.interp(0, -curve, ahead) for curve in margin[coming]])
        _, early, late = (years[coming] for years in getattr(crossings, line))
        width = np.minimum(late, policy.forecast_years) - np.minimum(early, policy.forecast_years)
        results[line] = ((early <= truth) & (truth <= late)).mean(), np.median(width / truth)
    return results


def main():
    designs = [{}, {"points": 6}, {"points": 24}, {"noise": 0.015}, {"parameters": 1}]
    for design in [*designs, {"parameters": 14}, {"slips": 0.03}]:
        print(f"\n{design or '5 parameters, 10 points, noise 0.04'}")
        for name, wear in WEAR.items():
            cells = (f"{n} {c:.1%} ({w:.2f})" for n, (c, w) in coverage(wear, **design).items())
            print(f"  {name:30}", "   ".join(cells))
