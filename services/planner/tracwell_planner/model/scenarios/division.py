"""A yearly sum divided between distances, so that its last unit removes the same loss in each.

Each distance is followed at a dozen levels of budget. The money then goes to the steepest steps of
the convex hull of loss against budget. See "Dividing a budget" in docs/methods/long-view.md.
"""

from collections.abc import Iterator
from datetime import date
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from tracwell_planner.model.scenarios import caveats
from tracwell_planner.model.scenarios.course import discounts, follow
from tracwell_planner.model.scenarios.funding import knapsack_shares
from tracwell_planner.model.scenarios.kinds import by_the_rule
from tracwell_planner.model.scenarios.outcome import Years
from tracwell_planner.model.scenarios.units import Units
from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.record_parts import Amount
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import Floats, floats, round_or_none

_LEVELS = 12
_NEARBY = np.linspace(-1, 1, 9)
_NUDGE = 0.02
"""Of a distance's need: the step by which the worth of more money is measured."""


class DivisionRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    total: Amount
    """For each year's planned work."""
    years: Years = 10
    floors: Annotated[dict[Name, Amount], Field(max_length=1000)] = {}
    """The least that a distance is to get."""


class Effect(BaseModel):
    """Of a budget. All but the backlog are means a year."""

    budget: float
    spent: float
    failures: float
    delay_hours: float | None
    loss: float
    """What failures cost in full, with the repairs that they force. Near years weigh more."""
    backlog: float
    """At the end."""


class Share(BaseModel):
    distance: str
    assets: int
    floor: float
    need: float
    """The mean a year of all the work that falls due."""
    urgent: float
    """What the first year's tests and the repairs of unfit units cost."""
    best: Effect
    even: Effect
    """By assets, as far as the floors allow."""
    next_removes: float
    """The loss that one more unit of money a year would remove."""


class Division(BaseModel):
    question: DivisionRequest
    as_of: date
    shares: list[Share]
    best: Effect
    even: Effect
    notes: list[str]
    notes_messages: list[Message | None] = []


def divide(units: Units, question: DivisionRequest) -> Division:
    units = units.watched()
    total, floors = question.total, floats(question.floors.get(d, 0) for d in units.distances)
    if strange := sorted(question.floors.keys() - set(units.distances)):
        raise BadInput(say("division.strange-distance", distance=strange[0]))
    if floors.sum() > total + 1e-6:
        raise BadInput(say("division.floors-too-high", floors=floors.sum(), total=total))
    if not (units.repair_cost.any() and units.loss[units.is_rated].any()):
        raise BadInput(say("division.nothing-to-weigh"))

    def effects(budgets: Floats) -> Floats:
        return _effects(units, budgets, question.years)

    assets = units.by_distance(np.ones(len(units.weight)))
    unlimited = [
        units.by_distance(year.planned(units))
        for year in follow(units, by_the_rule(units), question.years)
    ]
    need, peak = np.mean(unlimited, axis=0), np.max(unlimited, axis=0)
    most = np.maximum(np.minimum(peak, floors + total - floors.sum()), floors)
    # Closer together at the foot, where a little money does most.
    tried = floors + np.linspace(0, 1, _LEVELS)[:, None] ** 1.5 * (most - floors)
    best, losses = floors, np.empty((0, len(floors)))
    for _ in range(2):
        losses = np.vstack([losses, [effects(each)[_LOSS] for each in tried[len(losses) :]]])
        best = _best(tried, losses, total, assets)
        near = np.clip(best + _NEARBY[:, None] * (most - floors) / _LEVELS, floors, most)
        tried = np.vstack([tried, near])
    even = _even(total, assets, floors)
    at_best, at_even = effects(_in_cents(best, total)), effects(_in_cents(even, total))
    if at_even[_LOSS].sum() < at_best[_LOSS].sum():  # by less than the levels can show
        at_best = at_even
    step = np.maximum(_NUDGE * need, 1e-6)
    worth = np.maximum(at_best[_LOSS] - effects(at_best[0] + step)[_LOSS], 0) / step
    unfit = units.repair_cost * [each.urgent for each in units.assets]
    urgent = units.by_distance(unfit + units.timetable.first_tests * units.test_cost)
    starved = [
        say("division.starved", distance=name, budget=round(budget), urgent=round(least))
        for name, budget, least in zip(units.distances, at_best[0], urgent, strict=True)
        if budget < least
    ]
    has_delay = bool(units.consequence["delay_hours"].any())
    return Division(
        question=question,
        as_of=units.today,
        shares=[
            Share(
                distance=name,
                assets=round(assets[n]),
                floor=floors[n],
                need=round(need[n], 2),
                urgent=round(urgent[n], 2),
                best=_effect(at_best[:, n], has_delay),
                even=_effect(at_even[:, n], has_delay),
                next_removes=round(worth[n], 2),
            )
            for n, name in enumerate(units.distances)
        ],
        best=_effect(at_best.sum(axis=-1), has_delay),
        even=_effect(at_even.sum(axis=-1), has_delay),
        **worded(
            notes=[
                *_notes(total, need, peak),
                *starved[: caveats.NAMED],
                *caveats.of_the_data(units),
            ]
        ),
    )


