"""Risk's routes."""

from fastapi import APIRouter

from tracwell_risk.api import assets, cases, feed, scopes

routes = APIRouter()
for part in (scopes, assets, cases, feed):
    routes.include_router(part.routes)
