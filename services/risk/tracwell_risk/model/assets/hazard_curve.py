"""How a type's hazard rises with wear, over that of an unworn unit:

    1 + ratio·(exp(steepness·B) − 1)/(exp(steepness) − 1)

Only the second part is what a repair takes away, so it is what prices one. It is fitted by Bayes'
rule on a grid: first for the network, and then for each type with the network's as its prior. See
"What is learnt" in docs/methods/rule.md.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
from pydantic import BaseModel

from tracwell_risk.model.assets.exposure import BANDS, Cell
from tracwell_shared.numbers import Floats, floats, group_by, round_or_none
from tracwell_shared.wear_scale import exponential_wear

DEFAULT_BETA = 2.302585
"""This is ln 10: until a measured unit has failed, a spent unit fails ten times as often."""
LEAST_FAILURES_FOR_WEAR = 20
"""With fewer failures of measured units, a curve leans on its prior."""
ASSUMED_RATIO, ASSUMED_STEEPNESS, ASSUMED_REPLACED = 12, 4.5, 0.25
"""The prior: wear's rate at the limits over the sudden one, and the share of replacements."""
_NETWORK_SPREADS, _TYPE_SPREADS = (1.5, 0.6), (1.0, 0.25)
"""Of the logarithms of the ratio and the steepness."""
_PRIOR_RENEWALS = 4
_SIDES = (-1, 1 / 6), (0, 2 / 3), (1, 1 / 6)
"""Three-point Gauss–Hermite quadrature, in units of √3 standard deviations."""
_RENEWED = list(combinations_with_replacement((0.01, 0.25, 0.6, 0.98), 2))
"""The chances, each pair as likely, that a renewal is on record after a sudden failure and after
one from wear. Where only some failures need one, that tells which were from wear."""
_GRID = np.stack(np.meshgrid(*(np.linspace(-3, 3, n) for n in (81, 31))), -1).reshape(-1, 2)


class HazardCurve(BaseModel, frozen=True):
    ratio: float
    """The rate of failures from wear at the limits, over the sudden rate."""
    steepness: float
    replaced_share: float = 0
    """Of failures from wear, those that end in a replacement."""
    borrowed: bool = True
    """Its own failures are few, so it leans on the network's."""

    def at(self, consumed: float) -> float:
        """
        >>> round(EXPONENTIAL.at(0.5) ** 2, 3)
        10.0
        """
        return 1 + self.ratio * float(exponential_wear(np.array(consumed), self.steepness))

    @property
    def beta(self) -> float:
        """The β for which exp(β·B) has the same ends."""
        return math.log1p(self.ratio)


EXPONENTIAL = HazardCurve(ratio=math.expm1(DEFAULT_BETA), steepness=DEFAULT_BETA)


def mean_wear(consumed: Floats, variance: Floats, steepness: Floats) -> Floats:
    """exponential_wear(B, steepness), averaged over the error of the B that was forecast."""
    reach = np.sqrt(3 * variance)
    parts = [odds * exponential_wear(consumed + side * reach, steepness) for side, odds in _SIDES]
    mean: Floats = np.sum(parts, axis=0)
    return mean


def fit_curves(cells: Sequence[Cell]) -> dict[str, HazardCurve]:
    """By type, with "" for one that has no history. Empty until a measured unit has failed."""
    measured = [cell for cell in cells if cell.consumed is not None]
    by_type = {name: _totals(own) for name, own in group_by(measured, lambda c: c.type).items()}
    years, _, _, failures, repaired, replaced = totals = sum(by_type.values(), _totals([]))
    if not failures.sum() or not years.sum():
        return {}
    assumed = np.log([ASSUMED_RATIO, ASSUMED_STEEPNESS])
    network = _posterior_mean(totals, assumed, _NETWORK_SPREADS)
    usual = _share(replaced, repaired, ASSUMED_REPLACED)

    def curve(own: Floats) -> HazardCurve:
        own_years, _, _, failed, mended, lost = own
        is_apart = len(by_type) > 1 and own_years.any()
        ratio, steepness = np.exp(
            _posterior_mean(own, network, _TYPE_SPREADS) if is_apart else network
        )
        return HazardCurve(
            ratio=round_or_none(ratio, 2) or 0,
            steepness=round_or_none(steepness, 2) or 0,
            replaced_share=round(_share(lost, mended, usual) if is_apart else usual, 2),
            borrowed=bool(failed.sum() < LEAST_FAILURES_FOR_WEAR),
        )

    return {"": curve(_totals([]))} | {name: curve(own) for name, own in by_type.items()}


def _totals(cells: Sequence[Cell]) -> Floats:
    """By band of B: years, B·years, variance·years, failures, repairs and replacements."""
    totals, consumed = np.zeros((BANDS, 6)), floats(cell.consumed for cell in cells)
    numbers = [
        (c.years, (c.consumed or 0) * c.years, c.variance_years, c.failures, c.repaired, c.replaced)
        for c in cells
    ]
    bands = np.minimum(consumed * BANDS, BANDS - 1).astype(int)
    np.add.at(totals, bands, np.reshape(numbers, (-1, 6)))
    return totals.T


def _share(replaced: Floats, repaired: Floats, assumed: float) -> float:
    seen = replaced.sum() + repaired.sum()
    return float((replaced.sum() + _PRIOR_RENEWALS * assumed) / (seen + _PRIOR_RENEWALS))


def _posterior_mean(totals: Floats, centre: Floats, spreads: tuple[float, ...]) -> Floats:
    """The logarithms of the ratio and the steepness.

    The likelihood is that of the bands in which the failures fell, given how many there were. The
    level is left to the regression, so that no failure counts twice. The ratio is averaged as a
    logarithm and the steepness as it is, which keeps to the ridge of curves that fit alike.
    """
    years, consumed_years, variance_years, failures, repaired, replaced = totals
    logs, renewed = centre + _GRID * spreads, repaired + replaced
    ratio, steepness = np.exp(logs).T[..., None]
    middles, divisor = (np.arange(BANDS) + 0.5) / BANDS, np.maximum(years, 1e-9)
    consumed = np.where(years > 0, consumed_years / divisor, middles)
    worn = ratio * mean_wear(consumed, variance_years / divisor, steepness)
    fit = -failures.sum() * np.log((1 + worn) @ years) - (_GRID**2).sum(axis=1) / 2
    seen = failures > 0
    fit = fit + np.array(
        [
            np.log(after_sudden + after_wear * worn[:, seen]) @ renewed[seen]
            + np.log(1 - after_sudden + (1 - after_wear) * worn[:, seen])
            @ (failures - renewed)[seen]
            for after_sudden, after_wear in _RENEWED
        ]
    )
    weight = np.exp(fit - fit.max()).sum(axis=0)
    weight /= weight.sum()
    return np.append(weight @ logs[:, 0], np.log(weight @ steepness))
