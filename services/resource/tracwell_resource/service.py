"""Wires the service together."""

from tracwell_resource import api, handlers, jobs
from tracwell_resource.model.policy import Policy
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.progress import ResourceCaughtUp
from tracwell_shared.runtime.service import Service

SERVICE = Service(
    name="resource",
    policy=Policy,
    subscribes=(Topic.REGISTRY, Topic.OPERATIONS, Topic.FAILURES, Topic.MEASUREMENTS),
    handlers=handlers,
    # Not `conditions` or `findings`: a rebuild overwrites them, and announces what differs.
    projection=("facts", "tracks", "protocols", "signals", "sample_days", "checkpoints", "wear"),
    routes=api.routes,
    jobs=jobs.JOBS,
    progress=ResourceCaughtUp,
    libraries=("scipy.optimize",),
)
