"""The routes that no single service can answer."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Path, Request, Response
from pydantic_core import from_json, to_json

from tracwell_console.backends import SERVICES
from tracwell_console.comparison import Compared, compared
from tracwell_console.report import full_report
from tracwell_console.service_client import ServiceClient, detail_of
from tracwell_console.status import system_status
from tracwell_shared.contracts import asyncapi
from tracwell_shared.contracts.status import SystemStatus
from tracwell_shared.messages import say
from tracwell_shared.web.gate import Caller, bearer
from tracwell_shared.web.paging import AsOf, Filter

router = APIRouter(prefix="/v1", tags=["console"])


async def _services(request: Request, _caller: Caller) -> ServiceClient:
    return ServiceClient(request.app.state.backends, bearer(request.headers))


Services = Annotated[ServiceClient, Depends(_services)]


@router.get("/status")
async def get_status(services: Services) -> SystemStatus:
    return await system_status(services)


@router.get("/report")
async def get_report(services: Services, as_of: AsOf = None, distance: Filter = None) -> Response:
    """Conditions, risks and the plan, as far as the services have caught up."""
    report = await full_report(services, as_of, distance)
    return Response(to_json(report), media_type="application/json")


@router.get("/comparison")
async def get_comparison(services: Services) -> list[Compared]:
    """The distances that the token may see, per 100 assets in service."""
    return await compared(services.all)


@router.post("/calc/{method}", include_in_schema=False)
async def calculate(
    request: Request, services: Services, method: Annotated[str, Path(pattern="^[a-z0-9-]+$")]
) -> Response:
    """Offers the method to each service in turn; its owner documents it."""
    options = {"content": await request.body(), "headers": {"Content-Type": "application/json"}}
    answers = []
    for name in SERVICES:
        path = f"/v1/calc/{method}"
        answers.append(await services.send(name, "POST", path, **options))
        if answers[-1].status_code not in (404, 503):
            break
    for answer in sorted(answers, key=lambda answer: answer.status_code == 503):
        if answer.status_code != 404:
            return Response(
                answer.content, answer.status_code, None, answer.headers["content-type"]
            )
    raise HTTPException(404, say("http.no-method", method=method))


@router.get("/asyncapi.json")
async def get_asyncapi(services: Services) -> dict[str, Any]:
    """Every event, as an AsyncAPI 3 document."""
    await system_status(services)  # the services know which tokens are revoked
    return asyncapi.document()


@router.get("/openapi.json", include_in_schema=False)
async def get_openapi(request: Request, services: Services) -> dict[str, Any]:
    return await merged_openapi(request.app, services)


async def _openapi_of(services: ServiceClient, service: str) -> Any:
    answer = await services.send(service, "GET", "/v1/openapi.json")
    if answer.is_error:
        raise HTTPException(answer.status_code, detail_of(answer.json()))
    return answer.json()


async def merged_openapi(app: FastAPI, services: ServiceClient) -> dict[str, Any]:
    """Every service's routes in one document."""
    own = app.openapi()
    documents, schemas = [own], dict(own["components"]["schemas"])
    for service in SERVICES:
        document = await _openapi_of(services, service)
        text = to_json(document).decode()
        for name, schema in document["components"]["schemas"].items():
            # Two services may each have a model of that name.
            if schemas.get(name, schema).get("properties") != schema.get("properties"):
                text = text.replace(f'/schemas/{name}"', f'/schemas/{service}.{name}"')
                text = text.replace(f'"{name}":{{', f'"{service}.{name}":{{')
        documents.append(from_json(text))
        schemas |= documents[-1]["components"]["schemas"]
    return {
        **own,
        "paths": {path: item for document in documents for path, item in document["paths"].items()},
        "components": own["components"] | {"schemas": schemas},
    }
