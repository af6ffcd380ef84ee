"""Resource's routes."""

from fastapi import APIRouter

from tracwell_resource.api import assets, types

routes = APIRouter()
for part in (assets, types):
    routes.include_router(part.routes)
