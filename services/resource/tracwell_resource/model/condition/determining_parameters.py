"""Which parameters determine a type's condition: from the catalogue's flags, and from the data.

A parameter is determining if it shows whether the unit is in working order, a repair restores it,
and it repeats no other. See "Determining parameters" in docs/methods/resource.md.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel

from tracwell_shared.contracts.equipment import Flags
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import Floats, round_or_none

REPEAT_CORRELATION = 0.95
"""From this rank correlation upwards, one parameter only repeats another."""
LEAST_RESTORED_SHARE = 0.25
"""A parameter is not restored by repairs if they win back less than this share of its loss."""
LEAST_PAIRS = 10
"""A correlation needs this many occasions on which both parameters were read."""
LEAST_REPAIRS = 3
"""A restored share needs this many repairs."""
Outcome = Literal["determining", "dropped", "expert", "needs_instrument", "needs_method"]
WORN_ENOUGH = 0.2
"""A repair can show a parameter restored only if that much of it had been used up."""


class ParameterFindings(BaseModel):
    moves_with: str | None = None
    """A parameter kept before this one, with which it is closely correlated."""
    correlation: float | None = None
    restored_share: float | None = None
    """The median share of the loss of k that repairs won back."""
    repairs: int = 0


class Choice(ParameterFindings):
    parameter: str
    verdict: Outcome
    reason: str
    reason_message: Message | None = None


def restoration(before: Floats, after: Floats) -> ParameterFindings:
    """The median share of one parameter's lost k that repairs won back:

        (k_after − k_before)/(1 − k_before)

    >>> restoration(np.array([0.2, 0.5, 0.6]), np.array([1.0, 0.75, 0.7])).restored_share
    0.5
    """
    telling = (before <= 1 - WORN_ENOUGH) & ~np.isnan(after)
    shares = (after[telling] - before[telling]) / (1 - before[telling])
    enough = len(shares) >= LEAST_REPAIRS
    return ParameterFindings(
        restored_share=round_or_none(np.median(shares), 3) if enough else None, repairs=len(shares)
    )


class RankCorrelations:
    """Parameters are mostly read together, so one ranking of each serves most of its pairs."""

    def __init__(self, readings: Mapping[str, Floats]) -> None:
        self._readings, self._least = readings, LEAST_PAIRS
        self._read = {name: ~np.isnan(values) for name, values in readings.items()}
        self._ranked: dict[tuple[str, bytes], Floats] = {}

    def correlation(self, first: str, second: str) -> float | None:
        """Spearman's ρ over the occasions on which both were read; None if those are too few."""
        if first not in self._read or second not in self._read:
            return None
        both = self._read[first] & self._read[second]
        if np.count_nonzero(both) < self._least:
            return None
        occasions = both.tobytes()
        for name in (first, second):
            if (name, occasions) not in self._ranked:
                self._ranked[name, occasions] = _centred_ranks(self._readings[name][both])
        x, y = self._ranked[first, occasions], self._ranked[second, occasions]
        spread = (x @ x) * (y @ y)
        return float(x @ y / spread**0.5) if spread else None


def choose(
    flags: Mapping[str, Flags],
    readings: Mapping[str, Floats],
    restored: Mapping[str, ParameterFindings],
) -> list[Choice]:
    """An outcome for each parameter, in the order of `flags`.

    Of two parameters that say the same, the one listed first is kept. A flag outranks the data.
    """
    choices: list[Choice] = []
    ranking = RankCorrelations(readings)
    for name, known_of_it in flags.items():
        findings = restored.get(name, ParameterFindings())
        kept = [c.parameter for c in choices if c.verdict == "determining"]
        findings = findings.model_copy(update=_closest(name, kept, ranking))
        verdict, reason = _judge(known_of_it, findings)
        choices.append(
            Choice(parameter=name, verdict=verdict, **worded(reason=reason), **dict(findings))
        )
    return choices


def _closest(name: str, others: Sequence[str], ranking: RankCorrelations) -> dict[str, object]:
    pairs = [
        (abs(rho), other, rho) for other in others if (rho := ranking.correlation(name, other))
    ]
    strength, other, rho = max(pairs, default=(0, None, None))
    close = strength >= REPEAT_CORRELATION
    return {"moves_with": other, "correlation": round_or_none(rho, 3)} if close else {}


def _judge(flags: Flags, found: ParameterFindings) -> tuple[Outcome, str]:
    unrestored = found.restored_share is not None and found.restored_share < LEAST_RESTORED_SHARE
    if flags.shows_order is False:
        return "dropped", say("choice.shows-nothing")
    if flags.restorable is False:
        return "dropped", say("choice.not-restorable")
    if flags.restorable is None and unrestored:
        return "dropped", say(
            "choice.not-restored", repairs=found.repairs, share=found.restored_share
        )
    if flags.repeats:
        return "dropped", say("choice.repeats", parameter=flags.repeats)
    if found.moves_with and not flags.needed:
        return "dropped", say(
            "choice.moves-with", parameter=found.moves_with, correlation=found.correlation
        )
    if flags.measurable is False:
        if flags.needed is False:
            return "dropped", say("choice.unmeasurable-unneeded")
        return "needs_instrument", say("choice.needs-instrument")
    if flags.numeric is False:
        if flags.needed is False:
            return "dropped", say("choice.unnumbered-unneeded")
        if flags.expert:
            return "expert", say("choice.expert")
        return "needs_method", say("choice.needs-method")
    tested = flags.restorable or found.restored_share is not None
    restores = say("choice.restored") if tested else say("choice.restoration-assumed")
    return "determining", say("choice.determining", restoration=restores)


def _centred_ranks(values: Floats) -> Floats:
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - (counts + len(values)) / 2)[index]
    return ranks
