"""The hazard of one asset: its type's rate at its age, times exp(β·B/100).

It is a Poisson regression on asset-months, grouped into cells of type, age and consumption B.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_risk.model.policy import Policy
from tracwell_shared.numbers import Floats, known

USUAL_AGE = 25
USUAL_CONSUMPTION = 0.3
"""Assumed of an asset that has not been measured, until failures say otherwise."""
# How far each term may be expected to stray from its default: types, age, β, not measured.
_SPREADS = (1.0, 0.5, 3.0, 0.5)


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

    def hazard(self, types: Sequence[str], age: Floats, consumed: Floats) -> Floats:
        rates = np.array([self.rates.get(name, self.other_rate) for name in types])
        decades = np.nan_to_num(age - USUAL_AGE) / 10
        wear = np.where(np.isnan(consumed), self.unmeasured, self.beta * consumed)
        hazard: Floats = rates * np.exp(self.per_decade * decades + wear)
        return hazard


def fit_hazard(cells: Sequence[Cell], policy: Policy) -> HazardModel | None:
    """The overall level is free, so the hazards summed over the history equal its failures."""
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
    fitted = bool(failures[~unmeasured].sum() >= policy.beta_min_failures)
    prior = np.array([0] * (1 + len(types)) + [0, policy.default_beta, 0], dtype=float)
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
        return known(value, 3) or 0

    per_decade, beta, silence = terms[-3:]
    return HazardModel(
        rates={name: rounded(np.exp(terms[0] + terms[1 + i])) for i, name in enumerate(types)},
        other_rate=rounded(np.exp(terms[0])),
        per_decade=round(per_decade, 3),
        beta=round(beta, 2),
        beta_fitted=fitted,
        unmeasured=round(beta * USUAL_CONSUMPTION + silence, 2),
        failures=int(failures.sum()),
        unit_years=rounded(years.sum()),
    )
