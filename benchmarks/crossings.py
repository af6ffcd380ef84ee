"""How often the 90 % interval of a crossing date holds the truth, on simulated fleets."""

import numpy as np

from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.degradation.first_passage import FORECAST_YEARS
from tracwell_resource.model.forecast.crossings import AssetForecasts
from tracwell_resource.model.forecast.fleet_learning import FleetReadings, wear_models
from tracwell_resource.model.forecast.prospects import Peers
from tracwell_resource.model.forecast.series import WearSeries
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.harrington import desirability, overall_desirability

FLEETS = 12
WEAR = {
    "straight": lambda used: used,
    "accelerating, t^1.3 to t^2.5": lambda used: (
        used ** np.linspace(1.3, 2.5, len(used))[:, None, None]
    ),
    "accelerating, t^1.5": lambda used: used**1.5,
    "accelerating, t^2": lambda used: used**2,
    "accelerating, exponential": lambda used: np.expm1(1.5 * used) / np.expm1(1.5),
}


def coverage(
    wear,
    *,
    assets=2000,
    parameters=5,
    points=10,
    noise=0.04,
    slips=0.0,
    paces=1,
    peers=(150, 150),
    seed=0,
):
    """By line: the shares covered and sooner, and the median width over the time that was left.

    The assets are at 30 to 80 % of their lives. The peers are so many of them, and so many others
    that were run to the end of theirs. `paces` is 1 where a unit's parameters share one life.
    """
    rng, policy = np.random.default_rng(seed), Policy()
    serving, ended = peers
    units = assets + ended
    life = 14 * rng.lognormal(0, 0.3, (units, paces, 1))
    sensitivity = rng.uniform(0.55, 1.1, (units, parameters, 1))
    order = rng.permutation(units)[:, None, None]
    used = np.where(order < ended, 1, rng.uniform(0.3, 0.8, order.shape))
    age = life.min(axis=1, keepdims=True) * used

    def true_k(ahead):
        return 1 - sensitivity * wear((age + ahead) / life)

    time = np.broadcast_to(-age * np.linspace(0, 1, points), (units, parameters, points))
    k = true_k(time) + rng.normal(0, noise, time.shape)
    k += np.where(rng.random(k.shape) < slips, rng.choice([-1, 1], k.shape), 0)
    names, renewed = [f"p{n}" for n in range(parameters)], -age.ravel()
    some = np.flatnonzero(order < ended + serving)
    models = wear_models(
        {
            name: FleetReadings(
                WearSeries(time[some, n], 1 - k[some, n]), renewed[some], some, 0 * some - 1
            )
            for n, name in enumerate(names)
        },
    )
    gauges = [Parameter(type="t", parameter=name, nominal=1, low_limit=0) for name in names]
    fleet = {name: Peers(model, renewed) for name, model in models.items()}
    crossings = AssetForecasts(Catalogue(None, gauges), time, k, policy, fleet).crossings()

    ahead = np.linspace(0, FORECAST_YEARS, 721)
    future = true_k(ahead).swapaxes(1, 2)
    overall = overall_desirability(desirability(future, policy), np.ones(parameters))
    margins = {
        "pre_emergency": overall - policy.d_normal,
        "emergency": overall - policy.d_limit,
        "limit": future.min(axis=-1),
    }
    results = {}
    for line, margin in margins.items():
        coming = (order.ravel() >= ended) & (margin[:, 0] > 0) & (margin[:, -1] < 0)
        truth = np.array([np.interp(0, -curve, ahead) for curve in margin[coming]])
        _, early, late = (years[coming] for years in getattr(crossings, line))
        width = np.minimum(late, FORECAST_YEARS) - np.minimum(early, FORECAST_YEARS)
        covered = (early <= truth) & (truth <= late)
        results[line] = covered.mean(), (truth < early).mean(), np.median(width / truth)
    return results


def main():
    # All units of a fleet share one fitted model, and its luck moves their coverage by 3 points.
    print(f"5 parameters, 10 points, noise 0.04, {FLEETS} fleets: covered (least to most; sooner)")
    for name, wear in WEAR.items():
        fleets = [coverage(wear, seed=seed) for seed in range(FLEETS)]
        cells = []
        for line in fleets[0]:
            covered, sooner, _ = np.array([fleet[line] for fleet in fleets]).T
            spread = f"{covered.min():.0%} to {covered.max():.0%}; {sooner.mean():.1%}"
            cells.append(f"{line} {covered.mean():.1%} ({spread})")
        print(f"  {name:30}", "   ".join(cells))

    designs = [{"points": 6}, {"points": 24}, {"noise": 0.015}, {"parameters": 1}]
    designs += [{"parameters": 14}, {"paces": 5}, {"slips": 0.03}]
    for design in [*designs, {"peers": (150, 0)}, {"peers": (0, 0)}]:
        print(f"\n{design}, one fleet: covered (sooner, width)")
        for name, wear in WEAR.items():
            found = coverage(wear, **design).items()
            cells = (f"{line} {c:.1%} ({s:.1%}, {w:.2f})" for line, (c, s, w) in found)
            print(f"  {name:30}", "   ".join(cells))
