"""Least squares of an indicator on traffic and control factors, and what it says of a change.

    indicator = intercept + Σ coefficient·factor + error

See "What drives a risk" in docs/methods/risk.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel
from scipy.special import stdtrit

from tracwell_risk.model.scopes.factors import VOLUMES
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import Floats, Mask, round_or_none

SPARE_MONTHS = 10
"""A fit needs this many months more than it has coefficients."""
TRAFFIC = "traffic"


class Coefficient(BaseModel):
    value: float | None
    standard_error: float | None
    elasticity: float | None
    """Per cent of the indicator for one per cent of the factor, at their means."""


class Regression(BaseModel):
    months: int
    intercept: float | None
    coefficients: dict[str, Coefficient]
    r_squared: float | None
    left_out: list[str]
    """Factors that are constant, repeat others, or are too often missing."""


class WhatIf(BaseModel):
    """The indicator's monthly mean at the usual factors, and its change."""

    baseline: float | None
    change: float | None
    change_low: float | None
    change_high: float | None
    change_percent: float | None
    notes: list[str]
    notes_messages: list[Message | None] = []


@dataclass(frozen=True)
class Design:
    names: list[str]
    usable: Mask
    """The months in which every factor used is known."""
    means: Floats
    scales: Floats
    matrix: Floats
    """By month: 1, then each factor standardised; zeros for a month that is not usable."""


def design(factors: Mapping[str, Floats], usable: Mask) -> Design:
    """Take factors, volumes first, for as long as each adds something and months are to spare."""
    names: list[str] = []
    for name in sorted(factors, key=lambda n: VOLUMES.index(n) if n in VOLUMES else len(VOLUMES)):
        months = usable & ~np.isnan(factors[name])
        if months.sum() < max(len(names) + 2 + SPARE_MONTHS, 0.7 * usable.sum() * bool(names)):
            continue
        columns = np.array([factors[each][months] for each in [*names, name]])
        spread = columns.std(axis=1)
        if (spread > 1e-9 * np.abs(columns).max(axis=1)).all():
            correlations = np.atleast_2d(np.corrcoef(columns))
            if np.linalg.eigvalsh(correlations).min() > 1e-6:
                names, usable = [*names, name], months
    values = np.array([factors[name] for name in names]).reshape(len(names), len(usable)).T
    means = values[usable].mean(axis=0) if names else np.zeros(0)
    scales = values[usable].std(axis=0) if names else np.zeros(0)
    matrix = np.column_stack([np.ones(len(usable)), (values - means) / scales])
    return Design(names, usable, means, scales, np.where(usable[:, None], matrix, 0))


class RegressionFit:
    def __init__(self, series: Floats, factors: Mapping[str, Floats]) -> None:
        self._factors = factors
        self.design = made = design(factors, ~np.isnan(series))
        if not made.names:
            raise BadInput(say("regression.too-few-months", least=2 + SPARE_MONTHS))
        x, self._y = made.matrix[made.usable], series[made.usable]
        inverse = np.linalg.inv(x.T @ x)
        self._weights = inverse @ x.T @ self._y
        self._residuals = self._y - x @ self._weights
        self._freedom = len(x) - x.shape[1]
        self._covariance = inverse * (self._residuals**2).sum() / self._freedom

    def describe(self) -> Regression:
        made, mean = self.design, self._y.mean()
        slopes = self._weights[1:] / made.scales
        errors = np.sqrt(np.diag(self._covariance))[1:] / made.scales
        variation = ((self._y - mean) ** 2).sum()
        return Regression(
            months=len(self._y),
            intercept=round_or_none(self._weights[0] - slopes @ made.means, 6),
            coefficients={
                name: Coefficient(
                    value=round_or_none(slope, 6),
                    standard_error=round_or_none(error, 6),
                    elasticity=round_or_none(slope * usual / mean, 6) if mean else None,
                )
                for name, slope, error, usual in zip(
                    made.names, slopes, errors, made.means, strict=True
                )
            },
            r_squared=round_or_none(1 - (self._residuals**2).sum() / variation, 6)
            if variation
            else None,
            left_out=[name for name in self._factors if name not in made.names],
        )

    def what_if(self, percent: Mapping[str, float], confidence: float) -> WhatIf:
        """The change in the indicator if factors move by so many per cent, with Student's
        interval.
        """
        shift = sum(
            (self._direction(name) * p / 100 for name, p in percent.items()), 0 * self._weights
        )
        change, baseline = float(shift @ self._weights), self._y.mean()
        spread = np.sqrt(shift @ self._covariance @ shift)
        reach = stdtrit(self._freedom, (1 + confidence) / 2) * spread
        seen = self.design.matrix[self.design.usable, 1:]
        notes = [say("regression.association")]
        if ((shift[1:] < seen.min(axis=0)) | (shift[1:] > seen.max(axis=0))).any():
            notes.append(say("regression.beyond-seen"))
        if abs(change) <= reach:
            notes.append(say("regression.no-change"))
        return WhatIf(
            baseline=round_or_none(baseline, 6),
            change=round_or_none(max(change, -baseline), 6),
            change_low=round_or_none(max(change - reach, -baseline), 6),
            change_high=round_or_none(max(change + reach, -baseline), 6),
            change_percent=round_or_none(100 * max(change / baseline, -1), 6) if baseline else None,
            **worded(notes=notes),
        )

    def _direction(self, name: str) -> Floats:
        """The move in standardised factors when one doubles.

        More `traffic` raises the first measure of volume, and the others as they have followed it.
        """
        made, direction = self.design, np.zeros(len(self._weights))
        volumes = [1 + i for i, each in enumerate(made.names) if each in VOLUMES]
        if name in made.names:
            column = 1 + made.names.index(name)
            direction[column] = 1
        elif name == TRAFFIC and volumes:
            column, x = volumes[0], made.matrix[made.usable]
            direction[volumes] = x[:, column] @ x[:, volumes] / len(x)
        else:
            offered = ", ".join([*([TRAFFIC] if volumes else []), *made.names])
            raise BadInput(say("regression.no-such-factor", factor=name, offered=offered))
        scaled: Floats = direction * made.means[column - 1] / made.scales[column - 1]
        return scaled
