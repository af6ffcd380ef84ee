"""Errors as RFC 9457 problems."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from tracwell_shared.access import Forbidden, Unauthenticated
from tracwell_shared.errors import (
    BadInput,
    Conflict,
    Outdated,
    TooLarge,
    Unavailable,
    cause_of,
    describe_all,
)
from tracwell_shared.messages import message_of, say

_STATUS = {
    Unauthenticated: 401,
    Forbidden: 403,
    Outdated: 412,
    Conflict: 409,
    TooLarge: 413,
    BadInput: 422,
    Unavailable: 503,
}


def problem(status: int, detail: str, **members: Any) -> JSONResponse:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    return JSONResponse(
        body
        | {"detail": detail.encode(errors="replace").decode(), "detail_message": message_of(detail)}
        | members,
        status,
        headers={"WWW-Authenticate": "Bearer"} if status == 401 else None,
        media_type="application/problem+json",
    )


def as_problem(_request: Request | None, error: Exception) -> JSONResponse:
    if isinstance(error, HTTPException):
        response = problem(error.status_code, error.detail)
        response.headers.update(error.headers or {})
        return response
    if isinstance(error, RequestValidationError):
        problems = error.errors()[:20]
        fields = {str(each["loc"][-1]): cause_of(each) for each in problems}
        codes = {name: message_of(cause) for name, cause in fields.items()}
        return problem(422, describe_all(problems), fields=fields, fields_messages=codes)
    for kind, status in _STATUS.items():
        if isinstance(error, kind):
            return problem(status, str(error), **getattr(error, "members", {}))
    return problem(500, say("http.internal"))


def answer_with_problems(app: FastAPI) -> None:
    for kind in (*_STATUS, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, as_problem)
