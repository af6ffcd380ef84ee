"""Ingest's routes."""

from tracwell_ingest.api import (
    attachments,
    facts,
    gateways,
    imports,
    profiles,
    samples,
    sessions,
    tokens,
    users,
)
from tracwell_shared.web.routes import routes_of

routes = routes_of(
    imports.routes,
    samples.routes,
    gateways.routes,
    facts.routes,
    profiles.routes,
    attachments.routes,
    tokens.routes,
    users.routes,
    sessions.routes,
)
