"""What an oil transformer's dissolved gases say: the fault, and whether it is a finding.

Levels are in ppm, and rates in ppm a year. See "Dissolved gases" in docs/methods/verdict.md.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from pydantic import BaseModel

from tracwell_resource.model.policy import Policy
from tracwell_resource.model.transformer.gas_patterns import (
    DISCHARGES,
    Fault,
    Zone,
    duval_pentagon,
    duval_triangle,
    fault_of,
    iec_ratios,
)
from tracwell_shared.calendar import DAYS_PER_YEAR
from tracwell_shared.contracts.equipment import Gas
from tracwell_shared.contracts.resource import Reason
from tracwell_shared.messages import Message, say, worded
from tracwell_shared.numbers import round_or_none
from tracwell_shared.plausibility import GASES

LEAST_RISE_PPM: dict[Gas, float] = {"h2": 40, "ch4": 30, "c2h6": 25, "c2h4": 20, "c2h2": 2}
"""A smaller rise may be the laboratory's error. IEEE C57.104, Table 3; that of C₂H₂ is ours."""
LABORATORY_ERROR = 0.05
"""A rise by less than this share of the earlier reading may be an error too."""
STEADY_SPAN_DAYS = (28, 120, 730)
"""The shortest, the usual and the longest span over which gases can be seen to be steady."""
WATCHED_PPM: dict[Gas, float] = {"h2": 90, "ch4": 50, "c2h6": 40, "c2h4": 100, "c2h2": 7}
"""IEEE C57.104, Table 2, for a unit whose age and O₂/N₂ are not known."""
EXTREME = 10
"""A gas at this many times its typical level makes a unit unfit, whatever the pattern."""
STEADY_DAYS = round(3.25 * DAYS_PER_YEAR)
"""Three years, with room for a yearly sample that was taken a little early."""
GROWTH = 0.2
"""A gas has grown if it has risen by this share. Less may be the scatter of the laboratory."""
OWN_GASES: dict[Fault, set[Gas]] = {
    "PD": {"h2", "ch4"},
    "T1": {"h2", "ch4", "c2h6"},
    "T2": {"ch4", "c2h6", "c2h4"},
    "T3": {"c2h4"},
    **{discharge: {"c2h2"} for discharge in DISCHARGES},
}
"""The gases that each fault gives off. A pattern among other gases is no evidence of it."""
MEANINGS: dict[Fault, str] = {
    "PD": say("gas.PD"),
    "D1": say("gas.D1"),
    "D2": say("gas.D2"),
    "DT": say("gas.DT"),
    "T1": say("gas.T1"),
    "T2": say("gas.T2"),
    "T3": say("gas.T3"),
}


class Earlier(NamedTuple):
    """A gas's reading so many days before its last."""

    days: float
    ppm: float


class GasDiagnosis(BaseModel):
    sampled_on: date | None = None
    fault: Fault | None = None
    """The pattern, at any level. It means something only where `significant` or `caution`, and
    is then null if none of that fault's own gases is high or rising."""
    significant: bool = False
    """Some gas is above its typical level, rising fast, or growing."""
    caution: bool = False
    """There is enough acetylene to ask where it came from."""
    above_typical: list[Gas]
    rising: list[Gas] = []
    growing: list[Gas] = []
    """Over their levels in IEEE C57.104's Table 2, and grown within the last three years."""
    extreme: list[Gas] = []
    """At ten times their typical levels."""
    rates: dict[Gas, float | None] = {}
    """In ppm a year."""
    steady: bool = False
    """Known to be: earlier samples show that the gases in question have not grown."""
    duval: Fault | None = None
    """Like `iec_60599` and `pentagon`, given only above typical levels."""
    iec_60599: Fault | None = None
    pentagon: Zone | None = None
    note: str
    note_message: Message | None = None

    @property
    def raised(self) -> set[Gas]:
        """The gases that are high or rising."""
        acetylene: list[Gas] = ["c2h2"] if self.caution else []
        return {*self.above_typical, *self.rising, *self.growing, *acetylene}


def diagnose(
    ppm: Mapping[Gas, float],
    policy: Policy,
    earlier: Mapping[Gas, Collection[Earlier]] | None = None,
) -> GasDiagnosis:
    """Judges one sample by its levels, its pattern, and its rise since the `earlier` readings.

    >>> found = diagnose({"h2": 50, "ch4": 150, "c2h6": 40, "c2h4": 400, "c2h2": 1}, Policy())
    >>> found.fault, found.above_typical
    ('T3', ['ch4', 'c2h4'])
    """
    above = [g for g in GASES if ppm.get(g, 0) > policy.typical_gas_ppm.get(g, math.inf)]
    extreme = [gas for gas in above if ppm[gas] >= EXTREME * policy.typical_gas_ppm[gas]]
    if min(ppm.values(), default=0) < 0:
        note = worded(note=say("gas.negative"))
        return GasDiagnosis(above_typical=above, extreme=extreme, significant=bool(above), **note)
    past = {gas: sorted((earlier or {}).get(gas, ())) for gas in GASES if gas in ppm}
    fast = {
        gas: [each for each in own if _rose_fast(gas, ppm[gas], each, policy)]
        for gas, own in past.items()
    }
    rising = [gas for gas, spans in fast.items() if spans]
    grown = {gas for gas, own in past.items() if _has_grown(gas, ppm[gas], own)}
    growing = [gas for gas in past if gas in grown and ppm[gas] > WATCHED_PPM[gas]]
    caution = ppm.get("c2h2", 0) > policy.arcing_acetylene_ppm
    in_question = {*above, *(["c2h2"] if caution else [])}
    found = GasDiagnosis(
        fault=fault_of(ppm),
        significant=bool(above or rising or growing),
        caution=caution,
        above_typical=above,
        rising=rising,
        growing=growing,
        extreme=extreme,
        rates={
            gas: round_or_none(_rate(ppm[gas], (fast[gas] or own[::-1])[0]), 3)
            for gas, own in past.items()
            if own
        },
        steady=bool(in_question)
        and not (rising or growing or grown & in_question)
        and all(_is_steady(gas, ppm[gas], past[gas], policy) for gas in past if gas in in_question),
        note="",
    )
    if found.significant and found.fault and not OWN_GASES[found.fault] & found.raised:
        found.fault = None
    if above and ppm.keys() >= {"ch4", "c2h4", "c2h2"}:
        found.duval = duval_triangle(ppm["ch4"], ppm["c2h4"], ppm["c2h2"])
    if above and len(ppm) == len(GASES):
        found.iec_60599, found.pentagon = iec_ratios(*(ppm[g] for g in GASES)), duval_pentagon(ppm)
    return found.model_copy(update=worded(note=say("list.clauses", parts=[*_notes(found, ppm)])))


