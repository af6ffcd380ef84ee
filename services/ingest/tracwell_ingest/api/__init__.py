"""Ingest's routes."""

from fastapi import APIRouter

from tracwell_ingest.api import attachments, facts, imports, profiles, revocations

routes = APIRouter()
for part in (imports, facts, profiles, attachments, revocations):
    routes.include_router(part.routes)