_LOSS = list(Effect.model_fields).index("loss")


def _effects(units: Units, budgets: Floats, years: int) -> Floats:
    """By field of `Effect`, and distance."""
    weights = discounts(units.policy.discount_rate, years)
    spent, failures, loss, backlog = (0 * units.weight for _ in range(4))
    lived = follow(units, by_the_rule(units, budgets), years)
    for weight, year in zip(weights / weights.sum(), lived, strict=True):
        spent += year.planned(units) / years
        failures += year.failures.all / years
        loss += weight * year.harm(units)
        backlog = year.backlog(units)
    parts = spent, failures, failures * units.consequence["delay_hours"], loss, backlog
    return np.array([budgets, *map(units.by_distance, parts)])


def _effect(figures: Floats, has_delay: bool) -> Effect:
    budget, spent, failures, delay, loss, backlog = figures.tolist()
    return Effect(
        budget=round(budget, 2),
        spent=round(spent, 2),
        failures=round_or_none(failures, 4) or 0,
        delay_hours=round_or_none(delay, 4) if has_delay else None,
        loss=round(loss, 2),
        backlog=round(backlog, 2),
    )


def _best(budgets: Floats, losses: Floats, total: float, assets: Floats) -> Floats:
    """The best budgets, from the losses at some, by level and distance. The first level is the
    floor.
    """
    steps = [
        (distance, *step)
        for distance in range(len(assets))
        for step in _hull(budgets[:, distance], losses[:, distance])
    ]
    place, size, worth = np.array(steps, dtype=float).reshape(-1, 3).T
    capacity = floats([total - budgets[0].sum()])
    taken = size * knapsack_shares(size, worth, np.zeros(len(size), dtype=int), capacity)
    best = budgets[0] + np.bincount(place.astype(int), taken, len(assets))
    return _even(total, assets, best)  # what nobody can use


def _hull(budgets: Floats, losses: Floats) -> Iterator[tuple[float, float]]:
    """Steps up from the floor, each worth less than the last: its size, and what a unit removes.

    So money that does nothing at first, such as that for tests, counts with what it leads to.
    """
    at = 0
    while (above := np.flatnonzero(budgets > budgets[at] + 1e-9)).size:
        worth = (losses[at] - losses[above]) / (budgets[above] - budgets[at])
        if worth.max() <= 0:
            return
        step = int(above[worth.argmax()])
        yield budgets[step] - budgets[at], worth.max()
        at = step


def _even(total: float, assets: Floats, floors: Floats) -> Floats:
    """The same for every asset, except where a floor gives more."""
    is_held = np.zeros(len(assets), dtype=bool)
    while not is_held.all():
        shares = assets * (total - floors[is_held].sum()) / assets[~is_held].sum()
        if not (short := ~is_held & (shares < floors)).any():
            return np.where(is_held, floors, shares)
        is_held |= short
    return floors


def _in_cents(budgets: Floats, total: float) -> Floats:
    """So that the printed shares add up to the sum."""
    rounded = np.round(budgets, 2)
    rounded[rounded.argmax()] += round(total - rounded.sum(), 2)
    return rounded


def _notes(total: float, need: Floats, peak: Floats) -> Iterator[str]:
    if total >= peak.sum():
        yield say("division.enough", need=round_or_none(need.sum(), 4))
    elif total < need.sum():
        yield say(
            "division.short", need=round_or_none(need.sum(), 4), percent=100 * total / need.sum()
        )
