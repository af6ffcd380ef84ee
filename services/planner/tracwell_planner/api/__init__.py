"""The planner's routes."""

from fastapi import APIRouter

from tracwell_planner.api import advice, budgets, orders, plans, scenarios, subscriptions

routes = APIRouter()
for part in (advice, plans, orders, subscriptions, scenarios, budgets):
    routes.include_router(part.routes)
