"""The reasons for a verdict that take a unit's whole history to find.

See "When a forecast sets the verdict" in docs/methods/life.md.
"""

from datetime import date, timedelta
from typing import get_args

from scipy.special import ndtri

from tracwell_resource.model.forecast.next_test import LastingBreach
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.resource import Forecast, Line, Reason
from tracwell_shared.messages import say

REAL_CHANCE = 0.25
"""A forecast puts a unit on watch only for what has at least this chance."""


def of_forecast(forecast: Forecast, measured_on: date, today: date, policy: Policy) -> list[Reason]:
    """`watch` for the gravest line that has a real chance of being crossed in the warning horizon.

    The date of crossing is taken to be normal, so its chance reaches one in four on the day

        likely − (likely − earliest)·Φ⁻¹(0.25)/Φ⁻¹((1 − confidence)/2)

    which is 41 % of the way to the earliest date at a confidence of 90 %. The earliest date itself
    is cautious on purpose: it may bring a test forward, but it sets no verdict.
    """
    share = ndtri(REAL_CHANCE) / ndtri((1 - policy.forecast_confidence) / 2)
    for line in reversed(get_args(Line)):
        heeded, crossing = forecast.heeded(line, measured_on), forecast.crossings.get(line)
        if not (heeded and crossing and crossing.likely):
            continue
        day = crossing.likely - min(share, 1) * (crossing.likely - heeded)
        if day <= today + timedelta(policy.warning_days):
            dates = crossing.model_dump(include={"likely", "earliest"})
            said = say("verdict.crossing", what=forecast.event_at(line), **dates)
            return [Reason.of("watch", said)]
    return []


def of_lasting_breach(breach: LastingBreach | None) -> list[Reason]:
    """`watch` if the next two tests have a real chance of both finding a value beyond a limit."""
    if not breach or breach.probability < REAL_CHANCE:
        return []
    told = {"parameter": breach.parameter, "chance": round(breach.probability, 2)}
    return [Reason.of("watch", say("verdict.breach-likely", **told))]


def of_paper(consumed_percent: float | None) -> list[Reason]:
    """`unfit` once heat has used up the normative life of a transformer's paper."""
    if (consumed_percent or 0) < 100:
        return []
    return [Reason.of("unfit", say("verdict.paper-spent", percent=round(consumed_percent or 0)))]
