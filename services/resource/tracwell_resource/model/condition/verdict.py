"""The reasons that stand against an asset, and the verdict that they add up to.

D is a mean, so it hides one bad value, and it knows nothing of gases, heat, failures or what was
never measured. Each of those is therefore a *reason* of its own, and the worst reason decides. The
functions named `of_…` each find one kind. See docs/methods/verdict.md.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, tzinfo
from typing import Any, NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import ROUNDING, Catalogue
from tracwell_resource.model.condition.duty import WATCHED_FROM
from tracwell_resource.model.condition.standing_readings import LatestReadings, StandingReadings
from tracwell_shared.bounds import against_limits
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.resource import (
    FINDINGS,
    OF_A_DEFECT,
    VERDICTS,
    Reason,
    State,
    Verdict,
)
from tracwell_shared.messages import Text, say
from tracwell_shared.numbers import Floats, Mask, floats
from tracwell_shared.readings import grade_of

SEVERITY = {
    "verdict.failure-ongoing": 0.99,
    "verdict.gas-fault": 0.98,
    "verdict.acetylene": 0.98,
    "verdict.gas-extreme": 0.98,
    "verdict.paper-spent": 0.9,
    "verdict.taken-out": 0.8,
    "verdict.failure-unexamined": 0.7,
    "verdict.repair-unconfirmed": 0.7,
    "verdict.overheated": 0.7,
    "verdict.gas-fast": 0.7,
    "verdict.excursion": 0.6,
    "verdict.implausible": 0.6,
    "verdict.worsened-tenfold": 0.6,
    "verdict.gas-steady": 0.55,
    "verdict.gas-finding": 0.5,
    "verdict.gas-rising": 0.48,
    "verdict.gas-growing": 0.47,
    "verdict.gas-unchecked": 0.47,
    "verdict.gas-carbon": 0.46,
    "verdict.gas-caution": 0.45,
    "verdict.beyond-warning": 0.43,
    "verdict.far-from-peers": 0.42,
    "verdict.crossing": 0.4,
    "verdict.breach-likely": 0.4,
}
"""Where a reason ranks an asset among those with the same verdict, from 0 to 1. For comparison, a
value exactly at its limit ranks at 0.5."""


_WARNINGS = ("low_warning", "high_warning")


class Judgement(NamedTuple):
    verdict: Verdict
    reasons: list[Reason]
    """The worst first."""
    urgency: float | None
    """The key by which assets are listed. It is None for one that is out of service."""


def judge(reasons: Iterable[Reason], least_k: float, overall: float, in_service: bool) -> Judgement:
    """The verdict is that of the worst reason, or `fit` if there is none.

    The urgency is the verdict's rank (3 for `unfit`, down to 0 for `fit`) plus a fraction: the
    greater of the worst reason's severity and w/(1 + w), where w = 1 − `least_k` is the wear of
    the worst parameter. `overall` is D, which only settles ties.

    >>> found = judge([], least_k=0.5, overall=0.7, in_service=True)
    >>> found.verdict, round(found.urgency, 2)
    ('fit', 0.33)
    """
    ordered = sorted(reasons, key=lambda r: (VERDICTS.index(r.verdict), -SEVERITY.get(r.code, 0.5)))
    verdict = ordered[0].verdict if ordered else "fit"
    # A reason whose verdict is `fit` is only a remark, and is not listed beside real findings. A
    # minor defect or a faulty monitor is, since it must still be put right.
    kept = (OF_A_DEFECT, *FINDINGS)
    ordered = [r for r in ordered if r.verdict != "fit" or verdict == "fit" or r.code in kept]
    by_wear = 1 - 1 / (2 - least_k) if least_k <= 1 else 0
    severity = max([by_wear, *(SEVERITY.get(reason.code, 0) for reason in ordered)])
    tie_break = 0 if math.isnan(overall) else 1 - overall
    urgency = round(3 - VERDICTS.index(verdict) + 0.999 * severity + 1e-4 * tie_break, 9)
    return Judgement(verdict, ordered, urgency if in_service else None)


def of_limits(
    catalogue: Catalogue, read: StandingReadings, k: Floats, zone: tzinfo
) -> dict[int, list[Reason]]:
    """By row: `unfit` for a value beyond its limit and `watch` for one at it, the worst first."""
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
    parameters: Sequence[Parameter], read: StandingReadings, zone: tzinfo
) -> Iterator[tuple[int, Reason]]:
    """`watch`, with its row, for each value that is beyond a warning level but within its limit."""
    if not any(own.has_warning for own in parameters):
        return
    low, high = (floats(getattr(own, side) for own in parameters) for side in _WARNINGS)
    is_beyond = against_limits(read.value, read.bound, low, high)[0]
    for row, column in _cells(is_beyond & read.is_valid & (read.k > ROUNDING)):
        own, value = parameters[column], read.reading(row, column)
        is_low = not value >= high[column]
        level, limit = (low[column], own.low_limit) if is_low else (high[column], own.high_limit)
        facts = _reading(own, value) | {"side": _side(is_low), "level": level, "limit": limit}
        then = "" if limit is None else say("verdict.limit-is", **facts)
        said = say("verdict.beyond-warning", **facts, then=then)
        yield row, Reason.of("watch", said, day_at(read.at[row, column], zone))


def of_counters(catalogue: Catalogue, read: StandingReadings) -> Iterator[tuple[int, Reason]]:
    """`watch`, with its row, for each count that has gone four fifths of the way to its limit."""
    if not catalogue.counters:
        return
    is_count = np.isin(range(len(catalogue.names)), list(catalogue.counters))
    is_near = (read.k <= 1 - WATCHED_FROM + ROUNDING) & (read.k > ROUNDING)
    for row, column in _cells(is_count & read.is_valid & is_near):
        own, count = catalogue.scored[column], read.reading(row, column)
        if own.high_limit is not None:
            told = {"parameter": own.parameter, "value": count, "left": own.high_limit - count}
            yield row, Reason.of("watch", say("verdict.count-near-limit", **told))


def of_doubts(
    catalogue: Catalogue, evidence: LatestReadings, read: StandingReadings
) -> Iterator[tuple[int, Reason]]:
    """Reasons, each with its row, for what the readings leave in doubt.

    A bound that reaches to both sides of a limit is `unknown`. A repair that no reading has
    confirmed, and a reading that may be a typing slip, are `watch`.
    """
    for row, column in _cells(read.undecided):
        own = catalogue.scored[column]
        said = say("verdict.undecided", **_reading(own, evidence.reading(row, column)))
        on = day_at(evidence.at[row, column], evidence.zone)
        yield row, Reason.of("unknown" if own.weight else "fit", said, on)
    for row, column in _cells(read.unconfirmed):
        on = day_at(evidence.valid_from[row, column], evidence.zone)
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
    """The reason that D itself gives. `pre_emergency` is `watch`, and `emergency` is `unfit`.

    An emergency with no value beyond its limit has them all exactly at their limits. That is
    allowed, so it is only `watch`.
    """
    if state == "emergency":
        said = say("verdict.emergency", D=overall)
        return [Reason.of("unfit" if any_beyond else "watch", said, measured_on)]
    if state == "pre_emergency":
        return [Reason.of("watch", say("verdict.pre-emergency", D=overall), measured_on)]
    return []


def of_units(gases: Iterable[Parameter]) -> list[Reason]:
    """`unknown` for each gas whose unit cannot be converted to ppm."""
    said = (say("verdict.gas-unit", parameter=gas.parameter, unit=gas.unit) for gas in gases)
    return [Reason.of("unknown", each) for each in said]


def of_unjudged(measured: Sequence[Parameter]) -> list[Reason]:
    """For parameters that were read but have no limit: `unknown` if they have weight."""
    if weighty := [each.parameter for each in measured if each.weight]:
        return [Reason.of("unknown", say("verdict.no-limit", parameters=weighty))]
    names = [each.parameter for each in measured]
    return [Reason.of("fit", say("verdict.unjudged", parameters=names))] if names else []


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
