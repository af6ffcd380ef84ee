"""The search box: units, substations, orders and defects."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from tracwell_console.rendering import load_header, show
from tracwell_console.visit import Visiting
from tracwell_shared.client import routes
from tracwell_shared.searching import matches

router = APIRouter()

SHOWN = 20


@router.get("/search")
async def search(visit: Visiting, q: Annotated[str, Query(max_length=120)] = "") -> Response:
    """It looks in every distance that the person may see, whatever place is chosen."""
    text = " ".join(q.replace("\0", " ").split())
    if not text:
        return await show(visit, "search", text="")
    await load_header(visit)
    return await show(
        visit,
        "search",
        text=text,
        substations=[
            (place["distance"], name)
            for place in visit.places
            for name in sorted(place["substations"])
            if matches(text, [name])
        ],
        assets=visit.api.get(routes.list_assets, search=text, sort="worst", limit=SHOWN),
        orders=visit.api.get(routes.list_orders, search=text, limit=SHOWN),
        defects=visit.api.get(routes.list_defects, search=text, limit=SHOWN),
    )
