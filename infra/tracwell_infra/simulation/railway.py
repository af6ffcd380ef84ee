"""The records that a simulated railway, maintained by the calendar, would have kept."""

import csv
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from tracwell_infra.simulation.equipment import (
    COST_SHARES,
    EQUIPMENT,
    FAILURE_COST_SHARE,
    HOUR_SHARES,
    Equipment,
)
from tracwell_infra.simulation.fleet import MAKERS, Physics, SimulatedFleet
from tracwell_shared.calendar import DAYS_PER_YEAR, first_day, month_of
from tracwell_shared.numbers import Floats

Row = dict[str, Any]
_TRAINS = {"freight": (1500, 3400), "passenger": (600, 900), "suburban": (900, 450)}
"""Trains a month, and their mean mass."""
_NO_NORM = "example limits, not a norm / межі наведено як приклад, це не норматив"


@dataclass(frozen=True)
class RailwaySpec:
    until: date
    seed: int = 1
    distances: int = 3
    substations: int = 10
    """In each distance."""
    assets: int = 26
    """In each substation."""
    years: int = 6
    months_between_diagnoses: int = 6
    years_between_repairs: int = 8
    traffic_swing: float = 0.12
    physics: Physics = field(default_factory=Physics)


class Railway:
    """`tables` holds its records by kind; `fleet` holds the truth as it stands at the end."""

    def __init__(self, spec: RailwaySpec) -> None:
        self.spec = spec
        self.tables: defaultdict[str, list[Row]] = defaultdict(list)
        nature, self._rng = np.random.default_rng(spec.seed).spawn(2)
        size = spec.distances * spec.substations * spec.assets
        self.fleet = SimulatedFleet(size, spec.physics, nature)
        self._distance = np.arange(size) // (spec.substations * spec.assets)
        first = month_of(spec.until) - 12 * spec.years

        # Ages were drawn for the end of the story; the youngest units enter during it.
        self.fleet.age -= spec.years
        cycle = 12 * spec.years_between_repairs
        self._since_repair = np.minimum(self._rng.integers(cycle, size=size), 12 * self.fleet.age)
        self.fleet.used = self.fleet.pace * np.maximum(self._since_repair, 0) / 12
        self.places = self._register(first_day(first))
        self._describe_types()
        for month in range(first, month_of(spec.until) + 1):
            self._live(month)

    def write(self, folder: Path) -> list[Path]:
        files = []
        for kind, rows in self.tables.items():
            files.append(folder / f"{kind}.csv")
            with files[-1].open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
                writer.writeheader()
                writer.writerows(rows)
        return files

    def _describe_types(self) -> None:
        for each in EQUIPMENT:
            self.tables["types"].append(
                {"type": each.type, "normative_resource": 25, "resource_unit": "years"}
                | {"normative_life_years": 25}
                | {f"{kind}_cost": _cost(each, kind) for kind in COST_SHARES}
                | {"failure_cost": each.replacement_cost * FAILURE_COST_SHARE}
                | {f"{kind}_hours": _hours(each, kind) for kind in HOUR_SHARES}
            )
            self.tables["parameters"] += [
                {"type": each.type, "parameter": gauge.name, "unit": gauge.unit}
                | {"nominal": gauge.nominal, "weight": gauge.weight}
                | {"high_limit" if gauge.limit > gauge.nominal else "low_limit": gauge.limit}
                | {"note": _NO_NORM}
                for gauge in each.gauges
            ]

    def _register(self, start: date) -> list[Row]:
        places = []
        numbers: Counter[tuple[int, str]] = Counter()
        for index, kind in enumerate(self.fleet.kind):
            equipment, substation = EQUIPMENT[kind], index // self.spec.assets
            numbers[substation, equipment.prefix] += 1
            number = numbers[substation, equipment.prefix]
            commissioned = start - timedelta(round(self.fleet.age[index] * DAYS_PER_YEAR))
            places.append(
                {
                    "distance": f"ЕЧ-{self._distance[index] + 1}",
                    "substation": f"ЕЧЕ-{substation + 1:02}",
                    "asset": f"{equipment.prefix}-{number}",
                }
            )
            group = f"{equipment.prefix}/{(number + 1) // 2}" if equipment.paired else None
            self.tables["assets"].append(
                places[-1]
                | {"type": equipment.type, "manufacturer": list(MAKERS)[self.fleet.maker[index]]}
                | {"commissioned": min(commissioned, self.spec.until)}
                | {"observed_since": start, "redundancy_group": group}
            )
        return places

    def _live(self, month: int) -> None:
        """Within a month, diagnoses come first, then failures, then scheduled repairs."""
        fleet, spec = self.fleet, self.spec
        traffic = self._traffic(month)
        exists = fleet.age >= 0
        k = fleet.measure()
        substation = np.arange(len(exists)) // spec.assets
        visited = exists & ((month + substation) % spec.months_between_diagnoses == 0)
        for index in np.flatnonzero(visited).tolist():
            self._diagnose(index, self._day(month, 1 + substation[index] % 8), k[index])

        sudden, worn = fleet.live_a_month(traffic[self._distance])
        fleet.used[~exists] = 0
        self._since_repair += 1
        finished = worn & fleet.beyond_repair()
        for index in np.flatnonzero((sudden | worn) & exists).tolist():
            if day := self._day(month, int(self._rng.integers(9, 22))):
                self._fail(index, day, from_wear=bool(worn[index]))
                if worn[index]:
                    self._mend(index, day, "replacement" if finished[index] else "repair", None)
        due = self._since_repair >= 12 * spec.years_between_repairs
        for index in np.flatnonzero(due & (self._rng.random(len(due)) < 0.6)).tolist():
            late = int(self._since_repair[index]) - 12 * spec.years_between_repairs
            if day := self._day(month, 25):
                self._mend(index, day, "repair", first_day(month - late) + timedelta(24))

    def _day(self, month: int, number: int) -> date | None:
        day = first_day(month).replace(day=number)
        return day if day < self.spec.until else None

    def _traffic(self, month: int) -> Floats:
        swing = self.spec.traffic_swing
        season = swing / 2 * np.cos(2 * np.pi * (month % 12 - 9) / 12)
        level: Floats = np.exp(season + self._rng.normal(0, swing, self.spec.distances))
        for distance, share in enumerate(
            level.tolist() if month < month_of(self.spec.until) else []
        ):
            row: Row = {"distance": f"ЕЧ-{distance + 1}", "month": first_day(month)}
            row |= {"tonne_km": round(9e8 * share), "speed_kmh": round(self._rng.normal(44, 2), 1)}
            row["energy_mwh"] = round(11_000 * share * self._rng.normal(1, 0.04))
            for name, (trains, mass) in _TRAINS.items():
                varies = share if name == "freight" else 1
                row[f"trains_{name}"] = round(trains * varies * self._rng.normal(1, 0.03))
                row[f"mass_{name}_t"] = round(mass * self._rng.normal(1, 0.02))
            self.tables["traffic"].append(row)
        return level

    def _diagnose(self, index: int, day: date | None, k: Floats) -> None:
        if day:
            gauges = EQUIPMENT[self.fleet.kind[index]].gauges
            self._read(index, f"{day} 09:00", k)
            found = int(k[: len(gauges)].min() <= 0.3)
            self._work(index, f"{day} 09:00", "diagnosis", planned_for=day, defects_found=found)

    def _read(self, index: int, at: str, k: Floats) -> None:
        values = {
            gauge.name: float(f"{max(0, gauge.limit + left * (gauge.nominal - gauge.limit)):.4g}")
            for gauge, left in zip(EQUIPMENT[self.fleet.kind[index]].gauges, k, strict=False)
        }
        self.tables["measurements"].append(self.places[index] | {"at": at} | values)

    def _fail(self, index: int, day: date, *, from_wear: bool) -> None:
        rng, equipment = self._rng, EQUIPMENT[self.fleet.kind[index]]
        delays = rng.random() < equipment.traffic_exposure
        groups = ["I", "II", "II", "IV", "IV", "V", "VI"] if from_wear else ["III", "III", "VII"]
        self.tables["failures"].append(
            self.places[index]
            | {"id": len(self.tables["failures"]) + 1, "at": f"{day} {rng.integers(5, 12):02}:30"}
            | {"duration_h": round(rng.lognormal(1.2 if from_wear else 0.4, 0.7), 1)}
            | {"defect_group": str(rng.choice(groups))}
            | {f"delayed_{n}": delays * rng.poisson(t / 600) for n, (t, _) in _TRAINS.items()}
            | {"delay_h": delays * round(rng.lognormal(-0.8, 0.5), 2)}
        )

    def _mend(self, index: int, day: date, kind: str, planned_for: date | None) -> None:
        fleet = self.fleet
        (fleet.replace if kind == "replacement" else fleet.repair)(index)
        self._since_repair[index] = 0
        self._work(index, f"{day} 14:00", kind, planned_for=planned_for)
        noise = self._rng.normal(0, fleet.physics.noise, fleet.sensitivity.shape[1])
        wear = fleet.used[index] ** fleet.physics.acceleration
        self._read(index, f"{day} 18:00", 1 - fleet.sensitivity[index] * wear + noise)

    def _work(self, index: int, at: str, kind: str, **details: Any) -> None:
        equipment = EQUIPMENT[self.fleet.kind[index]]
        self.tables["works"].append(
            self.places[index]
            | {"at": at, "kind": kind, "cost": _cost(equipment, kind)}
            | {"duration_h": _hours(equipment, kind), **details}
        )


def _cost(equipment: Equipment, kind: str) -> float:
    return round(equipment.replacement_cost * COST_SHARES[kind], 1)


def _hours(equipment: Equipment, kind: str) -> float:
    return round(equipment.repair_hours * HOUR_SHARES[kind], 1)
