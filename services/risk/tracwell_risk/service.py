"""Wires the service together."""

from tracwell_risk import api, handlers, jobs
from tracwell_risk.model.policy import Policy
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.progress import RiskCaughtUp
from tracwell_shared.contracts.resource import ConditionsAssessed, ForecastsAssessed
from tracwell_shared.runtime.service import Service

SERVICE = Service(
    name="risk",
    policy=Policy,
    subscribes=(Topic.REGISTRY, Topic.OPERATIONS, Topic.FAILURES, Topic.RESOURCE),
    handlers=handlers,
    projection=("facts", "losses", "risks", "wear", "verdicts", "laws"),
    routes=api.routes,
    jobs=jobs.JOBS,
    progress=RiskCaughtUp,
    ignores=(ConditionsAssessed, ForecastsAssessed),
    libraries=("scipy.optimize",),
)
