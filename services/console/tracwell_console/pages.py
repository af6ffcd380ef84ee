"""The page that a sign-in link opens: today's report."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from fastapi.templating import Jinja2Templates

from tracwell_console.backends import Backends, Session
from tracwell_console.report import build_report
from tracwell_shared.access import Tokens, Unauthenticated
from tracwell_shared.web.problems import answer_with_problems

COOKIE = "tracwell"
_HEADERS = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}


def pages_app(backends: Backends, tokens: Tokens) -> FastAPI:
    app = FastAPI(openapi_url=None)
    answer_with_problems(app)
    templates = Jinja2Templates(Path(__file__).parent / "templates")

    @app.get("/sign-in")
    def sign_in(token: str = "") -> Response:
        tokens.verify(token)
        response = RedirectResponse("/", 303)
        response.set_cookie(COOKIE, token, httponly=True, samesite="lax")
        return response

    @app.get("/")
    async def overview(request: Request) -> Response:
        if not (token := request.cookies.get(COOKIE)):
            raise Unauthenticated("open /sign-in?token=… with a token from `tracwell token`")
        tokens.verify(token)
        report = await build_report(Session(backends, token), None, None)
        return templates.TemplateResponse(request, "overview.html", report, headers=_HEADERS)

    return app
