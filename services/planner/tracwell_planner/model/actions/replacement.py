"""When to replace: by age and cost, and when repairs stop paying.

Ages are in the unit of the law's scale. See "Repair or replace" in docs/methods/planning.md.
"""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
import scipy
from pydantic import BaseModel
from scipy.special import exprel

from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.equipment import AssetType
from tracwell_shared.contracts.resource import TypeLaw, Weibull
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats, floats, round_or_none

REPAIR_RESTORATION = 0.4
"""The share of an interval's ageing that a repair is taken to undo."""
GRID = 30_001
LAST_HAZARD = 30
"""Past this cumulative hazard no unit is left to replace."""
MOST_CYCLES = 100_000


class AgeReplacement:
    """The classical policy of age replacement: renew a unit at age a, or when it fails.

    With survival S, density f, a discount rate δ, and costs c_p and c_f for the two kinds of
    renewal:

        cost rate(a) = (c_p·S(a)·exp(−δa) + c_f·∫₀ᵃ f·exp(−δt)dt)/∫₀ᵃ S·exp(−δt)dt

    The integrals are tabulated once, and serve any number of costs. With a constant hazard and no
    planned renewal, the rate is c_f/scale:

    >>> table = AgeReplacement(Weibull(shape=1, scale=20), discount_rate=0)
    >>> round(float(table.cost_rate(np.array(500.0), preventive=100, failure=300)), 3)
    15.0
    """

    def __init__(self, law: Weibull, discount_rate: float) -> None:
        shape, scale = law.shape, law.scale
        last = math.log(scale) + math.log(LAST_HAZARD) / max(shape, 0.2)
        first = math.log(scale) - 23 / max(shape, 1)
        self._log_age, step = np.linspace(first, last, GRID, retstep=True)
        age = np.exp(self._log_age)
        hazard = (age / scale) ** shape
        self._alive = np.exp(-hazard - discount_rate * age)
        before_grid = age[0] * exprel(-discount_rate * age[0])
        self._served = before_grid + scipy.integrate.cumulative_simpson(
            self._alive * age, dx=step, initial=0
        )
        failing = self._alive * shape * hazard
        self._failed = hazard[0] + scipy.integrate.cumulative_simpson(failing, dx=step, initial=0)
        # At the optimum, h(a)·served − failed = c_p/(c_f − c_p). It rises with a if the unit ages.
        self._balance = shape * hazard / age * self._served - self._failed if shape > 1 else None

    def best_age(self, preventive: Floats, failure: Floats) -> Floats:
        """The age with the least cost rate; infinite where it is best to run to failure."""
        if self._balance is None:
            return np.full_like(preventive, np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = np.log(preventive / np.maximum(failure - preventive, 0))
            balance = np.log(np.maximum.accumulate(np.maximum(self._balance, 1e-300)))
        age: Floats = np.exp(np.interp(needed, balance, self._log_age, right=np.inf))
        return age

    def cost_rate(self, age: Floats, preventive: Floats | float, failure: Floats | float) -> Floats:
        failed, alive, served = (
            np.exp(np.interp(np.log(age), self._log_age, np.log(np.maximum(each, 1e-300))))
            for each in (self._failed, self._alive, self._served)
        )
        rate: Floats = (failure * failed + preventive * alive) / served
        return rate


@lru_cache(maxsize=1024)  # every distance's draft asks the same of each type
def repair_cycles(law: Weibull, interval: float, restoration: float, critical: float) -> int | None:
    """How many intervals between repairs pass before one is too likely to end in a failure.

    After n repairs the virtual age is v = n·(1 − restoration)·interval. The answer is the first n
    at which S(v + interval)/S(v) is under `critical`, or None if there is none.

    >>> repair_cycles(Weibull(shape=3, scale=25), interval=4, restoration=0.4, critical=0.75)
    8
    """
    virtual_age = (1 - restoration) * interval * np.arange(MOST_CYCLES)
    hazard = ((virtual_age + interval) / law.scale) ** law.shape - (
        virtual_age / law.scale
    ) ** law.shape
    unsafe = hazard > -math.log(critical)
    return int(unsafe.argmax()) if unsafe.any() else None


class ReplacementAges(BaseModel):
    """A type's ages for replacement, in years. A null means that age gives no reason to."""

    by_cost: float | None = None
    by_envelope: float | None = None
    basis: Literal["fitted", "prior"] | None = None

    def verdict(self, age: float | None) -> tuple[bool, str]:
        """Whether a unit of that age is past either age, and the reason in words."""
        if age is None or self.basis is None:
            return False, say("renewal.unknown")
        law = "" if self.basis == "fitted" else say("renewal.assumed")
        if self.by_cost is not None and age >= self.by_cost:
            return True, say("renewal.past-cheapest", age=age, cheapest=self.by_cost, caveat=law)
        if self.by_envelope is not None and age >= self.by_envelope:
            return True, say("renewal.past-repairs", age=self.by_envelope, caveat=law)
        return False, say("renewal.repair-pays", age=age, caveat=law)


@lru_cache(maxsize=1024)
def _cheapest_age(
    law: Weibull, discount_rate: float, replacement: float, failure: float
) -> float | None:
    costs = floats([replacement]), floats([replacement + failure])
    return round_or_none(AgeReplacement(law, discount_rate).best_age(*costs)[0], 4)


def replacement_ages(
    type_: AssetType | None, fitted: TypeLaw | None, policy: Policy
) -> ReplacementAges:
    if not fitted or not fitted.law:
        return ReplacementAges()
    by_cost = None
    if type_ and type_.replacement_cost and type_.failure_cost:
        costs = type_.replacement_cost, type_.failure_cost
        by_cost = _cheapest_age(fitted.law, policy.discount_rate, *costs)
    years = policy.repair_interval_years
    cycles = repair_cycles(fitted.law, years, REPAIR_RESTORATION, policy.critical_survival)
    return ReplacementAges(
        by_cost=by_cost,
        by_envelope=None if cycles is None else cycles * years,
        basis="fitted" if fitted.weibull else "prior",
    )


def chance_of_ending(law: Weibull, age: float, years: float) -> float:
    """1 − S(age + years)/S(age): the chance that a life ends within so many more years.

    >>> round(chance_of_ending(Weibull(shape=2, scale=10), age=3, years=2), 4)  # 1 − exp(−0.16)
    0.1479
    """
    return -math.expm1((age / law.scale) ** law.shape - ((age + years) / law.scale) ** law.shape)
