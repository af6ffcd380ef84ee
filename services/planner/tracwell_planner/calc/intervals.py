"""Methods that give an interval between services. Times are in any one unit."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from tracwell_planner.model.intervals import detection, methods
from tracwell_planner.model.intervals.methods import CONFIDENCE
from tracwell_planner.model.policy import Policy
from tracwell_shared.calc import Inputs
from tracwell_shared.contracts.record_parts import Amount, Count, Positive
from tracwell_shared.contracts.resource import Weibull
from tracwell_shared.messages import say
from tracwell_shared.numbers import Floats
from tracwell_shared.sizes import Many

Chance = Annotated[float, Field(gt=0, lt=1)]
Shape = Annotated[float, Field(ge=0.2, le=50)]


def curve_around(around: float, function: Callable[[Floats], Floats]) -> dict[str, Floats]:
    grid = around * np.linspace(0.2, 3, 15)
    return {"interval": grid, "value": function(grid)}


class Readiness(Inputs):
    mtbf: Positive
    maintenance_time: Positive
    repair_time: Amount


def readiness_interval(given: Readiness, policy: Policy) -> dict[str, Any]:
    """The interval between maintenances with the best readiness."""

    def readiness(t: Floats) -> Floats:
        return methods.readiness(t, given.mtbf, given.maintenance_time, given.repair_time)

    best = methods.readiness_interval(given.mtbf, given.maintenance_time)
    return {
        "interval": best,
        say("curve.readiness"): readiness(np.array(best)),
        "curve": curve_around(best, readiness),
    }


class DetectionInputs(Inputs):
    exposure: Positive
    defects_found: Count
    failures: Count
    confidence: Annotated[float, Field(ge=0.8, le=0.95)] | None = None
    failure_cap: Annotated[float, Field(ge=1e-6, le=0.99)] | None = None


def detection_interval(given: DetectionInputs, policy: Policy) -> dict[str, Any]:
    """The interval with the best chance of catching a defect before it fails."""
    counts = (given.exposure, given.defects_found, given.failures)
    stages = detection.DefectRates.from_counts(*counts)
    others = detection.plausible_stages(*counts, given.confidence or CONFIDENCE)
    best, bounds = stages.best_interval, [each.best_interval for each in others]
    return {
        "interval": best,
        **dict(zip(("p_sound", "p_defect", "p_failure"), stages.chances(best), strict=True)),
        "interval_low": min(bounds),
        "interval_high": max(bounds),
        "defect_rate": stages.appear,
        "development_rate": stages.develop,
        "longest_safe": stages.longest_safe(given.failure_cap or policy.failure_cap),
        "near_peak": stages.near_peak(),
        "curve": curve_around(best, lambda t: stages.chances(t)[1]),
    }


class TwoStages(Inputs):
    first_shape: Annotated[float, Field(ge=0.7, le=20)]
    first_scale: Positive
    second_shape: Annotated[float, Field(ge=0.7, le=20)]
    second_scale: Positive
    dependence: Annotated[float, Field(ge=-3, le=3)] = 0
    """Above 0, a defect that appears later develops faster."""
    service_at: Positive | None = None
    """The best interval, when left out."""


def two_stage_interval(given: TwoStages, policy: Policy) -> dict[str, Any]:
    """The same for Weibull stages, with the failure flow before and after a service."""
    first = Weibull(shape=given.first_shape, scale=given.first_scale)
    second = Weibull(shape=given.second_shape, scale=given.second_scale)
    found = detection.general_stages(first, second, given.dependence)
    best = found.best_interval
    columns = found._asdict() | {
        "flow_after_service": found.flow_after_service(given.service_at or best)
    }
    return {
        "interval": best,
        "p_defect": np.interp(best, found.time, found.defect),
        "p_failure": np.interp(best, found.time, found.failure),
        "curve": {name: values[::40] for name, values in columns.items()},
    }


class Downtime(Inputs):
    maintenance_time: Positive
    repair_time: Positive
    sudden_rate: Amount
    wear_rate: Amount


def downtime_interval(given: Downtime, policy: Policy) -> dict[str, Any]:
    """The interval with the least time out of service, for a failure rate p + q·t."""
    terms = (given.maintenance_time, given.repair_time, given.sudden_rate, given.wear_rate)
    best = methods.downtime_interval(*terms)
    return {
        "interval": best,
        "downtime_share": methods.downtime(np.array(best), *terms),
        "curve": curve_around(best, lambda t: methods.downtime(t, *terms)),
    }


class OneQuantile(Inputs):
    horizon: Positive
    inspection_cost: Positive
    downtime_cost: Positive
    """For each unit of time that a failure stays hidden."""
    failure_probability: Annotated[float, Field(gt=0, le=1)]


def minimax_inspection(given: OneQuantile, policy: Policy) -> dict[str, Any]:
    """Inspection times when all that is known is the chance of failing within a horizon."""
    times, worst = methods.minimax_inspections(
        given.horizon, given.inspection_cost, given.downtime_cost, given.failure_probability
    )
    return {"inspections": len(times), "times": times, "worst_cost_rate": worst}


class WeibullInputs(Inputs):
    shape: Shape
    scale: Positive

    @property
    def weibull(self) -> Weibull:
        return Weibull(shape=self.shape, scale=self.scale)


class CostInputs(WeibullInputs):
    maintenance_cost: Positive
    failure_loss: Amount
    spending_cap: Positive | None = None
    reliability_floor: Chance | None = None


def cost_interval(given: CostInputs, policy: Policy) -> dict[str, Any]:
    """The intervals that meet both a spending cap and a reliability floor."""
    terms = (given.weibull, given.maintenance_cost, given.failure_loss)
    floor = given.reliability_floor or policy.critical_survival
    shortest, best, longest = methods.affordable_intervals(*terms, given.spending_cap, floor)
    return {
        "shortest": shortest if given.spending_cap else 0,
        "cheapest": best,
        "longest": longest,
        "cost_rate": methods.cost_rate(np.array(best), *terms),
        "curve": curve_around(best, lambda t: methods.cost_rate(t, *terms)),
    }


class Usage(Inputs):
    work_rate: Positive
    work_time: Positive
    idle_rate: Amount
    idle_time: Amount


def schedule_basis(given: Usage, policy: Policy) -> dict[str, Any]:
    """Whether to schedule by the calendar or by operating time."""
    phi = methods.usage_ratio(given.work_rate, given.work_time, given.idle_rate, given.idle_time)
    return {"phi": phi, "basis": "operating_time" if phi > 1 else "calendar"}


class Elements(Inputs):
    longest_safe: Many[Positive] = Field(min_length=1)
    step: Positive | None = None


def common_grid(given: Elements, policy: Policy) -> dict[str, Any]:
    """Several elements' longest safe intervals, rounded down onto one grid."""
    return {"intervals": methods.common_grid(given.longest_safe, given.step)}
