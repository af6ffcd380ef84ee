"""The planner's routes."""

from tracwell_planner.api import advice, budgets, defects, orders, plans, scenarios, subscriptions
from tracwell_shared.web.routes import routes_of

routes = routes_of(
    advice.routes,
    plans.routes,
    orders.routes,
    defects.routes,
    subscriptions.routes,
    scenarios.routes,
    budgets.routes,
)
