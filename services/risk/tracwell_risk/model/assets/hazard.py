"""The hazard of one asset, in failures a year:

    hazard = rate(type)·exp(a·(age − 25)/10 + β·B)

B is its consumption as a share. This is a Poisson regression on asset-months, grouped into cells of
type, age and B. Until there are enough failures for that, the hazard stays near what the lifetime
laws give. See "Risk of one asset" in docs/methods/risk.md.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.numbers import Floats, floats, round_or_none

HAZARD_MONTHS = 60
"""How many months of failures the hazard is fitted to."""
DEFAULT_BETA = 2.302585
"""This is ln 10: until β can be fitted, a spent unit fails ten times as often as a new one."""
LEAST_FAILURES_FOR_WEAR = 20
"""It takes this many failures of measured units to fit the effect of wear."""
USUAL_AGE = 25
USUAL_CONSUMPTION = 0.3
"""Assumed of an asset that has not been measured, until failures say otherwise."""
# How far each term may be expected to stray from its default: types, age, β, not measured.
_SPREADS = (1.0, 0.5, 3.0, 0.5)


ENOUGH_FAILURES = 10
"""With fewer, the model is provisional."""
LAWLESS_RATE = 0.02
"""Failures a year that a type with no lifetime law starts from."""
LAW_ERROR, LAW_FREEDOM = 0.7, 8
"""Student's law for the logarithm of the true rate over the lifetime laws'. Its heavy tails let
several failures overturn the laws, which one failure cannot."""


class Cell(NamedTuple):
    type: str
    age: float
    """The mean, in years; USUAL_AGE where it is not known."""
    consumed: float | None
    """The mean of B/100."""
    years: float
    failures: int


class HazardModel(BaseModel):
    rates: dict[str, float]
    """Failures a year of an unworn unit of the usual age, by type."""
    other_rate: float
    """For a type with no history."""
    per_decade: float
    """What ten more years of age add to the logarithm of the rate."""
    beta: float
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

    def hazard(self, types: Sequence[str], age: Floats, consumed: Floats, by_law: Floats) -> Floats:
        """Failures a year. `by_law` is what `law_hazard` gives for the same units."""
        share, prior = _regression_share(self.failures), np.nan_to_num(by_law, nan=LAWLESS_RATE)
        hazard: Floats = share * self.regression(types, age, consumed)
        return hazard + (1 - share) * self.law_factor * prior

    def regression(self, types: Sequence[str], age: Floats, consumed: Floats) -> Floats:
        rates = np.array([self.rates.get(name, self.other_rate) for name in types])
        decades = np.nan_to_num(age - USUAL_AGE) / 10
        wear = np.where(np.isnan(consumed), self.unmeasured, self.beta * consumed)
        hazard: Floats = rates * np.exp(self.per_decade * decades + wear)
        return hazard


def law_hazard(
    laws: Mapping[str, Weibull], types: Sequence[str], age: Floats, consumed: Floats
) -> Floats:
    """Failures in the coming year by each type's lifetime law; NaN for a type that has none."""
    own = [laws.get(name) for name in types]
    shape, scale = (floats(getattr(law, name, None) for law in own) for name in ("shape", "scale"))
    at_age = np.where(
        np.isnan(age), 1 / scale, ((age + 1) / scale) ** shape - (age / scale) ** shape
    )
    wear = np.nan_to_num(consumed - USUAL_CONSUMPTION)
    hazard: Floats = at_age * np.exp(DEFAULT_BETA * wear)
    return hazard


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
    """The regression's level is free, so its hazards summed over the history equal the failures."""
    failures = np.array([cell.failures for cell in cells], dtype=float)
    if not failures.sum():
        return None
    types = sorted({cell.type for cell in cells})
    years = np.array([cell.years for cell in cells])
    consumed = np.array([cell.consumed for cell in cells], dtype=float)
    unmeasured = np.isnan(consumed)
    x = np.column_stack(
        [
            np.ones(len(cells)),
            np.equal.outer([cell.type for cell in cells], types),
            [(cell.age - USUAL_AGE) / 10 for cell in cells],
            np.where(unmeasured, USUAL_CONSUMPTION, consumed),
            unmeasured,
        ]
    )
    fitted = bool(failures[~unmeasured].sum() >= LEAST_FAILURES_FOR_WEAR)
    prior = np.array([0] * (1 + len(types)) + [0, DEFAULT_BETA, 0], dtype=float)
    by_type, by_age, by_wear, by_silence = _SPREADS
    spreads = [np.inf, *[by_type] * len(types), by_age, by_wear if fitted else 1e-5, by_silence]
    penalty = np.array(spreads) ** -2.0

    terms = prior.copy()
    terms[0] = np.log(failures.sum() / (years * np.exp(x @ prior)).sum())
    for _ in range(100):  # Newton's method, with steps kept short
        expected = years * np.exp(x @ terms)
        slope = x.T @ (failures - expected) - penalty * (terms - prior)
        step = np.linalg.solve(x.T * expected @ x + np.diag(penalty), slope)
        terms += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-9:
            break

    def rounded(value: float) -> float:
        """So that a trifling change does not send every asset's risk out again."""
        return round_or_none(value, 3) or 0

    per_decade, beta, silence = terms[-3:]
    count, law_factor, believed = int(failures.sum()), 1.0, 1.0
    if count < ENOUGH_FAILURES:
        ages, share = floats(cell.age for cell in cells), _regression_share(count)
        by_law = law_hazard(laws, [cell.type for cell in cells], ages, consumed)
        by_laws = float(years @ np.nan_to_num(by_law, nan=LAWLESS_RATE))
        law_factor = _law_factor(count, by_laws)
        believed = share + (1 - share) * law_factor * by_laws / count
    return HazardModel(
        rates={name: rounded(np.exp(terms[0] + terms[1 + i])) for i, name in enumerate(types)},
        other_rate=rounded(np.exp(terms[0])),
        per_decade=round(per_decade, 3),
        beta=round(beta, 2),
        beta_fitted=fitted,
        unmeasured=round(beta * USUAL_CONSUMPTION + silence, 2),
        failures=count,
        law_factor=rounded(law_factor),
        believed_share=rounded(believed),
        unit_years=rounded(years.sum()),
    )