def reasons(found: GasDiagnosis, ppm: Mapping[Gas, float]) -> Iterator[Reason]:
    """What a diagnosis says for the verdict.

    Arcing, a thermal fault over 700 °C and extreme levels are `unfit`; the first two are only
    `watch` if the gases are known to be steady. Other findings are `watch`. Acetylene above its
    typical level counts as arcing, so that more of another gas cannot mask it.
    """
    on, above, acetylene = found.sampled_on, found.above_typical, ppm.get("c2h2", 0)
    is_grave = found.fault == "T3" or (found.fault in DISCHARGES and found.caution)
    fault = meaning(found, ppm)
    if above and (is_grave or "c2h2" in above):
        said = (
            say("verdict.gas-fault", fault=fault, gases=_formulas(above))
            if is_grave
            else say("verdict.acetylene", ppm=acetylene)
        )
        if found.steady and not found.extreme:
            yield Reason.of("watch", say("verdict.gas-steady", finding=said), on)
        else:
            yield Reason.of("unfit", said, on)
    elif found.extreme:
        said = say("verdict.gas-extreme", gases=_formulas(found.extreme), fault=fault)
        yield Reason.of("unfit", said, on)
    elif above:
        yield Reason.of(
            "watch", say("verdict.gas-finding", gases=_formulas(above), fault=fault), on
        )
    elif found.caution and not found.steady:
        yield Reason.of("watch", say("verdict.gas-caution", ppm=acetylene), on)
    for gas in found.rising:
        said = say("verdict.gas-rising", gas=gas.upper(), rate=found.rates[gas])
        yield Reason.of("watch", said, on)
    if growing := [gas for gas in found.growing if gas not in found.rising]:
        yield Reason.of("watch", say("verdict.gas-growing", gases=_formulas(growing)), on)


def _has_grown(gas: Gas, ppm: float, past: Sequence[Earlier]) -> bool:
    """Whether the gas has grown by a fifth since any sample of the last three years."""
    least = LEAST_RISE_PPM.get(gas, 0)
    recent = (each for each in past if each.days <= STEADY_DAYS)
    return any(ppm - each.ppm > max(least, GROWTH * each.ppm) for each in recent)


def _rate(ppm: float, earlier: Earlier) -> float:
    return (ppm - earlier.ppm) * DAYS_PER_YEAR / earlier.days


def is_beyond_error(gas: Gas, ppm: float, earlier: Earlier) -> bool:
    """Whether the gas has risen by more than a laboratory's error."""
    return ppm - earlier.ppm > max(LEAST_RISE_PPM.get(gas, 0), LABORATORY_ERROR * earlier.ppm)


def _rose_fast(gas: Gas, ppm: float, earlier: Earlier, policy: Policy) -> bool:
    typical = policy.typical_gas_rise.get(gas, math.inf)
    return is_beyond_error(gas, ppm, earlier) and _rate(ppm, earlier) > typical


def _is_steady(gas: Gas, ppm: float, past: Sequence[Earlier], policy: Policy) -> bool:
    """Whether an earlier sample shows that the gas is not rising fast.

    Over a short span the laboratory's error could hide a fast rise, so less error is allowed for.
    """
    shortest, usual, longest = STEADY_SPAN_DAYS
    for earlier in [each for each in past if shortest <= each.days <= longest][-1:]:
        noise = LABORATORY_ERROR * earlier.ppm * min(earlier.days / usual, 1)
        typical = policy.typical_gas_rise.get(gas, math.inf)
        return ppm - earlier.ppm <= noise or _rate(ppm, earlier) <= typical
    return False


def _notes(found: GasDiagnosis, ppm: Mapping[Gas, float]) -> Iterator[str]:
    if found.significant:
        yield meaning(found, ppm)
    else:
        yield say("gas.typical")
        if found.caution:
            yield say("gas.caution", ppm=ppm["c2h2"], fault=meaning(found, ppm))
    if found.rising:
        yield say("gas.rising", gases=found.rising)
    elif found.growing:
        yield say("gas.growing", gases=found.growing)
    elif found.steady:
        yield say("gas.steady")
    elif not found.rates and (found.significant or found.caution):
        yield say("gas.no-rate")
    if absent := [gas for gas in GASES if gas not in ppm]:
        yield say("gas.not-measured", gases=absent)


def meaning(found: GasDiagnosis, ppm: Mapping[Gas, float]) -> str:
    if found.fault:
        return MEANINGS[found.fault]
    return say("gas.no-evidence" if ppm.keys() >= {"ch4", "c2h4", "c2h2"} else "gas.no-pattern")


def _formulas(gases: Sequence[Gas]) -> list[str]:
    return [gas.upper() for gas in gases]
