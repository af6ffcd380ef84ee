"""What a reader must know of a scenario before trusting it. See docs/methods/long-view.md."""

from collections.abc import Iterator, Sequence

import numpy as np

from tracwell_planner.model.scenarios.course import rates_today
from tracwell_planner.model.scenarios.kinds import calendar
from tracwell_planner.model.scenarios.outcome import Aim, Prospect, Question
from tracwell_planner.model.scenarios.strategies import Perturbation
from tracwell_planner.model.scenarios.units import Units
from tracwell_shared.messages import say
from tracwell_shared.numbers import Mask, group_by

NAMED = 5
MUCH_PRIOR, MANY_UNSEEN, FAR_APART, FEW_FAILURES = 1 / 3, 1 / 4, 2, 3
_CALENDARS = {
    "question": "scenario.calendar-asked",
    "norm": "scenario.calendar-of-norm",
    "works": "scenario.calendar-of-works",
    "setting": "scenario.calendar-assumed",
}


def _some(names: Sequence[str | None]) -> list[str | None]:
    return [*names[:NAMED], *["…"] * (len(names) > NAMED)]


def of_the_data(units: Units) -> Iterator[str]:
    def types(which: Mask) -> list[str | None]:
        return _some([units.types[each] for each in np.unique(units.kind[which])])

    def count(which: Mask) -> int:
        return round(float(units.weight[which].sum()))

    unpriced = (units.repair_cost == 0) | (units.replacement_cost == 0)
    if unpriced.any():
        yield say("scenario.unpriced", count=count(unpriced), types=types(unpriced))
    is_rated = units.is_rated
    if not is_rated.all():
        yield say("scenario.unrated", count=count(~is_rated), types=types(~is_rated))
    if (free := is_rated & (units.loss == 0)).any():
        yield say("scenario.no-failure-cost", count=count(free), types=types(free))
    courses = units.wear.courses
    if (unworn := courses.pace == 0).any():
        yield say("scenario.no-wear", count=count(unworn))
    if (rough := (courses.pace > 0) & (courses.units == 0)).any():
        yield say("scenario.rough-wear", count=count(rough), types=types(rough))
    if (undated := np.isnan(units.ageing.age[:, 0])).any():
        yield say("scenario.undated", count=count(undated))
    laws = units.record.laws
    if lawless := [name for name in units.types if not (name in laws and laws[name].law)]:
        yield say("scenario.no-law", types=_some(lawless))
    if len(units.weight) < (assets := round(units.weight.sum())):
        yield say("scenario.sampled", followed=len(units.weight), assets=assets)


def of_the_answer(
    units: Units, question: Question, whole: Prospect, aims: Sequence[Aim], unseen: float
) -> Iterator[str]:
    """`unseen` is the share of units that end up older than any is today."""
    if missed := [aim for aim in aims if aim.missed_years]:
        first = min(aim.missed_years[0] for aim in missed)
        yield say("scenario.out-of-reach", count=len(missed), of=len(aims), year=first)
    if unseen >= MANY_UNSEEN and not np.isnan(oldest := np.fmax.reduce(units.ageing.age, None)):
        yield say("scenario.unseen-ages", percent=100 * unseen, oldest=oldest)
    if whole.footing and whole.footing.prior >= MUCH_PRIOR:
        yield say("scenario.mostly-prior", percent=100 * whole.footing.prior)
    logged = units.record.logged.values()
    expected = float(units.weight @ rates_today(units, Perturbation.as_learnt(units)))
    placed, unplaced = sum(e.failures - e.unplaced for e in logged), sum(e.unplaced for e in logged)
    if unplaced:
        yield say("scenario.unplaced", rate=unplaced)
    if placed >= FEW_FAILURES and placed > FAR_APART * expected:
        yield say("scenario.log-is-worse", logged=placed, expected=expected)
    if logged and expected >= FEW_FAILURES and expected > FAR_APART * (placed + unplaced):
        yield say("scenario.log-is-better", logged=placed + unplaced, expected=expected)
    if question.budget is not None and (behind := _behind_norms(units, question)) > question.budget:
        yield say("scenario.norms-take-all", cost=round(behind))
    if question.kind == "meet_target":
        yield from _of_targets(units, question, aims)
    if question.kind == "calendar":
        terms = calendar(units, question)
        for (years, source), names in sorted(group_by(terms, terms.__getitem__).items()):
            yield say(_CALENDARS[source], years=years, types=_some(names), count=len(names))


def _behind_norms(units: Units, question: Question) -> float:
    """The cost of the replacements that the first year must see, whatever the units' state."""
    is_due = units.ageing.age[:, 0] + 1 > (question.replace_at or units.timetable.replace_by)
    return float(units.weight @ (is_due * units.replacement_cost))


def _of_targets(units: Units, question: Question, aims: Sequence[Aim]) -> Iterator[str]:
    if held := [aim.distance for aim in aims if aim.source == "today"]:
        yield say("scenario.no-target-here", distances=_some(held), count=len(held))
    met = {(aim.distance, aim.indicator) for aim in aims if 1 not in aim.missed_years}
    if over := sorted(
        {d or say("access.the-network") for d, _ in met & set(units.record.over_target)}
    ):
        yield say("scenario.over-target-now", places=_some(over))
    scopes = [*units.distances, *([] if question.distance else [None])]
    named = {name for scope in scopes for name in units.record.targets.get(scope, ())}
    for name in sorted(named - {aim.indicator for aim in aims if aim.source == "target"}):
        yield say("scenario.target-unheeded", indicator=name)
