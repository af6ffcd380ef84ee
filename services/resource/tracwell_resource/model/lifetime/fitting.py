"""Lifetime laws by maximum likelihood, with right censoring and left truncation.

Ages are in years. See "Lifetime laws" in docs/methods/resource.md.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import ndtri

from tracwell_resource.model.lifetime.laws import LAWS, LawName
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats, Mask

SHAPES = (0.02, 200.0)
"""Outside these, a Weibull fit describes an accident of the data and not a law."""


class Lives(NamedTuple):
    """Each unit was watched from age `entry` to age `time`, when it failed or was still alive."""

    time: Floats
    failed: Mask
    entry: Floats


class NoFit(BadInput):
    pass


@dataclass(frozen=True)
class LawFit:
    name: LawName
    parameters: tuple[float, ...]
    log_likelihood: float
    covariance: Floats
    """Of the parameters' logarithms; NaN where the likelihood has no clear peak."""

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2·parameters − 2·ln L. The lower it is, the better the law."""
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    def bounds(self, confidence: float) -> Floats:
        """Wald's bounds, p·exp(±z·σ), as a row of (low, high) for each parameter p."""
        reach = ndtri((1 + confidence) / 2) * np.sqrt(np.diag(self.covariance))
        with np.errstate(over="ignore"):
            bounds: Floats = np.exp(np.log(self.parameters)[:, None] + np.outer(reach, [-1, 1]))
        return bounds

    def survival_bounds(self, ages: Floats, confidence: float) -> tuple[Floats, Floats]:
        """Bounds on survival at some ages, by the delta method on ln H, which keeps them in
        0..1.
        """

        def log_hazard(shift: Floats) -> Floats:
            return np.log(LAWS[self.name].cumulative_hazard(ages, *self.parameters * np.exp(shift)))

        with np.errstate(all="ignore"):
            steps = 1e-5 * np.eye(len(self.parameters))
            slope = np.array([log_hazard(step) - log_hazard(-step) for step in steps]) / 2e-5
            deviation = np.sqrt(np.einsum("ia,ij,ja->a", slope, self.covariance, slope))
            centre, reach = log_hazard(0 * steps[0]), ndtri((1 + confidence) / 2) * deviation
            return np.exp(-np.exp(centre + reach)), np.exp(-np.exp(centre - reach))


def log_likelihood(name: LawName, parameters: Floats | tuple[float, ...], lives: Lives) -> float:
    """ln L = Σ ln h(time) over the failures − Σ (H(time) − H(entry)) over all units."""
    law = LAWS[name]
    with np.errstate(all="ignore"):
        total = (
            law.log_hazard(lives.time[lives.failed], *parameters).sum()
            - law.cumulative_hazard(lives.time, *parameters).sum()
            + law.cumulative_hazard(lives.entry[lives.entry > 0], *parameters).sum()
        )
    return float(total) if np.isfinite(total) else -np.inf


def fit(name: LawName, lives: Lives) -> LawFit:
    """The law's maximum-likelihood parameters. Raises `NoFit` if the lives cannot give them.

    Two failures in 60 observed years give an exponential law a scale of 30 years:

    >>> lives = Lives(np.array([10.0, 20, 30]), np.array([True, True, False]), np.zeros(3))
    >>> fit("exponential", lives).parameters
    (30.0,)
    """
    failures, exposure = int(lives.failed.sum()), float((lives.time - lives.entry).sum())
    if not failures:
        raise NoFit(say("law.no-failure"))
    if exposure <= 0:
        raise NoFit(say("law.no-time"))
    if name == "exponential":
        scale = (exposure / failures,)
        return LawFit(name, scale, log_likelihood(name, scale, lives), np.array([[1 / failures]]))
    if failures < 2:
        raise NoFit(say("law.one-failure"))
    weibull = _fit_weibull(lives)
    return weibull if name == "weibull" else _fit_by_search(name, lives, weibull)


