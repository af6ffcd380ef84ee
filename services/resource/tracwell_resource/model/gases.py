"""The likely fault of an oil transformer, from its dissolved gases in ppm."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Literal, get_args

from pydantic import BaseModel

from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.records import Gas
from tracwell_shared.messages import Message, say, worded

GASES: tuple[Gas, ...] = get_args(Gas)
Fault = Literal["PD", "D1", "D2", "DT", "T1", "T2", "T3"]
MEANINGS: dict[Fault, str] = {
    "PD": say("gas.PD"),
    "D1": say("gas.D1"),
    "D2": say("gas.D2"),
    "DT": say("gas.DT"),
    "T1": say("gas.T1"),
    "T2": say("gas.T2"),
    "T3": say("gas.T3"),
}


class GasDiagnosis(BaseModel):
    sampled_on: date | None = None
    above_typical: list[Gas]
    duval: Fault | None = None
    iec_60599: Fault | None = None
    note: str
    note_message: Message | None = None


def duval_triangle(ch4: float, c2h4: float, c2h2: float) -> Fault | None:
    """Triangle 1. It names a fault for any mixture, which is why the levels are checked first."""
    if not (total := ch4 + c2h4 + c2h2):
        return None
    methane, ethylene, acetylene = (100 * gas / total for gas in (ch4, c2h4, c2h2))
    if methane >= 98:
        return "PD"
    if ethylene >= 50 and acetylene < 15:
        return "T3"
    if acetylene < 4:
        return "T1" if ethylene < 20 else "T2"
    if acetylene >= 13 and ethylene < 23:
        return "D1"
    return "D2" if acetylene >= 29 or (acetylene >= 13 and ethylene < 40) else "DT"


def iec_ratios(h2: float, ch4: float, c2h6: float, c2h4: float, c2h2: float) -> Fault | None:
    """IEC 60599's three ratios. Some mixtures fit no row of its table."""
    arcing, methane, heat = _ratio(c2h2, c2h4), _ratio(ch4, h2), _ratio(c2h4, c2h6)
    rows: dict[Fault, bool] = {
        "PD": methane < 0.1 and heat < 0.2,
        # The rows of the two discharges overlap; the graver one is named.
        "D2": 0.6 <= arcing <= 2.5 and 0.1 <= methane <= 1 and heat > 2,
        "D1": arcing > 1 and 0.1 <= methane <= 0.5 and heat > 1,
        "T1": methane > 1 and heat < 1,
        "T2": arcing < 0.1 and methane > 1 and 1 <= heat <= 4,
        "T3": arcing < 0.2 and methane > 1 and heat > 4,
    }
    return next((fault for fault, fits in rows.items() if fits), None)


def diagnose(ppm: Mapping[Gas, float], policy: Policy) -> GasDiagnosis:
    above = [g for g in GASES if ppm.get(g, 0) > policy.typical_gas_ppm.get(g, math.inf)]
    absent = [gas for gas in GASES if gas not in ppm]
    lacking = say("gas.not-measured", gases=absent) if absent else ""
    if min(ppm.values(), default=0) < 0:
        return GasDiagnosis(above_typical=above, **worded(note=say("gas.negative")))
    if not above:
        note = say("gas.typical", lacking=lacking)
        return GasDiagnosis(above_typical=[], **worded(note=note))
    has_triangle = ppm.keys() >= {"ch4", "c2h4", "c2h2"}
    duval = duval_triangle(ppm["ch4"], ppm["c2h4"], ppm["c2h2"]) if has_triangle else None
    ratios = None if absent else iec_ratios(*(ppm[gas] for gas in GASES))
    named = [MEANINGS[fault] for fault in dict.fromkeys([duval, ratios]) if fault]
    verdict = (
        say("gas.disagree", first=named[0], second=named[1])
        if len(named) == 2
        else next(iter(named), say("gas.no-pattern"))
    )
    note = say("gas.finding", finding=verdict, lacking=lacking)
    return GasDiagnosis(above_typical=above, duval=duval, iec_60599=ratios, **worded(note=note))


def _ratio(above: float, below: float) -> float:
    if below:
        return above / below
    return math.inf if above else math.nan
