"""When each unit's jobs fall due, in years: first as the rule has dated them, then by cycles.

See "How it is worked out" in docs/methods/long-view.md.
"""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from tracwell_planner.model.actions.schedule import GAIN_YEARS
from tracwell_planner.model.actions.timing import HIGHEST_LEVEL
from tracwell_planner.model.plan.candidates import Candidate
from tracwell_planner.model.plan.recurrence import whole_months
from tracwell_planner.model.plan.slots import next_repair
from tracwell_planner.model.policy import Policy
from tracwell_planner.model.scenarios.ageing import AgeEffects
from tracwell_planner.model.scenarios.sample import evenly
from tracwell_planner.model.scenarios.wear import WearFailures
from tracwell_shared.calendar import DAYS_PER_YEAR, month_of
from tracwell_shared.diagnosis_interval import days_in, longest_interval
from tracwell_shared.numbers import Floats, floats
from tracwell_shared.wear_scale import life_fraction_at

_AGES = np.arange(151.0)


class RepairDates(NamedTuple):
    """The years until a unit's first repair, and between later ones; infinite for never."""

    first: Floats
    every: Floats

    def sooner(self, other: "RepairDates") -> "RepairDates":
        return RepairDates(np.minimum(self.first, other.first), np.minimum(self.every, other.every))

    def at_pace(self, pace: Floats) -> "RepairDates":
        """If wear went so many times as fast. This year's dates stand."""
        later = np.maximum(self.first / pace, 1)
        return RepairDates(np.where(self.first < 1, self.first, later), self.every / pace)


class Timetable(NamedTuple):
    limit: RepairDates
    """It is unfit by then. In the first year that is only so of those that are unfit now."""
    norm: RepairDates
    rule: RepairDates
    replace_by: Floats
    """The age that its norm allows."""
    replace_from: Floats
    """The age from which the rule makes a replacement of a repair."""
    first_tests: Floats
    """In the first year; `tests` is for each later one."""
    tests: Floats
    usual_tests: Floats
    """A year, by the norm or the usual interval."""


def timetable(
    assets: Sequence[Candidate], wear: WearFailures, ageing: AgeEffects, start: date, policy: Policy
) -> Timetable:
    repair_norm, replace_by = (
        floats(getattr(c.type, f"{job}_norm_years", None) or math.inf for c in assets)
        for job in ("repair", "replacement")
    )
    # With no date to count from, a plan has no such repair this year. It is due all the same.
    by_norm = floats(
        _years_to(since.toordinal() + days_in(years), start)
        if (since := _renewed_on(c)) and math.isfinite(years)
        else 1 + share * years
        for c, years, share in zip(assets, repair_norm.tolist(), evenly(len(assets)), strict=True)
    )
    dated, cycle, first_tests, tests = np.array([_by_cadence(c, start) for c in assets]).T
    # With no prices the rule repairs a unit once a test has found it in the pre-emergency state.
    level = life_fraction_at(floats([policy.pre_emergency_level]), wear.courses.bend)
    first, every = wear.courses.years_to(level)
    lag = 0.5 / tests + policy.repair_within_days / DAYS_PER_YEAR
    by_state = RepairDates(np.maximum(first + lag, 1), every + lag)
    rule = RepairDates(dated, cycle).sooner(
        RepairDates(*np.where(wear.is_priced, np.inf, by_state))
    )
    # B is of all parameters together, so the worst is at its limit before B is.
    first, every = wear.courses.years_to(HIGHEST_LEVEL)
    usual = floats(DAYS_PER_YEAR / longest_interval(c.type, None, policy).days for c in assets)
    return Timetable(
        limit=RepairDates(np.where([c.urgent for c in assets], 0, np.maximum(first, 1)), every),
        norm=RepairDates(by_norm, repair_norm),
        rule=rule,
        replace_by=replace_by,
        replace_from=np.minimum(_worth_replacing(assets, ageing), replace_by - 1),
        first_tests=first_tests,
        tests=tests,
        usual_tests=usual,
    )


def by_calendar(
    assets: Sequence[Candidate], every: Mapping[str, float], start: date
) -> RepairDates:
    """A unit with no repair on record is taken to have kept to the calendar since it was new."""

    def first(asset: Candidate, share: float) -> float:
        term, since = every[asset.need.type], _renewed_on(asset)
        if not (asset.risk and since):
            return share * term
        passed = (start - since).days / DAYS_PER_YEAR
        return max(term - passed, 0) if asset.risk.repaired_on else term - passed % term

    shares = evenly(len(assets)).tolist()
    return RepairDates(
        floats(map(first, assets, shares)), floats(every[c.need.type] for c in assets)
    )


def _renewed_on(asset: Candidate) -> date | None:
    return asset.risk.repaired_on or asset.risk.installed_on if asset.risk else None


def _years_to(ordinal: int, start: date) -> float:
    """To the start of that day's month, as a plan counts."""
    day = date.fromordinal(min(ordinal, date.max.toordinal()))
    return max(month_of(day) - month_of(start), 0) / 12


def _by_cadence(asset: Candidate, start: date) -> tuple[float, float, float, float]:
    """The next repair and the cycle, unless by a norm; tests in the first year, and in others."""
    need, cadence = asset.need, asset.need.cadence
    due, by_norm = next_repair(asset)
    dated = _years_to(due.toordinal(), start) if due and not by_norm else math.inf
    month = round(12 * _years_to(need.due.toordinal(), start))
    if not cadence:
        return dated, math.inf, float(asset.job == "diagnosis" and month < 12), 1
    norm = asset.type.repair_norm_years if asset.type else None
    days = cadence.repair_days if not norm or cadence.repair_days != days_in(norm) else None
    repaired = round(12 * min(_years_to(due.toordinal(), start), 1)) if due else 12
    fresh, worn = cadence.test_days_after_repair, cadence.test_days
    before = range(month, repaired, whole_months(worn)) if asset.job == "diagnosis" else ()
    after = range(repaired, 12, whole_months(fresh))[1:]
    usual = fresh if asset.urgent else (fresh + worn) / 2
    cycle = days / DAYS_PER_YEAR if days else math.inf
    return dated, cycle, len(before) + len(after), DAYS_PER_YEAR / max(usual, 1)


def _worth_replacing(assets: Sequence[Candidate], ageing: AgeEffects) -> Floats:
    """The least age at which `major_job` would choose a replacement."""

    def terms(c: Candidate) -> tuple[float | None, ...]:
        ages = [age for age in (c.renewal.by_cost, c.renewal.by_envelope) if age is not None]
        if not (c.risk and c.cost("replacement") and ages):
            return math.inf, 0, 0, 0, 0
        dearer = c.cost("replacement") - c.cost("repair")
        return min(ages), c.risk.hazard_repaired, c.risk.hazard_new, c.risk.cost, dearer

    old, *others = np.array([terms(each) for each in assets], dtype=float).T
    repaired, new, loss, dearer = np.nan_to_num(others)[..., None]
    # Whole years from today's age, so that today's choice is the rule's own.
    ages = ageing.reference % 1 + _AGES
    pays = (repaired * ageing.at(ages)[0] - new) * GAIN_YEARS * loss > dearer
    least: Floats = np.maximum(old, np.where(pays, ages, np.inf).min(axis=-1) - 1e-6)
    return least
