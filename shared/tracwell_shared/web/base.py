"""What every Tracwell HTTP application starts from, with or without a database."""

from collections.abc import Awaitable, Callable, Sequence

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import generate_latest
from starlette.types import ASGIApp

from tracwell_shared.access import AccessChanges, Tokens
from tracwell_shared.messages import say
from tracwell_shared.version import HEADER, VERSION
from tracwell_shared.web.gate import BodyLimit, Gate
from tracwell_shared.web.problems import answer_with_problems, problem
from tracwell_shared.web.timing import RequestTimer


def base_app(
    title: str,
    tokens: Tokens,
    unready: Callable[[], Awaitable[list[str]]],
    changes: Callable[[], AccessChanges] = AccessChanges,
    largest_body: int = 32 << 20,
    openapi_url: str | None = "/v1/openapi.json",
    more_metrics: Callable[[Request], Awaitable[bytes]] | None = None,
    innermost: Sequence[Callable[[ASGIApp], ASGIApp]] = (),
) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(
        title=title,
        version=VERSION,
        openapi_url=openapi_url,
        docs_url=None,
        redoc_url=None,
    )
    for each in innermost:
        app.add_middleware(each)
    app.add_middleware(RequestTimer)
    app.add_middleware(BodyLimit, most=largest_body)
    app.add_middleware(Gate, tokens=tokens, changes=changes)
    answer_with_problems(app)

    @app.get("/health/live", tags=["health"])
    async def live(response: Response) -> dict[str, str]:
        response.headers[HEADER] = VERSION
        return {"status": "live"}

    @app.get("/health/ready", tags=["health"])
    async def ready() -> Response:
        if parts := await unready():
            return problem(503, say("http.not-ready", parts=parts))
        return JSONResponse({"status": "ready"})

    @app.get("/metrics", include_in_schema=False)
    async def metrics(request: Request) -> Response:
        more = await more_metrics(request) if more_metrics else b""
        return Response(generate_latest() + more, media_type="text/plain; version=0.0.4")

    return app
