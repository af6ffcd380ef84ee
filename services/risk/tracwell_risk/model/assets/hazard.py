"""Fits the failure model. For each type,

    hazard = rate(type)·exp(a·(age − 25)/10)·curve(B)

`hazard_curve` fits the curve. The rest is a Poisson regression on the cells of asset-months, with
the curve as its offset. Until there are enough failures for that, the hazard stays near what the
lifetime laws give. See "Risk of one asset" in docs/methods/risk.md.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import BaseModel

from tracwell_risk.model.assets.exposure import USUAL_AGE, Cell
from tracwell_risk.model.assets.hazard_curve import (
    EXPONENTIAL,
    LEAST_FAILURES_FOR_WEAR,
    HazardCurve,
    fit_curves,
    mean_wear,
)
from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.failure_model import USUAL_CONSUMPTION
from tracwell_shared.numbers import Floats, floats, round_or_none

# How far each term may be expected to stray from 0: types, age, and not being measured.
_SPREADS = (0.7, 0.5, 0.5)
ENOUGH_FAILURES = 10
"""With fewer, the model is provisional."""
LAWLESS_RATE = 0.02
"""Failures a year that a type with no lifetime law starts from."""
LAW_ERROR, LAW_FREEDOM = 0.7, 8
"""Student's law for the logarithm of the true rate over the lifetime laws'. Its heavy tails let
several failures overturn the laws, which one failure cannot."""


class HazardModel(BaseModel):
    rates: dict[str, float]
    """Failures a year of an unworn unit of the usual age, by type."""
    other_rate: float
    """For a type with no history."""
    per_decade: float
    """What ten more years of age add to the logarithm of the rate."""
    curves: dict[str, HazardCurve]
    """How the hazard rises with wear, by type, and under "" for the network."""
    beta: float
    """The logarithm of a spent unit's hazard over a new one's, in the network."""
    beta_fitted: bool
    unmeasured: float
    """What stands for β·B/100 when B is not known."""
    failures: int
    unit_years: float
    law_factor: float = 1
    """How many times the lifetime laws' rate the failures so far make likely."""
    believed_share: float = 1
    """The failures that the hazards add up to over the history, as a share of those seen."""

    @property
    def provisional(self) -> bool:
        return self.failures < ENOUGH_FAILURES

    def curve(self, type_: str) -> HazardCurve:
        return self.curves.get(type_) or self.curves.get("", EXPONENTIAL)

    @property
    def unmeasured_factor(self) -> float:
        """The hazard of a unit that is not measured, over that of one at the usual consumption."""
        return math.exp(self.unmeasured) / self.curve("").at(USUAL_CONSUMPTION)

    def sudden(self, types: Sequence[str], age: Floats, by_law: Floats) -> Floats:
        """Failures a year of unworn units. `by_law` is what `law_hazard` gives for them."""
        rates = floats(self.rates.get(name, self.other_rate) for name in types)
        regression = rates * np.exp(self.per_decade * np.nan_to_num(age - USUAL_AGE) / 10)
        usual = {name: self.curve(name).at(USUAL_CONSUMPTION) for name in set(types)}
        prior = np.nan_to_num(by_law, nan=LAWLESS_RATE) / floats(map(usual.get, types))
        share = _regression_share(self.failures)
        hazard: Floats = share * regression + (1 - share) * self.law_factor * prior
        return hazard

    def rates_alike(self, other: "HazardModel") -> bool:
        """Whether the two give every asset the same risk."""
        counts = {"failures", "unit_years", "believed_share", "beta_fitted"}
        is_same = self.model_dump(exclude=counts) == other.model_dump(exclude=counts)
        return is_same and _regression_share(self.failures) == _regression_share(other.failures)


def law_hazard(laws: Mapping[str, Weibull], types: Sequence[str], age: Floats) -> Floats:
    """Failures in the coming year by each type's lifetime law; NaN for a type that has none.

    This is taken to be the hazard at the usual consumption.
    """
    own = [laws.get(name) for name in types]
    shape, scale = (floats(getattr(law, name, None) for law in own) for name in ("shape", "scale"))
    return np.where(np.isnan(age), 1 / scale, ((age + 1) / scale) ** shape - (age / scale) ** shape)


def _regression_share(failures: int) -> float:
    """((n − 1)/9)²: the regression has no weight at the first failure, and all of it at the
    tenth.
    """
    return min((failures - 1) / (ENOUGH_FAILURES - 1), 1) ** 2


