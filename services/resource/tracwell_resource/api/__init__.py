"""Resource's routes."""

from tracwell_resource.api import assets, signals, types
from tracwell_shared.web.routes import routes_of

routes = routes_of(assets.routes, signals.routes, types.routes)
