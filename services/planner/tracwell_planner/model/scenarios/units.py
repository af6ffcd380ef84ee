"""The units that a scenario follows, as arrays. See docs/methods/long-view.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import get_args

import numpy as np

from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.ageing import AgeEffects, ageing_of
from tracwell_planner.model.scenarios.dormancy import Dormancy, set_apart
from tracwell_planner.model.scenarios.record import RailwayRecord
from tracwell_planner.model.scenarios.timetable import Timetable, timetable
from tracwell_planner.model.scenarios.wear import WearFailures, wear_of
from tracwell_shared.contracts.records import Indicator
from tracwell_shared.numbers import Floats, Integers, Mask, floats

INDICATORS: tuple[Indicator, ...] = get_args(Indicator)


@dataclass(frozen=True)
class Units:
    """Prices and consequences are 0 where they are not known."""

    assets: Sequence[Candidate]
    record: RailwayRecord
    today: date
    policy: Policy
    distances: list[str]
    types: list[str]
    place: Integers
    """Which of the distances; `kind` is which of the types."""
    kind: Integers
    weight: Floats
    """How many units it stands for."""
    test_cost: Floats
    routine_cost: Floats
    """In a year, of the routines that go by the calendar."""
    repair_cost: Floats
    replacement_cost: Floats
    loss: Floats
    """Of one failure, in money."""
    gravity: Floats
    """What its failure weighs when jobs are ranked: the loss, or a stand-in for it."""
    consequence: dict[Indicator, Floats]
    life: Floats
    """Normative, in years; NaN with none."""
    wear: WearFailures
    ageing: AgeEffects
    timetable: Timetable
    dormant: Dormancy

    @property
    def start(self) -> date:
        """Years count from the first day of this month, as a plan's months do."""
        return self.today.replace(day=1)

    @property
    def is_rated(self) -> Mask:
        """Something says how often it fails."""
        return (self.wear.sudden > 0) | (self.wear.first[:, -1] > 0)

    def watched(self) -> "Units":
        """As they are where tests, and not a calendar, tell when wear has set in."""
        assets, dormant = set_apart(self.assets, self.start)
        if not dormant.onsets.any():
            return self
        wearing = units_of(assets, self.record, self.today, self.policy, self.weight.tolist())
        return replace(wearing, dormant=dormant)

    def by_type(self, values: Floats) -> Floats:
        return np.bincount(self.kind, self.weight * values, len(self.types)).astype(float)

    def by_distance(self, values: Floats) -> Floats:
        return np.bincount(self.place, self.weight * values, len(self.distances)).astype(float)


def units_of(
    assets: Sequence[Candidate],
    record: RailwayRecord,
    today: date,
    policy: Policy,
    weights: Sequence[float] | None = None,
) -> Units:
    """At least one."""
    start, weight = today.replace(day=1), floats(weights or [1] * len(assets))
    distances, place = np.unique([c.need.distance for c in assets], return_inverse=True)
    types, kind = np.unique([c.need.type for c in assets], return_inverse=True)
    wear = wear_of(assets, start)
    ageing = ageing_of(assets, kind, weight, wear.is_priced, record.laws)
    loss = floats(c.risk.cost or 0 if c.risk else 0 for c in assets)
    severity = floats(c.risk.severity if c.risk else 1 for c in assets)
    usual = float(np.median(loss[loss > 0])) if loss.any() else 1
    return Units(
        assets=assets,
        record=record,
        today=today,
        policy=policy,
        distances=distances.tolist(),
        types=types.tolist(),
        place=place,
        kind=kind,
        weight=weight,
        test_cost=floats(c.cost("diagnosis") for c in assets),
        routine_cost=floats(c.routines.yearly_cost for c in assets),
        repair_cost=floats(c.cost("repair") for c in assets),
        replacement_cost=floats(c.cost("replacement") for c in assets),
        loss=loss,
        gravity=np.where(loss > 0, loss, usual * severity),
        consequence={
            name: floats(c.risk.consequence.get(name, 0) if c.risk else 0 for c in assets)
            for name in INDICATORS
        }
        | {"failures": np.ones(len(assets))},
        life=floats(c.type.life_years if c.type else None for c in assets),
        wear=wear,
        ageing=ageing,
        timetable=timetable(assets, wear, ageing, start, policy),
        dormant=Dormancy.none(len(assets)),
    )