def _law_factor(failures: int, expected: float) -> float:
    """By Bayes' rule on a grid of its logarithm, given the failures that the laws expected."""
    logs = np.linspace(-12, 16, 561)
    log_prior = -(LAW_FREEDOM + 1) / 2 * np.log1p((logs / LAW_ERROR) ** 2 / LAW_FREEDOM)
    log_posterior = log_prior + failures * logs - expected * np.exp(logs)
    return float(np.exp(np.average(logs, weights=np.exp(log_posterior - log_posterior.max()))))


def fit_hazard(cells: Sequence[Cell], laws: Mapping[str, Weibull]) -> HazardModel | None:
    """None with no recent failure. The hazards summed over the recent months equal the failures."""
    recent = [cell for cell in cells if cell.is_recent]
    failures, age = floats(c.failures for c in recent), floats(c.age for c in recent)
    if not (count := int(failures.sum())):
        return None
    curves = fit_curves(cells)
    network = curves.get("", EXPONENTIAL)
    types, kind = np.unique([cell.type for cell in recent], return_inverse=True)
    own = [curves.get(name, network) for name in types.tolist()]
    usual = floats(curve.at(USUAL_CONSUMPTION) for curve in own)

    # Each cell's years, weighted by its hazard over that at the usual consumption.
    years, consumed = floats(c.years for c in recent), floats(c.consumed for c in recent)
    variance = floats(cell.variance_years for cell in recent) / (years + 1e-9)
    ratio, steepness = np.array([(curve.ratio, curve.steepness) for curve in own])[kind].T
    is_unmeasured = np.isnan(consumed)
    by_wear = (1 + ratio * mean_wear(consumed, variance, steepness)) / usual[kind]
    exposure = years * np.where(is_unmeasured, 1, by_wear)

    x = np.column_stack(
        [np.ones(len(recent)), np.eye(len(types))[kind], (age - USUAL_AGE) / 10, is_unmeasured]
    )
    by_type, by_age, by_silence = _SPREADS
    spreads = np.array([np.inf, *[by_type] * len(types), by_age, by_silence])
    level, *of_types, per_decade, silence = _poisson_regression(x, exposure, failures, spreads)

    law_factor = believed = 1.0
    if count < ENOUGH_FAILURES:
        by_law = law_hazard(laws, [cell.type for cell in recent], age)
        by_laws = float(exposure @ np.nan_to_num(by_law, nan=LAWLESS_RATE))
        law_factor, share = _law_factor(count, by_laws), _regression_share(count)
        believed, silence = share + (1 - share) * law_factor * by_laws / count, share * silence
    rates = np.exp(level + np.array(of_types)) / usual
    return HazardModel(
        rates=dict(zip(types.tolist(), map(_rounded, rates), strict=True)),
        other_rate=_rounded(math.exp(level) / network.at(USUAL_CONSUMPTION)),
        per_decade=round(per_decade, 2),
        curves=curves,
        beta=round(network.beta, 2),
        beta_fitted=bool(failures[~is_unmeasured].sum() >= LEAST_FAILURES_FOR_WEAR),
        unmeasured=round(math.log(network.at(USUAL_CONSUMPTION)) + silence, 2),
        failures=count,
        law_factor=round_or_none(law_factor, 3) or 0,
        believed_share=round_or_none(believed, 3) or 0,
        unit_years=round_or_none(years.sum(), 3) or 0,
    )


def _poisson_regression(
    x: Floats, exposure: Floats, counts: Floats, spreads: Floats
) -> list[float]:
    """The terms of counts ~ Poisson(exposure·exp(x·terms)), with normal priors about 0.

    The first column of x is all ones. It is solved by Newton's method, with steps kept short.
    """
    terms, penalty = np.zeros(len(spreads)), spreads**-2.0
    terms[0] = np.log(counts.sum() / exposure.sum())
    for _ in range(100):
        expected = exposure * np.exp(x @ terms)
        slope = x.T @ (counts - expected) - penalty * terms
        step = np.linalg.solve(x.T * expected @ x + np.diag(penalty), slope)
        terms += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-9:
            break
    return [*map(float, terms)]


def _rounded(rate: float) -> float:
    """So that a trifling change does not send every asset's risk out again."""
    return round_or_none(rate, 3) or 0
