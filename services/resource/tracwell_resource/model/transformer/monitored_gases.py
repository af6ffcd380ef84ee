"""What an online gas monitor's daily medians say. See "Gases" in docs/methods/monitors.md."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date

from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer import gases
from tracwell_resource.model.transformer.gases import Earlier, GasDiagnosis
from tracwell_shared.contracts.equipment import Gas
from tracwell_shared.contracts.resource import FAST_GAS, Reason
from tracwell_shared.messages import say

AGES = (1, 7, 14, 28, 60, 120, 365, 730, gases.STEADY_DAYS - 30)
"""A gas is compared with its medians of so many days before."""
FAST_DAYS = 8
"""A rise by more than a laboratory's error within this time is fast: a week, and a day's gap."""
REMEMBERED_MONTHS = 12
"""A finding stands so long unless a laboratory checks it, however the monitor wanders after it."""
UNCHECKED = "verdict.gas-unchecked"


def remembered(
    monthly: Mapping[date, Mapping[Gas, float]], since: date, policy: Policy
) -> Reason | None:
    """The newest finding after `since`, among medians that were taken a month apart."""
    for day in sorted((each for each in monthly if each > since), reverse=True):
        earlier = {
            gas: [
                Earlier((day - then).days, own[gas])
                for then, own in monthly.items()
                if then < day and gas in own
            ]
            for gas in monthly[day]
        }
        if reasons := judge(monthly[day], earlier, day, policy)[1]:
            return Reason.of("watch", say(UNCHECKED, on=day, finding=reasons[0].said), day)
    return None


def judge(
    ppm: Mapping[Gas, float], earlier: Mapping[Gas, Collection[Earlier]], day: date, policy: Policy
) -> tuple[GasDiagnosis, list[Reason]]:
    """As a laboratory's sample is judged, but a fast rise takes the place of a yearly rate."""
    found = gases.diagnose(ppm, policy, earlier)
    found.sampled_on = day
    fast = list(_fast_rises(found, ppm, earlier))
    named = {reason.values["gas"] for reason in fast}
    others = [each for each in gases.reasons(found, ppm) if each.values.get("gas") not in named]
    return found, fast + others


def _fast_rises(
    found: GasDiagnosis, ppm: Mapping[Gas, float], earlier: Mapping[Gas, Collection[Earlier]]
) -> Iterator[Reason]:
    for gas in found.rising:
        recent = (each for each in sorted(earlier[gas]) if each.days <= FAST_DAYS)
        if then := next((e for e in recent if gases.is_beyond_error(gas, ppm[gas], e)), None):
            said = say(
                FAST_GAS,
                gas=gas.upper(),
                rate=float(f"{(ppm[gas] - then.ppm) / then.days:.2g}"),
                fault=gases.meaning(found, ppm),
            )
            yield Reason.of("watch", said, found.sampled_on)
