"""Wires the service together."""

from tracwell_ingest import api, handlers
from tracwell_ingest.model.policy import Policy
from tracwell_shared.runtime.service import Service

SERVICE = Service(
    name="ingest",
    policy=Policy,
    subscribes=(),
    handlers=handlers,
    projection=("facts", "protocols"),
    routes=api.routes,
)
