"""Wires the service together."""

from tracwell_planner import api, handlers
from tracwell_planner.model.policy import Policy
from tracwell_shared.contracts.base import Topic
from tracwell_shared.runtime.service import Service

SERVICE = Service(
    name="planner",
    policy=Policy,
    subscribes=(Topic.RESOURCE, Topic.RISK),
    handlers=handlers,
    projection=("conditions", "forecasts", "concerns", "recommendations"),
    routes=api.routes,
)
