"""The one answer on an asset. D is a mean, so it hides a bad value, and it knows nothing of gases,
heat, failures or what was never measured. Each of those is a reason here, and the gravest decides.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta, tzinfo
from typing import Any, get_args

import numpy as np
from scipy.special import ndtri

from tracwell_resource.model.catalogue import ROUNDING, Catalogue
from tracwell_resource.model.condition.standing_readings import Evidence, Standing
from tracwell_resource.model.forecast.next_test import LastingBreach
from tracwell_resource.model.policy import Policy
from tracwell_shared.bounds import against_limits
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.records import Parameter
from tracwell_shared.contracts.resource import VERDICTS, Forecast, Line, Reason, State
from tracwell_shared.messages import Text, say
from tracwell_shared.numbers import Floats, Mask, floats
from tracwell_shared.readings import grade_of

GRAVITY = {
    "verdict.failure-ongoing": 0.99,
    "verdict.gas-fault": 0.98,
    "verdict.acetylene": 0.98,
    "verdict.gas-extreme": 0.98,
    "verdict.paper-spent": 0.9,
    "verdict.taken-out": 0.8,
    "verdict.failure-unexamined": 0.7,
    "verdict.repair-unconfirmed": 0.7,
    "verdict.implausible": 0.6,
    "verdict.worsened-tenfold": 0.6,
    "verdict.gas-steady": 0.55,
    "verdict.gas-finding": 0.5,
    "verdict.gas-rising": 0.48,
    "verdict.gas-growing": 0.47,
    "verdict.gas-carbon": 0.46,
    "verdict.gas-caution": 0.45,
    "verdict.beyond-warning": 0.43,
    "verdict.far-from-peers": 0.42,
    "verdict.crossing": 0.4,
    "verdict.breach-likely": 0.4,
}
"""Where a reason puts an asset among those of its verdict. A value at its limit stands at 0.5."""


_WARNINGS = ("low_warning", "high_warning")
REAL_CHANCE = 0.25
"""A forecast puts a unit on watch only for what has at least this chance."""


def judge(
    reasons: Iterable[Reason], least_k: float, overall: float, in_service: bool
) -> dict[str, Any]:
    """The verdict, its reasons in order, and the urgency. NaN stands for "not measured"."""
    ordered = sorted(reasons, key=lambda r: (VERDICTS.index(r.verdict), -GRAVITY.get(r.code, 0.5)))
    verdict = ordered[0].verdict if ordered else "fit"
    ordered = [r for r in ordered if r.verdict != "fit" or verdict == "fit"]
    # The worst parameter's wear w = 1 − k, as w/(1 + w); D only settles ties.
    worn = 1 - 1 / (2 - least_k) if least_k <= 1 else 0
    gravity = max([worn, *(GRAVITY.get(reason.code, 0) for reason in ordered)])
    tie = 1 - overall if overall == overall else 0
    urgency = round(3 - VERDICTS.index(verdict) + 0.999 * gravity + 1e-4 * tie, 9)
    return {"verdict": verdict, "reasons": ordered, "urgency": urgency if in_service else None}


def of_limits(
    catalogue: Catalogue, read: Standing, k: Floats, zone: tzinfo
) -> dict[int, list[Reason]]:
    """By case: its values at or beyond their limits, the farthest first."""
    found: dict[int, list[Reason]] = {}
    for row, column in sorted(_cells(k <= ROUNDING), key=lambda cell: k[cell]):
        values = _reading(catalogue.scored[column], read.reading(row, column))
        on = day_at(read.at[row, column], zone)
        found.setdefault(row, []).append(
            Reason.of("unfit", _breach(catalogue.scored[column], values), on)
            if read.beyond[row, column]
            else Reason.of("watch", say("verdict.at-limit", **values), on)
        )
    return found


def of_warnings(
    parameters: Sequence[Parameter], read: Standing, zone: tzinfo
) -> Iterator[tuple[int, Reason]]:
    """Each with its case: values that are beyond a warning level, and short of their limit."""
    if not any(own.has_warning for own in parameters):
        return
    low, high = (floats(getattr(own, side) for own in parameters) for side in _WARNINGS)
    is_beyond = against_limits(read.value, read.bound, low, high)[0]
    for row, column in _cells(is_beyond & read.counts & (read.k > ROUNDING)):
        own, value = parameters[column], read.reading(row, column)
        is_low = not value >= high[column]
        level, limit = (low[column], own.low_limit) if is_low else (high[column], own.high_limit)
        facts = _reading(own, value) | {"side": _side(is_low), "level": level, "limit": limit}
        then = "" if limit is None else say("verdict.limit-is", **facts)
        said = say("verdict.beyond-warning", **facts, then=then)
        yield row, Reason.of("watch", said, day_at(read.at[row, column], zone))


def of_doubts(
    catalogue: Catalogue, evidence: Evidence, read: Standing
) -> Iterator[tuple[int, Reason]]:
    """Each with its case: repairs that no reading confirms, readings that may be slips, and bounds
    that decide nothing.
    """
    for row, column in _cells(read.undecided):
        own = catalogue.scored[column]
        said = say("verdict.undecided", **_reading(own, evidence.reading(row, column)))
        on = day_at(evidence.at[row, column], evidence.zone)
        yield row, Reason.of("unknown" if own.weight else "fit", said, on)
    for row, column in _cells(read.unconfirmed):
        on = day_at(evidence.renewed[row, column], evidence.zone)
        said = say("verdict.repair-unconfirmed", parameter=catalogue.names[column], on=on)
        yield row, Reason.of("watch", said, on)
    for row, column in _cells(read.doubted):
        value = evidence.reading(row, column)
        last = np.broadcast_to(evidence.earlier_value, evidence.value.shape)[row, column]
        why = say("doubt.negative") if value < 0 else say("doubt.jump", last=last)
        said = say("verdict.implausible", parameter=catalogue.names[column], value=value, why=why)
        yield row, Reason.of("watch", said, day_at(evidence.at[row, column], evidence.zone))


def of_state(
    state: State, overall: float, any_beyond: bool, measured_on: date | None
) -> list[Reason]:
    """An emergency with no value beyond its limit has them all exactly there, which is allowed."""
    if state == "emergency":
        said = say("verdict.emergency", D=overall)
        return [Reason.of("unfit" if any_beyond else "watch", said, measured_on)]
    if state == "pre_emergency":
        return [Reason.of("watch", say("verdict.pre-emergency", D=overall), measured_on)]
    return []


def of_forecast(forecast: Forecast, measured_on: date, today: date, policy: Policy) -> list[Reason]:
    """The gravest line that has a real chance of being crossed within the warning horizon.

    That day lies between the likely date and the earliest, as a normal law would place it. The
    earliest date is cautious on purpose, so it may bring a test forward but sets no verdict.
    """
    share = ndtri(REAL_CHANCE) / ndtri((1 - policy.forecast_confidence) / 2)
    for line in reversed(get_args(Line)):
        heeded, crossing = forecast.heeded(line, measured_on), forecast.crossings.get(line)
        if not (heeded and crossing and crossing.likely):
            continue
        day = crossing.likely - min(share, 1) * (crossing.likely - heeded)
        if day <= today + timedelta(policy.warning_days):
            dates = forecast.crossings[line].model_dump(include={"likely", "earliest"})
            return [
                Reason.of("watch", say("verdict.crossing", what=forecast.event_at(line), **dates))
            ]
    return []


def of_lasting_breach(breach: LastingBreach | None) -> list[Reason]:
    if not breach or breach.probability < REAL_CHANCE:
        return []
    told = {"parameter": breach.parameter, "chance": round(breach.probability, 2)}
    return [Reason.of("watch", say("verdict.breach-likely", **told))]


def of_units(gases: Iterable[Parameter]) -> list[Reason]:
    """For gases whose unit cannot be turned into ppm."""
    said = (say("verdict.gas-unit", parameter=gas.parameter, unit=gas.unit) for gas in gases)
    return [Reason.of("unknown", each) for each in said]


def of_unjudged(measured: Sequence[Parameter]) -> list[Reason]:
    """For readings that have no limit. Where they matter, nothing can call the unit fit."""
    if weighty := [each.parameter for each in measured if each.weight]:
        return [Reason.of("unknown", say("verdict.no-limit", parameters=weighty))]
    names = [each.parameter for each in measured]
    return [Reason.of("fit", say("verdict.unjudged", parameters=names))] if names else []


def of_paper(consumed_percent: float | None) -> list[Reason]:
    if (consumed_percent or 0) < 100:
        return []
    return [Reason.of("unfit", say("verdict.paper-spent", percent=round(consumed_percent or 0)))]


def _breach(parameter: Parameter, values: dict[str, Any]) -> Text:
    if grade := grade_of(parameter.grades, values["value"]):
        return say("verdict.graded", parameter=parameter.parameter, grade=grade)
    return say("verdict.beyond-limit", **values)


def _reading(parameter: Parameter, value: float) -> dict[str, Any]:
    low, high = parameter.low_limit, parameter.high_limit
    is_low = high is None or (low is not None and value < (parameter.nominal or 0))
    return {
        "parameter": parameter.parameter,
        "value": value,
        "unit": f" {parameter.unit}" if parameter.unit else "",
        "side": _side(is_low),
        "limit": low if is_low else high,
        "source": f" ({parameter.standard})" if parameter.standard else "",
    }


def _side(is_low: bool) -> Text:
    return say("limits.below" if is_low else "limits.above")


def _cells(mask: Mask) -> list[tuple[int, int]]:
    return [(row, column) for row, column in np.argwhere(mask).tolist()]
