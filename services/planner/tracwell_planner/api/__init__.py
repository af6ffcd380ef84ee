"""The planner's routes."""

from fastapi import APIRouter

from tracwell_planner.api import advice, orders, plans, subscriptions

routes = APIRouter()
for part in (advice, plans, orders, subscriptions):
    routes.include_router(part.routes)
