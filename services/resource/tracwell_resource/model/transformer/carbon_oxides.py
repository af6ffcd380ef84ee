"""What carbon monoxide and dioxide say of a transformer's paper. Levels are in ppm.

Many sound units have much CO, so its level alone is no finding: the ratio CO₂/CO is.
See "Carbon oxides" in docs/methods/verdict.md for the sources.
"""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

import numpy as np

from tracwell_resource.model.condition.standing_readings import DAY_S, StandingReadings
from tracwell_shared.bounds import interval
from tracwell_shared.calendar import day_at
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.messages import Text, say
from tracwell_shared.plausibility import CARBON_OXIDES, carbon_oxide, ppm_in

TYPICAL_CO2 = 14_000
"""The top of the 90 % range in IEC 60599, Table A.2."""
HIGH_CO = 1_100
"""The highest of the 95 % levels in IEEE C57.104, Table 2."""
FAULT_RATIO, OVERHEATING_RATIO = 3, 13


def finding(co: float, co2: float) -> Text | None:
    """Of one sample.

    >>> print(finding(co=2400, co2=4000))
    its CO is 2,400 ppm and CO2/CO is 1.7, which points to paper in a fault
    >>> finding(co=1100, co2=4400)
    """
    if co > HIGH_CO and co2 < FAULT_RATIO * co:
        return say("carbon.paper-in-fault", co=co, ratio=co2 / co)
    if co2 > TYPICAL_CO2 and co2 >= OVERHEATING_RATIO * co > 0:
        return say("carbon.paper-overheated", co2=co2, ratio=co2 / co)
    if co2 > TYPICAL_CO2 and co > HIGH_CO:
        return say("carbon.both-high", co=co, co2=co2)
    return None


def reasons(
    parameters: Sequence[Parameter], read: StandingReadings, zone: tzinfo
) -> Iterator[tuple[int, Reason]]:
    """Each with its case. Both gases must be of one day, since their ratio is judged."""
    columns = {carbon_oxide(own.parameter): n for n, own in enumerate(parameters) if ppm_in(own)}
    if not columns.keys() >= {*CARBON_OXIDES}:
        return
    both = [columns[name] for name in CARBON_OXIDES]
    least = np.maximum(interval(read.value[:, both], read.bound[:, both])[0], 0)
    ppm, at = least * [ppm_in(parameters[column]) for column in both], read.at[:, both]
    is_sample = read.is_valid[:, both].all(axis=1) & (np.ptp(at, axis=1) < DAY_S)
    for row in np.flatnonzero(is_sample).tolist():
        if found := finding(*ppm[row]):
            said = say("verdict.gas-carbon", finding=found)
            yield row, Reason.of("watch", said, day_at(at[row].max(), zone))
