"""What age does to a unit, whatever its wear: more failures, and more of them beyond repair.

See "How it is worked out" in docs/methods/long-view.md.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.plan.candidates import Candidate
from tracwell_shared.contracts.resource import TypeLaw
from tracwell_shared.numbers import Floats, Integers, Mask, floats

_TELLING_AGE = 5
"""Below it, the rounding of two hazards hides what age adds to them."""
_USUAL_AGE = 25


class AgeEffects(NamedTuple):
    """Columns, with a row for each unit."""

    age: Floats
    """NaN where it is not known; `reference` then stands in, and does not advance."""
    reference: Floats
    shape: Floats
    """Of its type's lifetime law; 1 with none."""
    growth: Floats
    """What a year adds to the logarithm of its hazard, as the railway's failures show."""
    by_law: Mask
    """No failure has been put down to an asset, so the law is its whole hazard."""
    fatal: Floats
    """Today: the share of its failures that end its life."""
    only_from_wear: Mask
    """That share is of its failures from wear. The sudden ones end no life."""

    def at(self, age: Floats) -> tuple[Floats, Floats]:
        """By unit and age at a year's start: its hazard over today's, and the fatal share."""
        age = np.where(np.isnan(age), self.reference, age)
        by_law = _yearly(age, self.shape) / _yearly(self.reference, self.shape)
        factor = np.where(self.by_law, by_law, np.exp(self.growth * (age - self.reference)))
        fatal = self.fatal * by_law / np.where(self.only_from_wear, 1, factor)
        return factor, np.minimum(fatal, 1)


def _yearly(age: Floats, shape: Floats) -> Floats:
    """A Weibull law's hazard over the next year, but for its scale."""
    hazard: Floats = ((age + 1) / _USUAL_AGE) ** shape - (age / _USUAL_AGE) ** shape
    return hazard


def ageing_of(
    assets: Sequence[Candidate],
    kind: Integers,
    weight: Floats,
    is_priced: Mask,
    laws: Mapping[str, TypeLaw],
) -> AgeEffects:
    risks = [each.risk for each in assets]
    age, hazard, repaired, new = (
        floats(getattr(risk, name, None) for risk in risks)
        for name in ("age_years", "hazard", "hazard_repaired", "hazard_new")
    )
    age = np.maximum(age, 0)
    own = [laws[c.need.type].law if c.need.type in laws else None for c in assets]
    scale = floats(law.scale if law else math.inf for law in own)
    fitted = floats(law.shape if law else 1 for law in own)
    # A hazard that falls with age would make every replacement a harm, and is not carried on.
    shape = np.clip(fitted, 1, 20)
    by_law = np.array([bool(risk and risk.basis == "lifetime_law") for risk in risks]) & ~is_priced

    def type_mean(values: Floats, otherwise: float) -> Floats:
        seen = weight * ~np.isnan(values)
        count, total = (np.bincount(kind, each) for each in (seen, seen * np.nan_to_num(values)))
        mean: Floats = np.where(count > 0, total / np.maximum(count, 1e-9), otherwise)[kind]
        return mean

    # By the law, a unit of unknown age fails once in `scale` years, as it does at this age.
    usual = np.where(by_law, scale * shape ** (-1 / np.maximum(shape - 1, 1e-9)), np.nan)
    usual = np.where(np.isfinite(usual), usual, type_mean(age, _USUAL_AGE))
    reference = np.where(np.isnan(age), usual, age)

    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = (np.log(repaired / new) / age)[(age >= _TELLING_AGE) & ~by_law]
        ending = _yearly(reference, fitted) * (_USUAL_AGE / scale) ** fitted / hazard
    slopes = slopes[np.isfinite(slopes)]
    growth = max(float(np.median(slopes)), 0) if len(slopes) else 0

    share = floats(r.wear_hazard.replaced_share if r and r.wear_hazard else 0 for r in risks)
    at_its_age = _yearly(reference, shape)
    fatal = np.select(
        [by_law, is_priced | np.isinf(scale)],
        [1, share * at_its_age / type_mean(at_its_age, 1)],
        np.nan_to_num(ending, posinf=0),
    )
    columns = age, reference, shape, growth + 0 * shape, by_law, fatal, is_priced | np.isinf(scale)
    return AgeEffects._make(each[:, None] for each in columns)
