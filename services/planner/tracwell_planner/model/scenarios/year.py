"""One year of a fleet. Nothing is drawn by lot: each unit is spread, by its chances, over the years
since its last repair and over its ages, and those two are taken to be independent.
"""

from typing import NamedTuple

import numpy as np

from tracwell_planner.model.scenarios.ageing import Ageing
from tracwell_planner.model.scenarios.strategies import Stages, Truth
from tracwell_planner.model.scenarios.units import Units
from tracwell_shared.numbers import Floats


def across(values: Floats) -> Floats:
    """Each row's sum, as a column. On short rows this is several times as fast as `sum`."""
    sums: Floats = np.einsum("ij->i", values)[:, None]
    return sums


class State(NamedTuple):
    """By unit. In every array the first column is the unit as it is today."""

    worn: Floats
    """Its chances of being 0, 1, 2… years from a later repair, or from the end of a calm."""
    calm: Floats
    """The rest of those chances: wear has not set in."""
    aged: Floats
    """Its chances of being a unit that was put in during each year so far."""
    age: Floats
    """Of each of those."""

    @classmethod
    def today(cls, units: Units) -> "State":
        one = np.ones_like(units.ageing.age)
        return cls(np.hstack([1 - units.calm.now, 0 * one]), units.calm.now, one, units.ageing.age)


class Work(NamedTuple):
    """Shares, each filled in as money is found."""

    repaired: Floats
    """Like `State.worn`. Of those that are not replaced outright."""
    replaced: Floats
    """Like `State.aged`, as are the next two."""
    instead: Floats
    """Replaced in a repair's place."""
    when: Floats
    """The share of the year that passes before a replacement."""
    tests: Floats


class Failures(NamedTuple):
    """By unit."""

    all: Floats
    mended: Floats
    """Followed by a repair; `ended` by a replacement."""
    ended: Floats


class Year:
    def __init__(
        self, units: Units, state: State, stages: Stages, ageing: Ageing, truth: Truth
    ) -> None:
        self.units, self.state, self.stages = units, state, stages
        self.sudden = truth.hazard * units.wear.sudden
        self.factor, self._fatal = ageing.at(state.age)
        """By age: the hazard over today's; `new_factor` is a new unit's."""
        self.new_factor, self._new_fatal = ageing.at(0 * state.age[:, :1])
        self._any_ends = ~ageing.only_from_wear[:, 0]
        self._while_calm = (truth.hazard * units.wear.at_rest)[:, None]
        self._onset = -np.expm1(-truth.pace[:, None] * units.calm.onsets)
        nothing = np.zeros_like(state.aged)
        tests = np.zeros(len(self.sudden))
        self.work = Work(0 * state.worn, nothing, nothing.copy(), nothing + 0.5, tests)

    @property
    def staying(self) -> Floats:
        """The share of each unit that is not replaced outright."""
        share: Floats = 1 - across(self.state.aged * self.work.replaced)
        return np.maximum(share, 0)

    @property
    def repairs(self) -> Floats:
        """Among the units that stay, with the replacements that take a repair's place."""
        count: Floats = across(self.state.worn * self.work.repaired * self.stages.repairs)[:, 0]
        return count

    @property
    def renewed(self) -> Floats:
        share: Floats = 1 - self.staying * (1 - self.work.repaired)
        return share

    def mean_factor(self) -> Floats:
        old, new = self._exposure()
        mean: Floats = across(old * self.factor) + new * self.new_factor
        return mean

    def wear_rate(self) -> Floats:
        """By stage, at today's age."""
        rate: Floats = self.stages.left - self.renewed * (self.stages.left - self.stages.done)
        return rate

    def lived(self) -> tuple[Failures, State]:
        """With the work as it now stands."""
        (worn, calm, aged, age), work = self.state, self.work
        factor, (old, new) = self.mean_factor(), self._exposure()
        failing = -np.expm1(-factor * self.wear_rate())
        from_wear = across(worn * failing) + calm * factor * self._while_calm
        # A unit that is renewed after a failure can fail again before the year is out.
        from_wear *= 1 + factor * self.stages.left[:, 1:2] / 2
        sudden = self.sudden[:, None]
        deadly = from_wear / np.maximum(factor, 1e-12) + sudden * self._any_ends[:, None]
        rate = self.factor * self._fatal * deadly
        share = np.minimum(work.replaced + work.instead, 1)
        # A failure from wear was counted once already. A sudden end must not be counted twice.
        ends = np.where(self._any_ends[:, None], -np.expm1(-rate), np.minimum(rate, 1))
        ended = across(old * ends)
        spared = across(old * (rate - ends)) * self._any_ends[:, None]
        again = ended / 2 * self.new_factor * sudden * self._any_ends[:, None]
        total = np.maximum(factor * sudden + from_wear - spared, ended) + again
        ended += (new * self.new_factor * deadly + again) * self._new_fatal
        of_wear = from_wear / np.maximum(factor * deadly, 1e-12)
        mended = np.maximum(from_wear - ended * of_wear, 0)

        kept = aged * (1 - share) * (1 - ends)
        born = np.maximum(1 - across(kept), 0)
        lived = new + across(aged * (1 - share) * ends) / 2
        after = State(
            *self._worn_after((1 - failing) * np.maximum(1 - ended * (1 - of_wear), 0)),
            np.hstack([kept, born]),
            np.hstack([age + 1, np.minimum(lived / np.maximum(born, 1e-12), 1)]),
        )
        return Failures(total[:, 0], mended[:, 0], ended[:, 0]), after

    def _exposure(self) -> tuple[Floats, Floats]:
        """The part of the year that is lived by each age, and by units put in by plan."""
        work, aged = self.work, self.state.aged
        given_up = aged * np.minimum(work.replaced + work.instead, 1) * (1 - work.when)
        return aged - given_up, across(given_up)

    def _worn_after(self, surviving: Floats) -> tuple[Floats, Floats]:
        """One that began to wear part of a year ago is shared between 0 years and 1."""
        (worn, calm, *_), renewed, chances = self.state, self.renewed, self.units.calm
        left, repaired = worn * surviving * (1 - renewed), worn * surviving * renewed
        failed, early = across(worn * (1 - surviving)), across(repaired * self.stages.since)
        anew = np.hstack([across(repaired) - early + failed / 2, early + failed / 2])
        resting = chances.once_renewed * across(anew)
        setting_in = self._onset * (calm + resting / 2)
        after = np.hstack([left[:, :1], 0 * left[:, :1], left[:, 1:]])
        after[:, 1:3] += (1 - chances.once_renewed) * anew + setting_in / 2
        return after, calm + resting - setting_in
