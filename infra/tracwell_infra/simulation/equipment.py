"""The simulated railway's kinds of equipment.

The numbers of units, and the shares older than 25 years, are those of one real railway, except
for the DC breakers. Limits, costs (thousands of hryvnias) and hours are examples, not norms.
"""

from typing import NamedTuple


class Gauge(NamedTuple):
    name: str
    unit: str
    nominal: float
    limit: float
    """The side that wear moves it towards."""
    weight: float = 1


class Equipment(NamedTuple):
    type: str
    prefix: str
    units: int
    share_over_25_years: float
    replacement_cost: float
    repair_hours: float
    traffic_exposure: float
    """The chance that its failure delays trains."""
    gauges: tuple[Gauge, ...]
    paired: bool = False
    """Whether units stand by for each other, two to a group."""


def _ac_breaker(contact: float, opening: float, insulation: float) -> tuple[Gauge, ...]:
    return (
        Gauge("contact_resistance", "µΩ", contact, 1.6 * contact, 2),
        Gauge("opening_time", "ms", opening, 1.4 * opening),
        Gauge("closing_time", "ms", 4 * opening, 5.5 * opening),
        Gauge("pole_spread", "ms", 1, 5),
        Gauge("insulation_resistance", "MΩ", 4 * insulation, insulation),
    )


_OIL_FILLED = (
    Gauge("h2", "ppm", 15, 150),
    Gauge("ch4", "ppm", 12, 130),
    Gauge("c2h6", "ppm", 9, 90),
    Gauge("c2h4", "ppm", 20, 280),
    Gauge("c2h2", "ppm", 1, 20, 2),
    Gauge("water", "ppm", 8, 30),
    Gauge("breakdown_voltage", "kV", 60, 35, 2),
    Gauge("insulation_resistance", "MΩ", 1500, 450),
)
_SMALL_TRANSFORMER = (
    Gauge("insulation_resistance", "MΩ", 1000, 300, 2),
    Gauge("absorption_ratio", "", 1.8, 1.3),
    Gauge("winding_resistance_spread", "%", 0.4, 2),
    Gauge("breakdown_voltage", "kV", 50, 25),
)
_RECTIFIER = (
    Gauge("reverse_current", "mA", 5, 25, 2),
    Gauge("thermal_resistance", "K/W", 0.12, 0.3),
    Gauge("current_imbalance", "%", 3, 10),
    Gauge("insulation_resistance", "MΩ", 100, 10),
)
_DC_BREAKER = (
    Gauge("contact_pressure", "kgf", 36, 28, 2),
    Gauge("contact_gap", "mm", 19, 24),
    Gauge("contact_resistance", "µΩ", 10, 25),
    Gauge("trip_setting_error", "%", 1, 5, 2),
    Gauge("arc_chute_wear", "%", 5, 70),
)

EQUIPMENT = (
    Equipment("breaker 110 kV", "Q110", 559, 0.72, 2400, 60, 0.3, _ac_breaker(500, 50, 3000)),
    Equipment("breaker 35 kV", "Q35", 431, 0.75, 900, 40, 0.2, _ac_breaker(300, 50, 1000)),
    Equipment("breaker 6-10 kV", "Q10", 2040, 0.50, 350, 16, 0.15, _ac_breaker(55, 80, 300)),
    Equipment("rectifier 3.3 kV", "UD", 353, 0.63, 1800, 40, 0.6, _RECTIFIER, paired=True),
    Equipment("traction transformer", "TT", 476, 0.35, 9000, 160, 0.6, _OIL_FILLED, paired=True),
    Equipment("step-down transformer", "T", 217, 0.77, 14000, 200, 0.5, _OIL_FILLED, paired=True),
    Equipment("signalling transformer", "TS", 246, 0.78, 300, 20, 0.7, _SMALL_TRANSFORMER),
    Equipment("auxiliary transformer", "TA", 336, 0.84, 400, 20, 0.05, _SMALL_TRANSFORMER, True),
    Equipment("DC breaker 3.3 kV", "QF", 1000, 0.60, 450, 16, 0.8, _DC_BREAKER),
)

COST_SHARES = {"diagnosis": 0.004, "maintenance": 0.02, "repair": 0.12, "replacement": 1.0}
"""Of a replacement's cost."""
FAILURE_COST_SHARE = 0.9
HOUR_SHARES = {"diagnosis": 0.1, "maintenance": 0.3, "repair": 1.0, "replacement": 1.5}
"""Of a repair's hours."""
