"""Which readings are proper tests, as against a round's or a monitor's.

Bad news may come from any source, but only a protocol resets a clock or clears a finding. See
"Sources" in docs/methods/routines.md.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from tracwell_resource.model.catalogue import ROUNDING, Catalogue
from tracwell_resource.model.condition.standing_readings import DAY_S, LatestReadings, follows
from tracwell_shared.bounds import against_limits
from tracwell_shared.contracts.equipment import Routine
from tracwell_shared.contracts.records import Source
from tracwell_shared.numbers import Floats, Mask, floats, group_by
from tracwell_shared.reading_sources import is_of_monitors, is_of_rounds

TESTED_SHARE = 0.5


class Taken(NamedTuple):
    """One reading that no monitor is known to have made."""

    at: float
    parameter: str
    value: float
    bound: int
    source: Source | None
    """As its sender gave it."""


LastTaken = Mapping[str, Taken]
"""By parameter."""


def last_by_source(readings: Iterable[Taken]) -> tuple[LastTaken, LastTaken]:
    """Each parameter's last reading in a protocol, and its last in a protocol or a round."""
    in_protocols, by_people = dict[str, Taken](), dict[str, Taken]()
    for _, own in sorted(group_by(readings, lambda each: each.at).items()):
        is_round = all(is_of_rounds(each.parameter) for each in own)
        source = own[0].source or ("round" if is_round else "protocol")
        named = {each.parameter: each for each in own}
        by_people |= named if source != "monitor" else {}
        in_protocols |= named if source == "protocol" else {}
    return in_protocols, by_people


def weights_of_a_test(catalogue: Catalogue) -> dict[str, float]:
    """Those of the scored parameters or, where none has weight, of those that await a limit."""
    for parameters in (catalogue.scored, catalogue.unlimited):
        if found := {
            p.parameter: p.weight for p in parameters if p.weight and not is_of_monitors(p)
        }:
            return found
    return {}


def tested_at(last: LastTaken, weights: Mapping[str, float]) -> float:
    """The latest time from which protocols hold half of the weight; −∞ if they never have.

    With no weights, any protocol is a test.

    >>> last = {name: Taken(at, name, 0, 0, None) for name, at in zip("abc", (30, 20, 10))}
    >>> tested_at(last, {"a": 1, "b": 1, "c": 1})
    20
    """
    held, needed = 0.0, TESTED_SHARE * sum(weights.values()) - ROUNDING
    for each in sorted(last.values(), reverse=True):
        if (held := held + weights.get(each.parameter, 0)) >= needed:
            return each.at
    return -inf


def routine_done_at(routine: Routine, in_protocols: LastTaken, by_people: LastTaken) -> float:
    """The latest time from which all its parameters have been read; −∞ if some never was.

    A round does for a routine that asks for nothing else, such as thermography.
    """
    names = routine.parameters or []
    last = by_people if all(map(is_of_rounds, names)) else in_protocols
    return min((last[name].at if name in last else -inf for name in names), default=-inf)


def is_one_plain_protocol(catalogue: Catalogue, latest: LatestReadings) -> Mask:
    """Whether a case's last readings are plainly one whole protocol, as is usual. Its history
    then need not be searched.
    """
    tests = np.array(catalogue.is_test, dtype=bool)
    at = latest.at[:, tests]
    newest = np.fmax.reduce(at, axis=1, initial=-inf)[:, None]
    is_frequent = at - np.broadcast_to(latest.earlier_at, latest.at.shape)[:, tests] < DAY_S
    is_whole = ((at == newest) | np.isnan(at)).all(axis=1) & ~is_frequent.any(axis=1)
    is_whole &= ~np.broadcast_to(latest.is_sample, latest.at.shape)[:, tests].any(axis=1)
    weights = catalogue.weights[tests]
    is_enough = ~np.isnan(at) @ weights >= TESTED_SHARE * (weights.sum() or inf)
    is_plain: Mask = is_whole & is_enough
    return is_plain


def with_protocols_standing(
    catalogue: Catalogue, latest: LatestReadings, in_protocols: Mapping[int, LastTaken]
) -> LatestReadings:
    """Where a protocol found a value beyond a limit or a warning level, and a round or a monitor
    has since shown a better one, the protocol's stands. `in_protocols` goes by row.
    """
    cells = [
        (row, column, own[name])
        for row, own in in_protocols.items()
        for column, name in enumerate(catalogue.names)
        if name in own and own[name].at < latest.at[row, column] and catalogue.is_test[column]
    ]
    if not cells:
        return latest
    at, value, bound = np.full((3, *latest.value.shape), np.nan)
    for row, column, taken in cells:
        at[row, column], value[row, column], bound[row, column] = taken.at, taken.value, taken.bound
    k = catalogue.judge(value, np.nan_to_num(bound))[0]
    is_finding = (k <= ROUNDING) | _is_beyond_warning(catalogue, value, np.nan_to_num(bound))
    is_worse = k < catalogue.judge(latest.value, latest.bound)[0]
    # After a repair too, only a protocol confirms that the finding is gone.
    stands = is_finding & is_worse & follows(at, k < 0, latest.life_began_at[:, None], latest.zone)
    return replace(
        latest,
        at=np.where(stands, at, latest.at),
        value=np.where(stands, value, latest.value),
        bound=np.where(stands, bound, latest.bound),
        is_silent=~stands & latest.is_silent,
        earlier_at=np.where(stands, np.nan, latest.earlier_at),
        earlier_value=np.where(stands, np.nan, latest.earlier_value),
    )


def _is_beyond_warning(catalogue: Catalogue, value: Floats, bound: Floats) -> Mask:
    sides: Sequence[Floats] = [
        floats(getattr(own, side) for own in catalogue.scored)
        for side in ("low_warning", "high_warning")
    ]
    return against_limits(value, bound, *sides)[0]
