"""Loads an online monitor's gases as daily medians, and has them judged."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple, cast

from tracwell_resource import store
from tracwell_resource.model.catalogue import Catalogue
from tracwell_resource.model.monitors.samples import DAY_US, SECOND_US, SampleArray, moment
from tracwell_resource.model.monitors.screening import screened
from tracwell_resource.model.monitors.standing import daily_median, is_silent
from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import monitored_gases
from tracwell_resource.model.transformer.gases import STEADY_DAYS, Earlier, GasDiagnosis
from tracwell_shared.bounds import BOUNDS
from tracwell_shared.calendar import first_day, month_of, start_of
from tracwell_shared.contracts.equipment import Gas
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.numbers import Floats
from tracwell_shared.plausibility import GASES, ppm_in
from tracwell_shared.runtime.service import Context

_LOWER_BOUNDS = (None, ">", "≥")


class GasResult(NamedTuple):
    diagnosis: GasDiagnosis | None
    reasons: list[Reason]
    sampled: float
    """The time of the newest sample in seconds since 1970, or −∞."""
    is_whole: bool = False
    """It has all five gases."""


class _Median(NamedTuple):
    at: int
    ppm: float


def monitor_results(
    context: Context[Policy], catalogue: Catalogue, numbers: Sequence[int], renewed: Floats
) -> dict[int, GasResult]:
    """By row, for a catalogue of gases alone. `renewed` has, by row and gas, the time in seconds
    before which samples are outdated.
    """
    db, horizon = context.db, context.horizon
    latest = store.samples.recent_usable(
        db, [(number, horizon) for number in numbers], catalogue.scored
    )
    kept = {row: _usable(catalogue, own.samples, renewed[row]) for row, own in latest.items()}
    now = {row: _medians(catalogue, own) for row, own in kept.items() if own}
    newest = {row: max(each.at for each in own.values()) for row, own in now.items()}

    asked = [(row, age) for row in now for age in monitored_gases.AGES]
    cases = [(numbers[row], moment(newest[row] - int((age - 0.1) * DAY_US))) for row, age in asked]
    earlier: defaultdict[int, defaultdict[Gas, set[Earlier]]] = defaultdict(
        lambda: defaultdict(set)
    )
    for place, own in store.samples.recent_usable(db, cases, catalogue.scored).items():
        row = asked[place][0]
        for gas, then in _medians(catalogue, _usable(catalogue, own.samples, renewed[row])).items():
            if gas in now[row] and (days := round((now[row][gas].at - then.at) / DAY_US)) > 0:
                earlier[row][gas].add(Earlier(days, then.ppm))

    found = {}
    for row, medians in now.items():
        ppm = {gas: each.ppm for gas, each in medians.items()}
        day = context.day_of(moment(newest[row]))
        diagnosis, reasons = monitored_gases.judge(ppm, earlier[row], day, context.policy)
        is_heard = not any(
            is_silent(each, kept[row][each.parameter], int(horizon.timestamp() * SECOND_US))
            for each in catalogue.scored
            if each.parameter in kept[row]
        )
        is_whole = is_heard and len(ppm) == len(GASES)
        found[row] = GasResult(diagnosis, reasons, newest[row] / SECOND_US, is_whole)
    return found


def unchecked_findings(
    context: Context[Policy],
    catalogue: Catalogue,
    numbers: Sequence[int],
    renewed: Floats,
    checked: Mapping[int, float],
) -> dict[int, Reason]:
    """For the rows of `checked`, which has each one's last laboratory sample in seconds since 1970.

    The medians are those before each month's first day, so a finding cannot come and go daily.
    """
    now, kept = month_of(context.today), monitored_gases.REMEMBERED_MONTHS
    months = range(now - kept - STEADY_DAYS // 31, now + 1)
    asked = [(row, month) for row in checked for month in months]
    cases = [(numbers[row], start_of(first_day(month), context.zone)) for row, month in asked]
    monthly: defaultdict[int, dict[date, dict[Gas, float]]] = defaultdict(dict)
    for place, own in store.samples.recent_usable(context.db, cases, catalogue.scored).items():
        row = asked[place][0]
        if medians := _medians(catalogue, _usable(catalogue, own.samples, renewed[row])):
            day = context.day_of(moment(max(each.at for each in medians.values())))
            monthly[row][day] = {gas: each.ppm for gas, each in medians.items()}
    found = {}
    for row, of_row in monthly.items():
        sampled = context.day_of(moment(int(max(checked[row], 0) * SECOND_US)))
        since = max(sampled, first_day(now - kept))
        if reason := monitored_gases.remembered(of_row, since, context.policy):
            found[row] = reason
    return found


def _usable(
    catalogue: Catalogue, samples: Mapping[str, SampleArray], renewed: Floats
) -> dict[str, SampleArray]:
    """A negative level is a monitor's code for no result."""
    since = dict(zip(catalogue.names, renewed * SECOND_US, strict=True))
    kept = screened(catalogue.scored, samples).items()
    own = {name: each[(each["at"] >= since[name]) & (each["value"] >= 0)] for name, each in kept}
    return {name: each for name, each in own.items() if len(each)}


def _medians(catalogue: Catalogue, samples: Mapping[str, SampleArray]) -> dict[Gas, _Median]:
    """A bound counts as the least that it allows, so that nothing is found that it leaves open."""
    found = {}
    for parameter in (each for each in catalogue.scored if each.parameter in samples):
        median = daily_median(samples[parameter.parameter])
        least = float(median["value"]) if BOUNDS[median["bound"]] in _LOWER_BOUNDS else 0
        ppm = least * (ppm_in(parameter) or 1)
        found[cast(Gas, parameter.role)] = _Median(int(median["at"]), ppm)
    return found
