"""What the failures were like: ABC ranking, defect groups and their causes, and statistics.

See "What drives a risk" in docs/methods/risk.md.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Literal

import numpy as np
from pydantic import BaseModel

from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.level import mode_and_probability
from tracwell_risk.model.scopes.losses import Loss
from tracwell_shared.messages import Message, message_of, say
from tracwell_shared.numbers import Floats, round_or_none

ABC_SHARES = (0.8, 0.95)
"""The cumulative shares at which classes A and B end."""
Grouping = Literal["distance", "substation", "type", "defect_group"]
FEWEST_PAIRS = 6

DEFECT_GROUPS = {
    "I": say("defect.I"),
    "II": say("defect.II"),
    "III": say("defect.III"),
    "IV": say("defect.IV"),
    "V": say("defect.V"),
    "VI": say("defect.VI"),
    "VII": say("defect.VII"),
}


class Ranked(BaseModel):
    name: str | None
    """None for the failures that do not say."""
    total: float | None
    share: float
    cumulative: float
    abc: Literal["A", "B", "C"]
    meaning: str | None = None
    meaning_message: Message | None = None


class Statistics(BaseModel):
    months: int
    mean: float | None
    mode: float | None
    deviation: float | None


class Correlation(BaseModel):
    first: str
    second: str
    r: float | None
    months: int


def abc(totals: Mapping[str | None, float]) -> list[Ranked]:
    """The totals, largest first. Class A is what it takes to reach 80 % of the whole, and B 95 %.

    >>> [each.abc for each in abc({"a": 70, "b": 15, "c": 11, "d": 4})]
    ['A', 'A', 'B', 'C']
    """
    whole, before, ranked = sum(totals.values()), 0.0, []
    classes: tuple[Literal["A", "B", "C"], ...] = ("A", "B", "C")
    for name, total in sorted(totals.items(), key=lambda item: (-item[1], item[0] or "")):
        if total:
            band = sum(round(before / whole, 9) >= share for share in ABC_SHARES)
            before += total
            ranked.append(
                Ranked(
                    name=name,
                    total=round_or_none(total),
                    share=round(total / whole, 6),
                    cumulative=round(before / whole, 6),
                    abc=classes[band],
                )
            )
    return ranked


def rank_losses(losses: Iterable[Loss], column: int, by: Grouping) -> list[Ranked]:
    totals: defaultdict[str | None, float] = defaultdict(float)
    for loss in (each for each in losses if not (by == "type" and each.is_external)):
        name = getattr(loss, by)
        totals[f"{loss.distance}/{name}" if name and by == "substation" else name] += (
            loss.amounts[column] or 0
        )
    ranked = abc(totals)
    for each in ranked if by == "defect_group" else ():
        each.meaning = DEFECT_GROUPS.get(each.name or "")
        each.meaning_message = message_of(each.meaning)
    return ranked


def statistics(series: Floats, policy: Policy) -> Statistics:
    values = series[~np.isnan(series)][-policy.window_months :]
    return Statistics(
        months=len(values),
        mean=round_or_none(values.mean()) if len(values) else None,
        mode=round_or_none(float(mode_and_probability(values, policy)[0])) if len(values) else None,
        deviation=round_or_none(values.std(ddof=1)) if len(values) > 1 else None,
    )


def correlations(series: Mapping[str, Floats]) -> list[Correlation]:
    """Pearson's, for each pair that is known together often enough and varies."""
    found = []
    for first, second in combinations(series, 2):
        pair = np.array([series[first], series[second]])
        pair = pair[:, ~np.isnan(pair).any(axis=0)]
        if pair.shape[1] >= FEWEST_PAIRS and np.ptp(pair, axis=1).all():
            r = round_or_none(np.asarray(np.corrcoef(pair))[0, 1], 4)
            found.append(Correlation(first=first, second=second, r=r, months=pair.shape[1]))
    return found
