"""What the railway's own logs add to its assets' forecasts. See docs/methods/long-view.md."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tracwell_shared.contracts.records import Indicator
from tracwell_shared.contracts.resource import TypeLaw

LEAST_CALENDAR_REPAIRS = 10
"""With fewer repairs on record, the works do not show a type's calendar."""


class Logged(NamedTuple):
    """A distance's failures a year, lately."""

    failures: float
    unplaced: float
    """Of those, the ones put down to no registered asset. No plan bears on them."""


@dataclass(frozen=True)
class RailwayRecord:
    laws: Mapping[str, TypeLaw] = field(default_factory=dict)
    failures: Mapping[str, int] = field(default_factory=dict)
    """By type: the network's, from which its hazards were learnt."""
    logged: Mapping[str, Logged] = field(default_factory=dict)
    """By distance, for those that the question is about."""
    repaired_every: Mapping[str, float] = field(default_factory=dict)
    """By type, in years, as the works show; "" stands for all types together."""
    targets: Mapping[str | None, Mapping[Indicator, float]] = field(default_factory=dict)
    """Per month, by distance; None is the network."""
    over_target: Collection[tuple[str | None, Indicator]] = ()
    """Where R(t) is above its target now."""


def coarse(count: int) -> int:
    """Rounded down to a power of two, so that a distance cannot read the network's exact counts.

    >>> coarse(23)
    16
    """
    return 1 << count.bit_length() >> 1


def calendars(repairs: Mapping[str, tuple[float, float]], least: int) -> dict[str, float]:
    """From each type's unit-years and repairs. A type has its own term only if chance cannot
    explain how it differs from all types together.
    """
    years, count = (sum(each[part] for each in repairs.values()) for part in (0, 1))
    if count < least or not years:
        return {}
    apart = {
        name: (own_years, own)
        for name, (own_years, own) in repairs.items()
        for usual in [own_years * count / years]
        if max(own, usual) >= least and abs(own - usual) > 3 * usual**0.5
    }
    others = [each for name, each in repairs.items() if name not in apart] or [(years, count)]
    apart[""] = sum(each[0] for each in others), sum(each[1] for each in others)
    return {name: max(round(2 * y / max(n, 0.5)) / 2, 0.5) for name, (y, n) in apart.items() if y}
