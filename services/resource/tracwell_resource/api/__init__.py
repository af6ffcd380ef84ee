"""Resource's routes."""

from tracwell_resource.api import assets, types
from tracwell_shared.web.routes import routes_of

routes = routes_of(assets.routes, types.routes)
