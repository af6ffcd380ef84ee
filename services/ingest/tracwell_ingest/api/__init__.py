"""Ingest's routes."""

from fastapi import APIRouter

from tracwell_ingest.api import facts, imports, profiles, revocations

routes = APIRouter()
for part in (imports, facts, profiles, revocations):
    routes.include_router(part.routes)
