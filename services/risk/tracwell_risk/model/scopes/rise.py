"""Whether a series stands significantly above its own past. Months are on the last axis.

See "Decision and class" in docs/methods/risk.md.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from tracwell_risk.model.policy import Policy
from tracwell_shared.numbers import Floats, Mask

SPANS_MONTHS = (3, 6, 12)
"""Each of these spans of recent months is compared with the months before it."""
RISE_ODDS = 0.006
"""A rise calls for action if chance alone would give it less often than this."""
LEAST_PAST = 3
SHORT_SPAN = 6
"""One bad month sways a span of fewer months, so its chance is marked up."""


class Rises(NamedTuple):
    """The test's result for the span that stands out most."""

    chance: Floats
    """Of so large a share falling in the span, had nothing changed."""
    months: Floats
    lately: Floats
    before: Floats


def months_needed() -> int:
    return min(SPANS_MONTHS) + LEAST_PAST


def rises(
    series: Floats, least_size: Floats | float, counts: Mask | bool, policy: Policy
) -> Rises | None:
    """None for too short a series. `least_size` is what one failure adds, where that is known.

    Given the total, each event falls in the last months with their share of the time: a binomial
    test. The total is counted in events of size variance/mean, so that neither a burst of
    failures nor one long outage passes for many independent ones. Amounts have long tails, so
    their variance is taken across both spans, with any rise in it.
    """
    tested = []
    for months in SPANS_MONTHS:
        lately, before = (
            series[..., -months:],
            series[..., -months - policy.window_months : -months],
        )
        if before.shape[-1] < LEAST_PAST:
            continue
        length = months + before.shape[-1]
        new, old = lately.sum(axis=-1), before.sum(axis=-1)
        within = sum(part.var(axis=-1) * part.shape[-1] for part in (lately, before)) / (length - 2)
        variance = np.where(counts, within, series[..., -length:].var(axis=-1, ddof=1))
        mean = np.maximum((new + old) / length, 1e-300)
        size = np.maximum(np.maximum(variance / mean, least_size), 1e-6 * mean)
        chance = np.where(new > 0, betainc(new / size, old / size + 1, months / length), 1)
        chance = np.minimum(chance * max(SHORT_SPAN / months, 1) ** 2, 1)
        tested.append([chance, 0 * new + months, lately.mean(axis=-1), before.mean(axis=-1)])
    if not tested:
        return None
    table = np.array(tested)
    return Rises(*np.take_along_axis(table, table[:, :1].argmin(axis=0)[None], axis=0)[0])
