"""From the register, replacements and failures to observed lives, and to the ages of a fleet.

Ages are in years. See "Lifetime laws" in docs/methods/resource.md.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from tracwell_resource.model.lifetime.fitting import Lives
from tracwell_shared.ages import believed
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.numbers import Floats, floats, round_or_none

LEAST_FAILURES = 5
"""With fewer failures no law is fitted, and an assumed one stands in."""
FATAL_WITHIN_DAYS = 30
"""A replacement this soon after a failure means that the failure ended the life."""
AGE_BAND_YEARS = 5


class ServiceHistory(NamedTuple):
    """What happened at one asset's place, up to today."""

    commissioned: date | None
    observed_since: date | None
    retired: date | None
    retired_by_failure: bool
    replacements: Sequence[date]
    failures: Sequence[date]

    def without_placeholder(self, today: date, life_years: float | None) -> "ServiceHistory":
        """The same, with no date of commissioning if that is a placeholder such as 1900."""
        first_end = min([today, self.retired or today, *self.replacements])
        return self._replace(commissioned=believed(self.commissioned, first_end, life_years))


class FleetAges(BaseModel):
    in_service: int
    of_unknown_age: int
    mean_age: float | None
    past_normative_life: float | None
    """The share of the units of known age."""
    by_age: list[int]
    """Units aged 0–5 years, 5–10, and so on."""


def lives(histories: Sequence[ServiceHistory], today: date) -> Lives:
    """A replacement ends one life and starts another. A life with no known start is left out.

    A register lists the survivors. So while too few failures are on record to show that it lists
    the others too, a unit with no `observed_since` is observed only from the day on which some
    unit of its type is first recorded as leaving service. Earlier years are no evidence.
    """
    found = _lives(histories, today)
    if found.failed.sum() >= LEAST_FAILURES:
        return found
    exits = [day for c in histories for day in (c.retired, *c.replacements) if day and day <= today]
    since = min(exits) - timedelta(1) if exits else today
    watched = [each._replace(observed_since=each.observed_since or since) for each in histories]
    return _lives(watched, today)


def _lives(histories: Sequence[ServiceHistory], today: date) -> Lives:
    rows = []
    for history in histories:
        last = min(history.retired or today, today)
        renewals = sorted({day for day in history.replacements if day <= last})
        for start, end in zip([history.commissioned, *renewals], [*renewals, None], strict=True):
            if end is None:
                end, failed = last, history.retired_by_failure and history.retired == last
            else:
                recent = ((end - day).days for day in history.failures if day > (start or date.min))
                failed = any(0 <= days <= FATAL_WITHIN_DAYS for days in recent)
            if start and start <= end and (history.observed_since or start) <= end:
                watched = max(history.observed_since or start, start)
                rows.append((max((end - start).days, 0.5), failed, (watched - start).days))
    time, ended, entry = np.array(rows, dtype=float).reshape(-1, 3).T
    return Lives(time / DAYS_PER_YEAR, ended > 0, entry / DAYS_PER_YEAR)


def ages_in_service(histories: Sequence[ServiceHistory], today: date) -> Floats:
    """The age of each unit in service since it was last new; NaN where that is unknown."""
    starts = [
        max(filter(None, [history.commissioned, *history.replacements]), default=None)
        for history in histories
        if (history.commissioned or today) <= today < (history.retired or date.max)
    ]
    return floats((today - start).days / DAYS_PER_YEAR if start else None for start in starts)


def fleet_ageing(ages: Floats, normative_life: float | None) -> FleetAges:
    dated = ages[~np.isnan(ages)]
    past = (dated > normative_life).mean() if normative_life and len(dated) else None
    return FleetAges(
        in_service=len(ages),
        of_unknown_age=len(ages) - len(dated),
        mean_age=round_or_none(dated.mean()) if len(dated) else None,
        past_normative_life=round_or_none(past),
        by_age=np.bincount((dated // AGE_BAND_YEARS).astype(int)).tolist(),
    )
