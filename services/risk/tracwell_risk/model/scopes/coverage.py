"""In which months a distance's log of failures was kept. The others are unknown, and never 0.

See "Indicators" in docs/methods/risk.md.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from tracwell_risk.model.policy import Policy
from tracwell_shared.calendar import month_of

GAP_ODDS = 0.001
"""A run of months with no failure is unknown if the log's own rate makes it rarer than this."""
QUIET_ODDS = 0.05
"""The same threshold for a long run that lasts until now, or follows a lone first failure."""
LONGEST_GAP_MONTHS = 96
"""A longer run between two failures is unknown, whatever the rate."""
RATED = 4
"""It takes this many months with failures for a log to have a rate that can doubt its first."""
NEIGHBOURS = 12
"""A gap is judged by this many months with failures on either side, since rates change."""


@dataclass(frozen=True)
class Log:
    failures: Mapping[int, int]
    """By month."""
    last_heard: date
    """The day of its last failure, traffic or work, or the end of what it declared."""
    since: date | None = None
    """As the distance declared it; so is `until`."""
    until: date | None = None


@dataclass(frozen=True)
class Coverage:
    months: frozenset[int]
    last_heard: date
    gaps: tuple[range, ...] = ()
    """The runs of empty months that are too long for the log's own rate, oldest first."""
    silent: bool = False


def is_silent(last_heard: date, today: date, policy: Policy) -> bool:
    return month_of(today) - 1 - month_of(last_heard) >= policy.silent_after_months


def coverage(log: Log, today: date, policy: Policy) -> Coverage:
    """The known months, from the declared start or else the first failure to the running month."""
    now = month_of(today)
    first = month_of(log.since) if log.since else min(log.failures)
    vouched = month_of(log.until) if log.until else first - 1
    counts = {month: count for month, count in sorted(log.failures.items()) if month >= first}
    kept, gaps = set(range(first, now + 1)), []

    between = (range(max(a, vouched) + 1, b) for a, b in pairwise(counts))
    for gap in sorted(filter(None, between), key=len, reverse=True):
        # A log that would begin with one lone failure more likely has its year mistyped.
        is_lone = (
            not log.since and gap.start == first + 1 and counts[first] == 1 and len(counts) > RATED
        )
        odds = QUIET_ODDS if is_lone and len(gap) >= policy.silent_after_months else GAP_ODDS
        if len(gap) > LONGEST_GAP_MONTHS or _chance(gap, counts, kept) < odds:
            kept -= {*gap}
            gaps.append(gap)

    quiet = range(max([vouched, *counts]) + 1, now)
    is_long = len(quiet) >= policy.silent_after_months
    silent = is_silent(log.last_heard, today, policy)
    if quiet and _chance(quiet, counts, kept) < (QUIET_ODDS if is_long else GAP_ODDS):
        kept -= {*quiet, now}
        gaps.append(quiet)
        silent = is_long
    elif silent:
        kept -= {*range(month_of(log.last_heard) + 1, now + 1)}
    return Coverage(frozenset(kept), log.last_heard, tuple(sorted(gaps, key=min)), silent)


def _chance(gap: range, counts: Mapping[int, int], kept: Collection[int]) -> float:
    """The chance that the failures around a gap of g months would all miss it:

        (T/(T + g))^(max(n/φ, m) − 1)

    n failures fell in T months nearby, m of which had any. φ ≥ 1 is their variance over their mean,
    so that a burst counts as fewer failures. One is set aside for marking where the gap begins.
    """
    near = [m for m in counts if m < gap.start][-NEIGHBOURS:]
    near += [m for m in counts if m >= gap.stop][:NEIGHBOURS]
    if not near or _is_seasonal(gap, counts, kept):
        return 1
    span = range(near[0], max(near[-1] + 1, gap.start))
    months = sum(month in kept and month not in gap for month in span)
    total = sum(counts[month] for month in near)
    burst = max(sum(counts[month] ** 2 for month in near) / total - total / months, 1)
    return float((months / (months + len(gap))) ** (max(total / burst, len(near)) - 1))


def _is_seasonal(gap: range, counts: Mapping[int, int], kept: Collection[int]) -> bool:
    """The same months were as quiet a year before or after, with failures on both sides of them."""
    return len(gap) < 12 and any(
        all(min(counts) < m < max(counts) and m in kept and m not in counts for m in other)
        for other in (range(gap.start + shift, gap.stop + shift) for shift in (-12, 12))
    )
