"""The gateway's requests to Tracwell."""

import io
import json
import zipfile
from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import Any, TypeVar, cast

import httpx
from pydantic_core import to_json

from tracwell_gateway.settings import GatewaySettings, tls_context
from tracwell_gateway.spool import Import
from tracwell_gateway.tags import OF_BREAKERS, Tag
from tracwell_shared.client import routes
from tracwell_shared.client.answers import CheckedSignal
from tracwell_shared.client.route import Route
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.messages import recalled, say
from tracwell_shared.numbers import batched_by
from tracwell_shared.version import HEADER, why_incompatible

T = TypeVar("T")
_OF_THE_CONTENT = (400, 409, 413, 422)
"""With any other refusal, such as that of an expired token, nothing is wrong with what was sent."""


class IngestApi:
    """It raises `BadInput` if what it sent is refused, and `Unavailable` for all else."""

    def __init__(self, settings: GatewaySettings, token: str) -> None:
        self._http = httpx.Client(
            base_url=settings.url,
            headers={"Authorization": f"Bearer {token.strip()}"},
            timeout=httpx.Timeout(120, connect=10),
            verify=settings.url.startswith("https") and tls_context(settings.ca_file),
            trust_env=False,  # a proxy that is set for the internet must not get in the way
        )
        self._is_compatible = False

    def close(self) -> None:
        self._http.close()

    def call(self, route: Route[T], body: object = None, **query: Any) -> T:
        content = {"content": to_json(body), "headers": {"Content-Type": "application/json"}}
        return cast(T, self._send(route, query, **content))

    def _send(self, route: Route[Any], query: dict[str, Any], **request: Any) -> Any:
        path, parameters = route.address(query)
        try:
            if not self._is_compatible:
                self._check_version()
            answer = self._http.request(route.method, path, params=parameters, **request)
        except httpx.HTTPError as error:
            self._is_compatible = False  # it may come back as another release
            raise Unavailable(say("gateway.no-tracwell", cause=str(error)[:300])) from None
        kind = answer.headers.get("content-type", "")
        if answer.is_success and "json" in kind:
            return answer.json()
        if "problem+json" not in kind:  # a proxy has answered
            raise Unavailable(say("gateway.no-tracwell", cause=f"HTTP {answer.status_code}"))
        problem = answer.json()
        cause = recalled(problem["detail"][:1000], problem.get("detail_message"))
        if answer.status_code in _OF_THE_CONTENT:
            raise BadInput(cause)
        raise Unavailable(say("gateway.no-tracwell", cause=cause))

    def _check_version(self) -> None:
        answer = self._http.get("/health/live").raise_for_status()
        if cause := why_incompatible(answer.headers.get(HEADER)):
            raise Unavailable(cause)
        self._is_compatible = True

    def check(self, tags: Sequence[Tag]) -> Iterator[CheckedSignal]:
        """What the register says of each. It is asked in batches, to bound the memory."""
        names = [
            t.unit | ({} if t.parameter in OF_BREAKERS else {"parameter": t.parameter})
            for t in tags
        ]
        for some in batched_by(names, lambda _: 1, 1_000):
            yield from self.call(routes.check_signals, {"signals": some})

    def send_import(self, each: Import) -> None:
        if each.kind == "trip":
            self._send(routes.import_records, {"merge": True}, content=each.body)
            return
        with zipfile.ZipFile(io.BytesIO(each.body)) as archive:
            files = [("files", (name, archive.read(name))) for name in archive.namelist()]
            options = json.loads(archive.comment)
        # So that one whose answer was lost gets no second receipt.
        headers = {"Idempotency-Key": sha256(each.body).hexdigest()}
        self._send(routes.import_files, options, files=files, headers=headers)
