"""One year of a fleet: its failures, and its state at the year's end.

Nothing is drawn at random. Each unit has a probability distribution over the years since its last
repair, and another over its age, and the two are taken to be independent. Arrays have a row for
each unit. See "How it is worked out" in docs/methods/long-view.md.
"""

from typing import NamedTuple

import numpy as np

from tracwell_planner.model.scenarios.ageing import AgeEffects
from tracwell_planner.model.scenarios.strategies import Perturbation, WearStages
from tracwell_planner.model.scenarios.units import Units
from tracwell_shared.numbers import Floats


def row_sums(values: Floats) -> Floats:
    """Each row's sum, as a column. On short rows this is several times as fast as `sum`."""
    sums: Floats = np.einsum("ij->i", values)[:, None]
    return sums


class FleetState(NamedTuple):
    """In every array, the first column is the unit as it is today."""

    worn: Floats
    """Its chances of being 0, 1, 2… years from a later repair, or from the end of a dormancy."""
    dormant: Floats
    """The rest of those chances, which is that it is dormant."""
    aged: Floats
    """Its chances of being a unit that was put in during each year so far."""
    age: Floats
    """The age of each of those."""

    @classmethod
    def today(cls, units: Units) -> "FleetState":
        one = np.ones_like(units.ageing.age)
        return cls(
            np.hstack([1 - units.dormant.now, 0 * one]), units.dormant.now, one, units.ageing.age
        )


class YearWork(NamedTuple):
    """The shares of each unit that get each job. They are filled in as money is found."""

    repaired: Floats
    """Like `State.worn`. Of those that are not replaced outright."""
    replaced: Floats
    """Like `State.aged`, as are the next two."""
    instead: Floats
    """Replaced in a repair's place."""
    when: Floats
    """The share of the year that passes before a replacement."""
    tests: Floats
    routines: Floats
    """By unit, the share of its calendar's routines."""


class YearFailures(NamedTuple):
    """By unit."""

    all: Floats
    mended: Floats
    """Followed by a repair; `ended` by a replacement."""
    ended: Floats


