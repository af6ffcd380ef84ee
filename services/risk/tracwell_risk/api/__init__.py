"""Risk's routes."""

from tracwell_risk.api import assets, cases, feed, scopes
from tracwell_shared.web.routes import routes_of

routes = routes_of(scopes.routes, assets.routes, cases.routes, feed.routes)
