"""The planner's routes."""

from fastapi import APIRouter

from tracwell_planner.api import advice, plans

routes = APIRouter()
for part in (advice, plans):
    routes.include_router(part.routes)
