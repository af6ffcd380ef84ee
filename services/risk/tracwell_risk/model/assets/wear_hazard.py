"""Each type's hazard, in failures a year, as a sudden rate plus a part that rises with wear:

    hazard = sudden + rising·(exp(steepness·B) − 1)/(exp(steepness) − 1)

Only the second part is what a repair takes away, so it is what prices one. It is fitted by Bayes'
rule on a grid: first for the network, and then for each type with the network's as its prior. See
"What is learnt" in docs/methods/rule.md.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from tracwell_risk.model.assets.hazard import LEAST_FAILURES_FOR_WEAR
from tracwell_shared.contracts.risk import WearHazard
from tracwell_shared.numbers import Floats, group_by, round_or_none
from tracwell_shared.wear_scale import exponential_wear

WEAR_HAZARD_MONTHS = 240
"""Failures from wear are rare, so their hazard is fitted to this many months."""
BANDS = 20
ASSUMED_RATIO, ASSUMED_STEEPNESS, ASSUMED_REPLACED = 12, 4.5, 0.25
"""Until failures say otherwise: wear's rate at the limits over the sudden one; and so on."""
_NETWORK_SPREADS, _TYPE_SPREADS = (1.0, 1.2, 0.6), (0.7, 0.8, 0.25)
"""Of the logarithms of the sudden rate, the rising one and the steepness."""
_PRIOR_RENEWALS = 4
_SIDES = (-1, 1 / 6), (0, 2 / 3), (1, 1 / 6)
_RENEWED = list(combinations_with_replacement((0.01, 0.25, 0.6, 0.98), 2))
"""The chances, each pair as likely, that a renewal is on record after a sudden failure and after
one from wear. Where only some failures need one, that tells which were from wear."""
_GRID = np.stack(np.meshgrid(*(np.linspace(-3, 3, n) for n in (41, 25, 11))), -1).reshape(-1, 3)


class WearCell(NamedTuple):
    """Asset-months of one type, in one band of the consumption that was forecast for them."""

    type: str
    band: int
    years: float
    variance_years: float
    """The forecasts' variance, times the years."""
    failures: int
    repaired: int
    """Of those failures, the ones that a repair followed; `replaced` likewise."""
    replaced: int


def fit_wear_hazards(cells: Sequence[WearCell], believed_share: float = 1) -> dict[str, WearHazard]:
    """By type, with "" for one that has no history. Empty with no failure.

    `believed_share` is the hazard model's: a few failures in a short log overstate their rate.
    """
    totals = years, _, failures, repaired, replaced = _totals(cells)
    if not failures.sum() or not years.sum():
        return {}
    rate = 0.7 * believed_share * failures.sum() / years.sum()
    assumed = np.log([rate, ASSUMED_RATIO * rate, ASSUMED_STEEPNESS])
    network = _posterior_mean(totals, assumed, _NETWORK_SPREADS)
    usual = _share(replaced, repaired, ASSUMED_REPLACED)

    def law(own: Sequence[WearCell]) -> WearHazard:
        own_totals = _, _, failed, mended, lost = _totals(own)
        is_apart = 0 < len(own) < len(cells)
        logs = _posterior_mean(own_totals, network, _TYPE_SPREADS) if is_apart else network
        sudden, rising, steepness = (round_or_none(each, 2) or 0 for each in np.exp(logs))
        return WearHazard(
            sudden=sudden,
            rising=rising,
            steepness=steepness,
            replaced_share=round(_share(lost, mended, usual) if is_apart else usual, 2),
            borrowed=bool(failed.sum() < LEAST_FAILURES_FOR_WEAR),
        )

    return {"": law([])} | {
        name: law(own) for name, own in group_by(cells, lambda c: c.type).items()
    }


def _totals(cells: Sequence[WearCell]) -> Floats:
    """The cells' numbers, each by band."""
    totals = np.zeros((BANDS, 5))
    for cell in cells:
        totals[cell.band] += cell[2:]
    return totals.T


def _share(replaced: Floats, repaired: Floats, assumed: float) -> float:
    seen = replaced.sum() + repaired.sum()
    return float((replaced.sum() + _PRIOR_RENEWALS * assumed) / (seen + _PRIOR_RENEWALS))


def _posterior_mean(totals: Floats, centre: Floats, spreads: tuple[float, ...]) -> Floats:
    """The rates are averaged as logarithms and the steepness as it is, which keeps to the ridge
    of curves that fit alike.
    """
    years, variance_years, failures, repaired, replaced = totals
    logs, renewed = centre + _GRID * spreads, repaired + replaced
    sudden, rising, steepness = np.exp(logs).T[..., None]
    middle, reach = (np.arange(BANDS) + 0.5) / BANDS, np.sqrt(3 * variance_years / (years + 1e-9))
    forms, form = np.unique(steepness, return_inverse=True)
    curves = sum(
        odds * exponential_wear(middle + side * reach, forms[:, None]) for side, odds in _SIDES
    )
    worn = rising * np.take(curves, form.ravel(), axis=0)
    fit = -(sudden + worn) @ years - (_GRID**2).sum(axis=1) / 2
    seen = failures > 0
    fit = fit + np.array(
        [
            np.log(after_sudden * sudden + after_wear * worn[:, seen]) @ renewed[seen]
            + np.log((1 - after_sudden) * sudden + (1 - after_wear) * worn[:, seen])
            @ (failures - renewed)[seen]
            for after_sudden, after_wear in _RENEWED
        ]
    )
    weight = np.exp(fit - fit.max()).sum(axis=0)
    weight /= weight.sum()
    return np.append(weight @ logs[:, :2], np.log(weight @ steepness))
