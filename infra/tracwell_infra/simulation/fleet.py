"""The hidden truth: how simulated assets wear and fail. Tracwell sees only what `measure` gives."""

from dataclasses import dataclass

import numpy as np

from tracwell_infra.simulation.equipment import EQUIPMENT
from tracwell_shared.numbers import Floats, Mask

MOST_GAUGES = max(len(equipment.gauges) for equipment in EQUIPMENT)
MAKERS = {"A": 0.85, "B": 1.0, "C": 1.25}
"""How fast each one's units wear."""


@dataclass(frozen=True)
class Physics:
    years_to_limit: float = 14
    """For the median new unit, left unrepaired."""
    spread: float = 0.4
    """Between units: the standard deviation of the logarithm of their pace."""
    acceleration: float = 1.5
    """Wear is (share of that time used) to this power; 1 is straight."""
    noise: float = 0.04
    """Of a reading, as a share of the way from nominal to the limit."""
    restoration: float = 0.85
    sudden_rate: float = 0.012
    """Failures per unit-year that no reading foretells."""
    wear_out_rate: float = 0.004
    """Wear w adds this × (exp(4w) − 1) failures per unit-year."""
    traffic_effect: float = 1.0
    """The sudden rate goes as traffic to this power."""
    erratic: float = 0
    """The variance of a gamma variate of mean 1, by which each month's wear is multiplied."""
    onset_years: float = 0
    """The mean of an exponential time after each renewal, in which there is no wear."""
    pace_after_onset: float = 1
    steepness: float = 4
    """Of wear's hazard, in place of the 4 above. At the limit it stays the same."""


WORLDS = {
    "usual": Physics(),
    "wide": Physics(spread=0.8),
    "erratic": Physics(erratic=24),
    "onset": Physics(onset_years=12, pace_after_onset=4),
    "steep": Physics(steepness=12),
    "no sudden failures": Physics(sudden_rate=0),
    "5× sudden failures": Physics(sudden_rate=0.06),
    "3× noise": Physics(noise=0.12),
    "6× noise": Physics(noise=0.24),
}


class SimulatedFleet:
    def __init__(self, size: int, physics: Physics, rng: np.random.Generator) -> None:
        self.physics, self._rng = physics, rng
        units = np.array([equipment.units for equipment in EQUIPMENT])
        self.kind = rng.choice(len(EQUIPMENT), size, p=units / units.sum())
        old = rng.random(size) < np.array([e.share_over_25_years for e in EQUIPMENT])[self.kind]
        self.age: Floats = np.where(old, rng.uniform(25, 50, size), rng.uniform(0, 25, size))
        self.maker = rng.integers(len(MAKERS), size=size)
        own_pace = rng.lognormal(0, physics.spread, size) / physics.years_to_limit
        self._pace = own_pace * np.array(list(MAKERS.values()))[self.maker]
        self.sensitivity = rng.uniform(0.55, 1.1, (size, MOST_GAUGES))
        self.used: Floats = np.zeros(size)
        self._calm = self._new_calm()

    @property
    def pace(self) -> Floats:
        """Old units wear faster."""
        pace: Floats = self._pace * (0.75 + np.maximum(self.age, 0) / 80)
        return pace

    def wear_hazard(self, wear: Floats) -> Floats:
        steepness = self.physics.steepness
        rate = self.physics.wear_out_rate * (np.expm1(4) / np.expm1(steepness))
        hazard: Floats = rate * np.expm1(steepness * np.minimum(wear, 3))
        return hazard

    @property
    def wear(self) -> Floats:
        wear: Floats = self.used**self.physics.acceleration
        return wear

    def live_a_month(self, traffic: Floats) -> tuple[Mask, Mask]:
        """Which units fail suddenly, and which from wear. Traffic is relative to the usual."""
        physics = self.physics
        step = physics.pace_after_onset * self.pace / 12 * (self._calm <= 0)
        if physics.erratic:
            step *= self._rng.gamma(1 / physics.erratic, physics.erratic, len(step))
        self.used += step
        self._calm -= 1 / 12
        self.age += 1 / 12
        sudden = physics.sudden_rate * traffic**physics.traffic_effect
        worn = self.wear_hazard(self.wear)
        # Every unit draws every month, so that strategies compared on one seed meet the same luck.
        luck = self._rng.random((2, len(self.age)))
        worn_out = luck[1] < -np.expm1(-worn / 12)
        return (luck[0] < -np.expm1(-sudden / 12)) & ~worn_out, worn_out

    def measure(self) -> Floats:
        """Noisy partial resources, by unit and gauge."""
        noise = self._rng.normal(0, self.physics.noise, self.sensitivity.shape)
        k: Floats = 1 - self.sensitivity * self.wear[:, None] + noise
        return k

    @property
    def chance_beyond_repair(self) -> Floats:
        chance: Floats = np.minimum(0.9, (self.age / 55) ** 2)
        return chance

    def beyond_repair(self) -> Mask:
        """Which units a failure from wear would finish."""
        return self._rng.random(len(self.age)) < self.chance_beyond_repair

    def repair(self, which: Mask | int) -> None:
        self.used[which] *= 1 - self.physics.restoration
        self._calm[which] = self._new_calm()[which]

    def replace(self, which: Mask | int) -> None:
        self.used[which] = 0
        self.age[which] = 0
        self._calm[which] = self._new_calm()[which]

    def _new_calm(self) -> Floats:
        """Years until wear sets in."""
        if not self.physics.onset_years:
            return np.zeros(len(self.age))
        return self._rng.exponential(self.physics.onset_years, len(self.age))
