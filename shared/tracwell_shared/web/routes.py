"""Routes that are built once, when their module loads.

FastAPI builds each route of an included router again, and does so during the first request.
"""

from fastapi import APIRouter
from starlette.routing import BaseRoute

from tracwell_shared.web.bounded_json import BoundedRoute


def router_of(service: str) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[service], route_class=BoundedRoute)


def routes_of(*routers: APIRouter) -> list[BaseRoute]:
    return [route for router in routers for route in router.routes]
