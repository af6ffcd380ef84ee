"""Asking to be told."""

from fastapi import APIRouter, Response

from tracwell_console.addresses import see_other
from tracwell_console.page_client import Errors
from tracwell_console.rendering import show
from tracwell_console.visit import Visiting
from tracwell_shared.client import routes

router = APIRouter()


@router.api_route("/subscriptions", methods=["GET", "POST"])
async def subscriptions(visit: Visiting) -> Response:
    typed, secret, errors = visit.form.filled(), None, Errors()
    if typed.get("stop", "").isalnum():
        errors = (await visit.api.submit(routes.unsubscribe, id=typed["stop"])).errors
    elif visit.form:
        is_hook = "url" in visit.form
        address = "url" if is_hook else "email"
        wanted = {
            "about": visit.form.getlist("about"),
            "language": visit.language.code,
            "distances": visit.form.getlist("distances") or None,
            "digest": "digest" in typed,
            address: typed.get(address, ""),
        }
        route = routes.subscribe_by_webhook if is_hook else routes.subscribe_by_mail
        sent = await visit.api.submit(route, json=wanted)
        secret, errors = sent.answer["secret"] if sent.answer else None, sent.errors
    if visit.form and not (errors or secret):
        return see_other(visit.here(done="saved"))
    return await show(
        visit,
        "subscriptions",
        subscriptions=visit.api.items(routes.list_subscriptions),
        form=visit.form if errors else {},
        errors=errors,
        secret=secret,
    )