class Year:
    def __init__(
        self,
        units: Units,
        state: FleetState,
        stages: WearStages,
        ageing: AgeEffects,
        perturbation: Perturbation,
    ) -> None:
        self.units, self.state, self.stages = units, state, stages
        self.sudden = perturbation.hazard * units.wear.sudden
        self.factor, self._fatal = ageing.at(state.age)
        """By age: the hazard over today's; `new_factor` is a new unit's."""
        self.new_factor, self._new_fatal = ageing.at(0 * state.age[:, :1])
        self._any_ends = ~ageing.only_from_wear[:, 0]
        self._while_dormant = (perturbation.hazard * units.wear.at_rest)[:, None]
        self._onset = -np.expm1(-perturbation.pace[:, None] * units.dormant.onsets)
        nothing = np.zeros_like(state.aged)
        tests = np.zeros(len(self.sudden))
        self.work = YearWork(
            0 * state.worn, nothing, nothing.copy(), nothing + 0.5, tests, tests.copy()
        )

    @property
    def staying(self) -> Floats:
        """The share of each unit that is not replaced outright."""
        share: Floats = 1 - row_sums(self.state.aged * self.work.replaced)
        return np.maximum(share, 0)

    @property
    def repairs(self) -> Floats:
        """Among the units that stay, with the replacements that take a repair's place."""
        count: Floats = row_sums(self.state.worn * self.work.repaired * self.stages.repairs)[:, 0]
        return count

    @property
    def renewed(self) -> Floats:
        share: Floats = 1 - self.staying * (1 - self.work.repaired)
        return share

    def mean_factor(self) -> Floats:
        """The hazard over today's, averaged over the ages that are lived in the year."""
        old, new = self._exposure()
        mean: Floats = row_sums(old * self.factor) + new * self.new_factor
        return mean

    def wear_rate(self) -> Floats:
        """Failures from wear in the year, by stage and at today's age."""
        rate: Floats = self.stages.left - self.renewed * (self.stages.left - self.stages.done)
        return rate

    def lived(self) -> tuple[YearFailures, FleetState]:
        """The year's failures and the state at its end, with the work as it now stands."""
        factor, (by_old, by_new) = self.mean_factor(), self._exposure()
        failing, from_wear = self._failures_from_wear(factor)
        sudden, any_ends = self.sudden[:, None], self._any_ends[:, None]

        # Some failures end a life. `may_end` counts, at today's age, those of a kind that can.
        may_end = from_wear / np.maximum(factor, 1e-12) + sudden * any_ends
        ending_rate = self.factor * self._fatal * may_end
        # A failure from wear was counted once already. A sudden end must not be counted twice.
        ends = np.where(any_ends, -np.expm1(-ending_rate), np.minimum(ending_rate, 1))
        ended = row_sums(by_old * ends)

        # A unit that has ended cannot fail again, but the one that replaces it can.
        spared = row_sums(by_old * (ending_rate - ends)) * any_ends
        of_successors = ended / 2 * self.new_factor * sudden * any_ends
        total = np.maximum(factor * sudden + from_wear - spared, ended) + of_successors
        ended += (by_new * self.new_factor * may_end + of_successors) * self._new_fatal
        share_from_wear = from_wear / np.maximum(factor * may_end, 1e-12)
        mended = np.maximum(from_wear - ended * share_from_wear, 0)

        surviving = (1 - failing) * np.maximum(1 - ended * (1 - share_from_wear), 0)
        after = FleetState(*self._worn_after(surviving), *self._aged_after(ends, by_new))
        return YearFailures(total[:, 0], mended[:, 0], ended[:, 0]), after

    def _failures_from_wear(self, factor: Floats) -> tuple[Floats, Floats]:
        """The chance 1 − exp(−factor·rate) of one at each stage, and each unit's mean number."""
        failing = -np.expm1(-factor * self.wear_rate())
        expected = (
            row_sums(self.state.worn * failing) + self.state.dormant * factor * self._while_dormant
        )
        # A unit that is renewed after a failure can fail again before the year is out.
        return failing, expected * (1 + factor * self.stages.left[:, 1:2] / 2)

    def _aged_after(self, ends: Floats, by_new: Floats) -> tuple[Floats, Floats]:
        """The chances and the ages a year on, with a new column for the units put in this year."""
        not_replaced = self.state.aged * (1 - np.minimum(self.work.replaced + self.work.instead, 1))
        kept = not_replaced * (1 - ends)
        put_in = np.maximum(1 - row_sums(kept), 0)
        # One that replaces a failed unit has lived half a year on average.
        years_lived = by_new + row_sums(not_replaced * ends) / 2
        new_age = np.minimum(years_lived / np.maximum(put_in, 1e-12), 1)
        return np.hstack([kept, put_in]), np.hstack([self.state.age + 1, new_age])

    def _exposure(self) -> tuple[Floats, Floats]:
        """The part of the year that is lived by each age, and by units put in by plan."""
        work, aged = self.work, self.state.aged
        given_up = aged * np.minimum(work.replaced + work.instead, 1) * (1 - work.when)
        return aged - given_up, row_sums(given_up)

    def _worn_after(self, surviving: Floats) -> tuple[Floats, Floats]:
        """The chances of each stage a year on, and that of being dormant.

        A unit that began to wear part of a year ago is shared between the stages of 0 years and 1.
        """
        (worn, dormant, *_), renewed, chances = self.state, self.renewed, self.units.dormant
        left, repaired = worn * surviving * (1 - renewed), worn * surviving * renewed
        failed, early = row_sums(worn * (1 - surviving)), row_sums(repaired * self.stages.since)
        anew = np.hstack([row_sums(repaired) - early + failed / 2, early + failed / 2])
        resting = chances.once_renewed * row_sums(anew)
        setting_in = self._onset * (dormant + resting / 2)
        after = np.hstack([left[:, :1], 0 * left[:, :1], left[:, 1:]])
        after[:, 1:3] += (1 - chances.once_renewed) * anew + setting_in / 2
        return after, dormant + resting - setting_in
