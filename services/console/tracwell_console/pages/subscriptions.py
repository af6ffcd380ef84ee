"""Asking to be told."""

from fastapi import APIRouter, Response

from tracwell_console.visit import Json, Visiting, see_other

routes = APIRouter()


@routes.api_route("/subscriptions", methods=["GET", "POST"])
async def subscriptions(visit: Visiting) -> Response:
    typed, made, errors = visit.typed(), Json(), dict[str, str]()
    if typed.get("stop", "").isalnum():
        _, errors = await visit.submit("DELETE", f"/v1/subscriptions/{typed['stop']}")
    elif visit.form:
        wanted: Json = {"about": visit.form.getlist("about"), "language": visit.language.code}
        wanted["distances"] = visit.form.getlist("distances") or None
        is_hook = "url" in visit.form
        wanted |= {name: typed.get(name, "") for name in (["url"] if is_hook else ["email"])}
        path = "/v1/subscriptions/webhooks" if is_hook else "/v1/subscriptions"
        made, errors = await visit.submit("POST", path, json=wanted | {"digest": "digest" in typed})
    if visit.form and not (errors or made.get("secret")):
        return see_other(visit.here(done="saved"))
    found = await visit.gather(subscriptions=visit.items("/v1/subscriptions"))
    context = {"form": visit.form if errors else {}, "errors": errors, "secret": made.get("secret")}
    return visit.render("subscriptions", 422 if errors else 200, **context, **found)
