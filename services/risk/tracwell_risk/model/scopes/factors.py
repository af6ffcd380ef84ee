"""Traffic and maintenance effort as monthly factors, for one distance or summed over several.

See "What drives a risk" in docs/methods/risk.md.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean

from tracwell_risk.model.scopes.losses import TRAIN_CLASSES
from tracwell_shared.calendar import month_of
from tracwell_shared.contracts.records import Traffic

VOLUMES = ("tonne_km", "trains", "energy_mwh")
"""These measure how much traffic there is, and add up over distances. The others average."""
EFFORT = "maintenance_hours_month_before"
"""It is that of the month before, since work in the same month may be a failure's effect."""


def monthly_factors(
    traffic: Iterable[Traffic], effort_hours: Mapping[int, float]
) -> dict[str, dict[int, float]]:
    reported: defaultdict[str, defaultdict[int, list[float]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for record in traffic:
        for name, value in _factors_of(record).items():
            if value is not None:
                reported[name][month_of(record.month)].append(value)
    factors = {}
    for name, months in reported.items():
        # A month that some distance has not reported would look like a fall in traffic.
        everyone, combine = max(map(len, months.values())), sum if name in VOLUMES else fmean
        factors[name] = {m: float(combine(v)) for m, v in months.items() if len(v) == everyone}
    if effort_hours and factors:
        last = max(month for months in factors.values() for month in months)
        span = range(min(effort_hours), last + 1)
        factors[EFFORT] = {month + 1: effort_hours.get(month, 0.0) for month in span}
    return factors


def _factors_of(record: Traffic) -> dict[str, float | None]:
    trains = [n for name in TRAIN_CLASSES if (n := getattr(record, f"trains_{name}")) is not None]
    own = {
        "tonne_km": record.tonne_km,
        "trains": sum(trains) if trains else None,
        "energy_mwh": record.energy_mwh,
        "speed_kmh": record.speed_kmh,
        "mass_freight_t": record.mass_freight_t,
    }
    return {**record.factors, **{name: value for name, value in own.items() if value is not None}}
