"""An ordinary input for every method of `tracwell calc`, and ways to push its numbers too far."""

from copy import deepcopy
from functools import reduce
from operator import getitem

_LAW = {"shape": 3, "scale": 30}
_MONTHS = [4, 3, 5, 0, 2, 5, 6, 1, 3, 8, 2, 3, 8, 3]
_TRAFFIC = {"trains": [90, 80, 95, 70, 75, 92, 99, 71, 83, 110, 78, 85, 105, 84]}
_LIMITS = {"nominal": 0, "high_limit": 80}

ORDINARY = {
    "desirability": {"value": 10, "low_limit": -20} | _LIMITS,
    "condition": {"normative_resource": 80, "d": [0.8, 0.4], "weights": [1, 2]},
    "forecast": {"years": [0, 1, 2, 3, 4, 5], "values": [2, 9, 15, 24, 30, 39], "ahead": 1}
    | {"normative_resource": 25}
    | _LIMITS,
    "dissolved-gases": {"h2": 150, "ch4": 90, "c2h6": 30, "c2h4": 120, "c2h2": 4}
    | {"earlier": [{"days_before": 90, "h2": 60}]},
    "margin-life": {"normative_life": 25, "k": 0.5, "k_min": 0.1},
    "exponential-life": {"normative_life": 25, "k": 0.5, "age": 15, "ahead": 2},
    "factor-wear": {
        "normative_life": 25,
        "regimes": [
            {
                "years": 10,
                "factors": [{"group": "temperature", "ratio": 1.1, "deviation": 1, "rate": 0.1}],
            }
        ],
    },
    "thermal-ageing": {"step_min": 10, "load": [0.8, 1.0, 1.3, 0.9], "ambient": [20]},
    "breaker-wear": {"curve": [[2.5, 10_000], [50, 50]], "openings": [[10, 3]]},
    "lifetime-fit": {"time": [10, 16, 22, 27, 33, 41], "entry": [0, 0, 4, 0, 9, 0]},
    "fleet-ageing": {"ages": [5, 20, 40], "normative_life": 25},
    "determining-parameters": {
        "parameters": [
            {"parameter": "a", "readings": [1, 2, 4, 5, 7, 9]}
            | {"k_before_repair": [0.2, 0.3], "k_after_repair": [0.9, 0.8]},
            {"parameter": "b", "readings": [3, 1, 4, 1, 5, 2]},
        ]
    },
    "train-loss": {"delay_h": 1, "speed_kmh": 50, "trains": 2, "train_mass_t": 3000},
    "risk": {"series": _MONTHS, "target": 4, "limit": 9, "factors": _TRAFFIC},
    "regression": {"series": _MONTHS, "factors": _TRAFFIC, "what_if": {"trains": 10}},
    "describe": {"series": {"failures": _MONTHS} | _TRAFFIC},
    "abc": {"totals": {"a": 8, "b": 2}},
    "composite": {"risks": [2, 5], "targets": [3, 4], "planned_share": 0.8}
    | {"schedule_deviation": 0.1},
    "asset-risk": {"rate": 0.02, "consumed_percent": 50, "consequence": 9, "beta": 2, "years": 1},
    "availability": {"work_h": 8000, "repair_h": 40, "maintenance_h": 50, "failures": 2}
    | {"maintenances": 4, "units": 10, "failed_units": 2},
    "system-reliability": {"groups": [[0.9, 0.9], [0.99]]},
    "rank-makers": {"makers": {"a": [1, 2], "b": [2, 3]}},
    "readiness-interval": {"mtbf": 9000, "maintenance_time": 6, "repair_time": 10},
    "detection-interval": {"exposure": 500, "defects_found": 30, "failures": 6}
    | {"confidence": 0.9, "failure_cap": 0.05},
    "two-stage-interval": {"first_shape": 2, "first_scale": 10, "second_shape": 2}
    | {"second_scale": 4, "dependence": 0.5, "service_at": 6},
    "downtime-interval": {"maintenance_time": 6, "repair_time": 20, "sudden_rate": 1e-5}
    | {"wear_rate": 2e-8},
    "minimax-inspection": {"horizon": 50, "inspection_cost": 1, "downtime_cost": 2}
    | {"failure_probability": 0.3},
    "cost-interval": {"maintenance_cost": 1, "failure_loss": 20, "spending_cap": 2}
    | {"reliability_floor": 0.8}
    | _LAW,
    "age-replacement": {"preventive_cost": 1, "failure_cost": 8, "discount_rate": 0.04} | _LAW,
    "repair-envelope": {"interval": 5, "restoration": 0.5, "critical": 0.7} | _LAW,
    "renewal": {"ages": [5, 20], "replace_at": 25, "years": 5} | _LAW,
    "schedule-basis": {"work_rate": 2, "work_time": 3, "idle_rate": 1, "idle_time": 4},
    "common-grid": {"longest_safe": [2, 5, 7], "step": 1},
}
EXTREMES = [0, 5e-324, 1e-310, 1e-300, 1e-15, 1, 10**9, 1e18, 1e308, -1e18]


def places(value, path=()):
    """Where its numbers are. A list of numbers gives its ends, and itself for all of them."""
    if isinstance(value, int | float):
        yield path
    elif isinstance(value, list) and isinstance(value[0], int | float):
        yield from (path, (*path, 0), (*path, -1))
    elif isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places(part, (*path, key))


def changed(given, numbers):
    """With each of `numbers` in its place."""
    given = deepcopy(given)
    for (*path, last), number in numbers.items():
        holder = reduce(getitem, path, given)
        holder[last] = [number] * len(holder[last]) if isinstance(holder[last], list) else number
    return given
