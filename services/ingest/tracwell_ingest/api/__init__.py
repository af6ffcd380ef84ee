"""Ingest's routes."""

from fastapi import APIRouter

from tracwell_ingest.api import facts, imports, revocations

routes = APIRouter()
for part in (imports, facts, revocations):
    routes.include_router(part.routes)
