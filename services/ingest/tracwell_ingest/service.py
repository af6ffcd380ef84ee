"""Wires the service together."""

from tracwell_ingest import api, handlers
from tracwell_ingest.imports import inbound
from tracwell_ingest.model.policy import MB, Policy
from tracwell_shared.runtime.service import Service

SERVICE = Service(
    name="ingest",
    policy=Policy,
    subscribes=(),
    handlers=handlers,
    projection=("facts", "protocols", "layouts", "revisions", "signals"),
    routes=api.routes,
    inbound=inbound.receive,
    largest_body=lambda policy: policy.max_upload_mb * MB,
)
