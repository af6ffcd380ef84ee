"""Which fault a mixture of gases points to, whatever its size. Concentrations are in ppm.

PD is partial discharge, D1 and D2 are discharges of low and high energy, T1 to T3 are ever hotter
thermal faults, and DT is a mixture of both kinds. See "Dissolved gases" in docs/methods/verdict.md.
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Literal

from tracwell_shared.contracts.equipment import Gas
from tracwell_shared.plausibility import GASES

PARTIAL_DISCHARGE_SHARES = (0.6, 0.02, 0.1)
"""The least share of hydrogen, and the largest shares of acetylene and of ethylene."""
Fault = Literal["PD", "D1", "D2", "DT", "T1", "T2", "T3"]
Zone = Fault | Literal["S"]
"""S is stray gassing, which the oil gives off below 200 °C."""
Point = tuple[float, float]

DISCHARGES: tuple[Fault, ...] = ("D1", "D2", "DT")
_AXES: dict[Gas, float] = {"h2": 90, "c2h6": 162, "ch4": 234, "c2h4": 306, "c2h2": 18}
# What lies in none of these is S.
_ZONES: dict[Zone, list[Point]] = {
    "PD": [(0, 33), (-1, 33), (-1, 24.5), (0, 24.5)],
    "D1": [(0, 40), (38, 12.4), (32, -6.1), (4, 16), (0, 1.5)],
    "D2": [(4, 16), (32, -6.1), (24.3, -30), (0, -3), (0, 1.5)],
    "T3": [(0, -3), (24.3, -30), (23.5, -32.4), (1, -32.4), (-6, -4)],
    "T2": [(-6, -4), (1, -32.4), (-22.5, -32.4)],
    "T1": [(-6, -4), (-22.5, -32.4), (-23.5, -32.4), (-35, 3.1), (0, 1.5), (0, -3)],
}


def duval_triangle(ch4: float, c2h4: float, c2h2: float) -> Fault | None:
    """Duval's triangle 1, by the shares of three gases.

    It names a fault for any mixture, which is why the gases' levels are checked first.

    >>> duval_triangle(ch4=30, c2h4=65, c2h2=5)
    'T3'
    """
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
    """IEC 60599's ratios C₂H₂/C₂H₄, CH₄/H₂ and C₂H₄/C₂H₆. Some mixtures fit no row of its table.

    >>> iec_ratios(h2=100, ch4=200, c2h6=50, c2h4=100, c2h2=1)
    'T2'
    """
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


def pentagon_point(ppm: Mapping[Gas, float]) -> Point | None:
    """The centroid of the figure that the five shares, in per cent, make on their axes."""
    if not (total := sum(ppm[gas] for gas in GASES)):
        return None
    # A trace of every gas gives the figure an area, however many are absent.
    shares = [
        (max(100 * ppm[gas] / total, 1e-3), math.radians(angle)) for gas, angle in _AXES.items()
    ]
    corners = [(share * math.cos(angle), share * math.sin(angle)) for share, angle in shares]
    sides = [(a, b, a[0] * b[1] - b[0] * a[1]) for a, b in pairwise([*corners, corners[0]])]
    area = sum(cross for _, _, cross in sides) / 2
    x, y = (sum((a[i] + b[i]) * cross for a, b, cross in sides) / (6 * area) for i in (0, 1))
    return x, y


def duval_pentagon(ppm: Mapping[Gas, float]) -> Zone | None:
    """Pentagon 1, which unlike the triangle heeds hydrogen and ethane."""
    if not (point := pentagon_point(ppm)):
        return None
    return next((zone for zone, corners in _ZONES.items() if _holds(corners, *point)), "S")


def fault_of(ppm: Mapping[Gas, float]) -> Fault | None:
    """One answer. Hydrogen nearly alone is partial discharge. Otherwise the pentagon decides,
    unless the triangle and the ratios agree against it or it has no fault to name.
    """
    if not ppm.keys() >= {"ch4", "c2h4", "c2h2"} or not (total := sum(ppm.values())):
        return None
    hydrogen, acetylene, ethylene = (ppm.get(gas, 0) / total for gas in ("h2", "c2h2", "c2h4"))
    least_hydrogen, most_acetylene, most_ethylene = PARTIAL_DISCHARGE_SHARES
    if hydrogen >= least_hydrogen and acetylene < most_acetylene and ethylene < most_ethylene:
        return "PD"
    triangle = duval_triangle(ppm["ch4"], ppm["c2h4"], ppm["c2h2"])
    if len(ppm) < len(GASES):
        return triangle
    if triangle and triangle == iec_ratios(*(ppm[gas] for gas in GASES)):
        return triangle
    pentagon = duval_pentagon(ppm)
    if pentagon in DISCHARGES and acetylene < most_acetylene and triangle not in DISCHARGES:
        return triangle  # a discharge leaves acetylene
    if pentagon == "S":
        is_mild = acetylene < most_acetylene and ethylene < most_ethylene
        return "T1" if is_mild else triangle
    return pentagon


def _holds(corners: list[Point], x: float, y: float) -> bool:
    """A ray from inside a polygon crosses an odd number of its sides."""
    crossed = sum(
        (y1 > y) != (y2 > y) and x < x1 + (x2 - x1) * (y - y1) / (y2 - y1)
        for (x1, y1), (x2, y2) in pairwise([*corners, corners[0]])
    )
    return crossed % 2 == 1


def _ratio(above: float, below: float) -> float:
    if below:
        return above / below
    return math.inf if above else math.nan
