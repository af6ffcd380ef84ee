"""Wires the service together."""

from tracwell_planner import api, handlers, jobs
from tracwell_planner.model.policy import Policy
from tracwell_planner.results import notices, post
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.resource import WearRecorded
from tracwell_shared.runtime.service import Service

SERVICE = Service(
    name="planner",
    policy=Policy,
    subscribes=(Topic.REGISTRY, Topic.OPERATIONS, Topic.FAILURES, Topic.RESOURCE, Topic.RISK),
    handlers=handlers,
    projection=(
        "facts",
        "laws",
        "asset_risks",
        "conditions",
        "forecasts",
        "concerns",
        "recommendations",
    ),
    routes=api.routes,
    jobs=jobs.JOBS,
    ignores=(WearRecorded,),
    blocked=notices.blocked,
    outbound_jobs={"post": post.deliver},
    libraries=("scipy.optimize", "scipy.integrate"),
)