def _fit_weibull(lives: Lives) -> LawFit:
    """For a shape b, the best scale^b is Σ(time^b − entry^b)/failures. That leaves one equation:

    1/b + mean(ln time of the failures) = Σ(time^b·ln time − entry^b·ln entry)/Σ(time^b − entry^b)
    """
    unit = lives.time.max()
    entered = lives.entry[lives.entry > 0]
    logs = np.log(np.concatenate([lives.time, entered]) / unit)
    signs = np.concatenate([np.ones(len(lives.time)), -np.ones(len(entered))])
    failures = int(lives.failed.sum())
    mean_log = logs[: len(lives.time)][lives.failed].mean()

    def score(shape: float) -> float:
        powers = signs * np.exp(shape * logs)
        return float(1 / shape + mean_log - powers @ logs / powers.sum())

    with np.errstate(all="ignore"):
        if not score(SHAPES[0]) > 0 > score(SHAPES[1]):
            raise NoFit(say("law.too-few-or-alike"))
    shape = scipy.optimize.brentq(score, *SHAPES, xtol=1e-12)
    powers = signs * np.exp(shape * logs)
    log_scale = np.log(powers.sum() / failures) / shape
    powers *= failures / powers.sum()
    z = shape * (logs - log_scale)
    cross = -shape * (powers @ z)
    information = np.array([[failures + powers @ z**2, cross], [cross, failures * shape**2]])
    likelihood = failures * (np.log(shape / unit) - shape * log_scale + (shape - 1) * mean_log - 1)
    parameters = (shape, float(unit * np.exp(log_scale)))
    return LawFit("weibull", parameters, float(likelihood), _inverse(information))


def _fit_by_search(name: LawName, lives: Lives, weibull: LawFit) -> LawFit:
    """By Nelder and Mead's method on the parameters' logarithms, starting from the Weibull fit."""

    def cost(logs: Floats) -> float:
        return min(-log_likelihood(name, np.exp(np.minimum(logs, 700)), lives), 1e300)

    shape, scale = weibull.parameters
    median = min(scale * np.log(2) ** (1 / shape), 20 * lives.time.max())
    start = np.log(LAWS[name].start(median, float(np.clip(1 / shape, 0.05, 2))))
    simplex = start + 0.3 * np.vstack([np.zeros(2), np.eye(2)])
    options = {"xatol": 1e-7, "fatol": 1e-9, "maxiter": 600, "initial_simplex": simplex}
    found = scipy.optimize.minimize(cost, start, method="Nelder-Mead", options=options)
    if not found.success or np.abs(found.x - start).max() > 12:
        raise NoFit(say("law.no-best-fit", law=name))
    steps = 1e-4 * np.eye(2)
    information = np.array(
        [
            [
                sum(i * j * cost(found.x + i * a + j * b) for i in (1, -1) for j in (1, -1))
                for a in steps
            ]
            for b in steps
        ]
    )
    return LawFit(name, tuple(np.exp(found.x).tolist()), -found.fun, _inverse(information / 4e-8))


def _inverse(information: Floats) -> Floats:
    if np.isfinite(information).all() and np.linalg.eigvalsh(information).min() > 1e-9:
        return np.linalg.inv(information)
    return np.full_like(information, np.nan)


def kaplan_meier(lives: Lives) -> tuple[Floats, Floats, Floats]:
    """The ages of failure, survival S = Π(1 − failures/at risk) just after each, and the at risk.

    >>> lives = Lives(np.array([1.0, 2, 3, 4]), np.array([True, False, True, False]), np.zeros(4))
    >>> kaplan_meier(lives)[1].tolist()
    [0.75, 0.375]
    """
    ages, deaths = np.unique(lives.time[lives.failed], return_counts=True)
    # A unit that fails on the day that its observation begins was at risk on that day.
    entry = np.where(
        lives.failed, np.minimum(lives.entry, np.nextafter(lives.time, 0)), lives.entry
    )
    at_risk = np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(lives.time), ages)
    return ages, np.cumprod(1 - deaths / at_risk), at_risk.astype(float)
