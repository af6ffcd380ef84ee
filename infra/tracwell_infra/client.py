"""A client of a running Tracwell, as the command uses it."""

import ssl
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO, Self, TypeVar, cast

import httpx

from tracwell_ingest.model.remarks import Remark
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Receipt
from tracwell_shared.client.route import Json, Page, Problem, Route
from tracwell_shared.contracts.status import ServiceStatus, SystemStatus
from tracwell_shared.errors import BadInput, Unavailable, file_errors
from tracwell_shared.sizes import LARGEST_PAGE
from tracwell_shared.version import HEADER, why_incompatible

T = TypeVar("T")
_GET_STATUS: Route[object] = Route("GET", "/v1/status")
PIPELINE = ("resource", "risk", "planner")
"""Each follows only those before it, and ingest."""


class Refused(BadInput):
    def __init__(self, message: str, problem: Problem) -> None:
        super().__init__(message)
        self.problem = problem


class Client:
    def __init__(self, url: str, token: str) -> None:
        if not url.startswith(("http://", "https://")):
            raise BadInput(f"--url must start with http:// or https://, unlike {url!r}")
        if not (token.isascii() and token.strip().isprintable() and token.strip()):
            raise BadInput("--token is not a token; `tracwell token` makes one")
        try:
            self.http = httpx.Client(
                base_url=url,
                headers={"Authorization": f"Bearer {token.strip()}"},
                timeout=httpx.Timeout(None, connect=10),
                # The system's authorities, or SSL_CERT_FILE's. Loading them takes a while.
                verify=url.startswith("https://") and ssl.create_default_context(),
                # A proxy set for the internet must not get in the way of this machine itself.
                trust_env=httpx.URL(url).host not in ("127.0.0.1", "localhost", "::1"),
            )
        except httpx.InvalidURL as error:
            raise BadInput(f"--url: {error}") from None
        self.is_version_checked = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.http.close()

    def send(
        self, method: str, path: str, query: Json | None = None, **body: Any
    ) -> httpx.Response:
        given = {name: value for name, value in (query or {}).items() if value is not None}
        try:
            answer = self.http.request(method, path, params=given, **body)
        except httpx.TransportError as error:
            raise Unavailable(f"no answer from {self.http.base_url}: {error}") from None
        if not answer.is_success:
            raise _refusal(answer)
        return answer

    def response(self, route: Route[Any], /, **parameters: Any) -> httpx.Response:
        """The keywords are the route's parameters, except `json` and `files`, which are a body."""
        if route.method != "GET" and not self.is_version_checked:
            # Otherwise an older server would store the write, and we would misread its answer.
            if cause := why_incompatible(self.send("GET", "/health/live").headers.get(HEADER)):
                raise Unavailable(cause)
            self.is_version_checked = True
        body = {name: parameters.pop(name) for name in ("json", "files") if name in parameters}
        return self.send(route.method, *route.address(parameters), **body)

    def call(self, route: Route[T], /, **parameters: Any) -> T:
        answer = self.response(route, **parameters)
        try:
            return cast(T, answer.json() if answer.status_code != 204 else None)
        except ValueError:
            raise Unavailable(f"what answers at {self.http.base_url} is not Tracwell") from None

    def all(self, route: Route[Page[T]], /, **parameters: Any) -> list[T]:
        """The items of every page."""
        items: list[T] = []
        offset: int | None = 0
        while offset is not None:
            page = self.call(route, **parameters, limit=LARGEST_PAGE, offset=offset)
            items += page["items"]
            offset = page["next_offset"]
        return items

    def page(self, path: str, **query: Any) -> bytes:
        cookie = f"tracwell={self.http.headers['Authorization'].split()[1]}"
        return self.send("GET", path, query, headers={"Cookie": cookie}).content

    def import_files(
        self,
        paths: Sequence[Path],
        options: Mapping[str, Any] | None = None,
        watch: Callable[[BinaryIO, Path], BinaryIO] = lambda file, _: file,
    ) -> Receipt:
        with ExitStack() as opened:
            files = [
                ("files", (label_of(path, paths), watch(opened.enter_context(_open(path)), path)))
                for path in paths
            ]
            return self.call(routes.import_files, **options or {}, files=files)

    def status(self) -> SystemStatus:
        return SystemStatus.model_validate(self.call(_GET_STATUS))

    def catch_up(
        self, patience_s: float = 300, show: Callable[[str, int, int], None] = lambda *_: None
    ) -> None:
        """Wait until all that ingest has now is in every result, however much arrives meanwhile."""
        system, began = self.status(), time.monotonic()
        for service in PIPELINE:
            is_fresh = service == PIPELINE[0]
            for remaining in (_events_left, _jobs_left):
                # The status that ended one step sets the goal of the next.
                start, most, least, deadline = None, 0, None, time.monotonic() + patience_s
                while True:
                    if system.ahead:
                        raise Unavailable("; ".join(system.ahead.values()))
                    if not system.down:
                        start = start or system
                        if (left := remaining(start, system, service)) != least:
                            most, least = max(most, left), left
                            deadline = time.monotonic() + patience_s
                            show(service, most - left, most)
                    if least == 0:
                        break
                    if time.monotonic() > deadline:
                        raise Unavailable(_stalled(service, patience_s, self.status()))
                    # Each status takes some of the processor from the work that is awaited.
                    time.sleep(is_fresh * min(0.05 + (time.monotonic() - began) / 20, 1))
                    system, is_fresh = self._with_news_of(service, system), True

    def _with_news_of(self, service: str, system: SystemStatus) -> SystemStatus:
        with suppress(Unavailable):
            if not system.down:
                own = ServiceStatus.model_validate(
                    self.call(routes.get_service_status, service=service)
                )
                return system.model_copy(update={"services": system.services | {service: own}})
        return self.status()


def _events_left(start: SystemStatus, now: SystemStatus, service: str) -> int:
    own = now.services[service]
    return (not own.settled) + sum(
        max(0, start.services[topic.publisher].published[topic] - through)
        for topic, through in own.consumed.items()
    )


def _jobs_left(start: SystemStatus, now: SystemStatus, service: str) -> int:
    """A job that another queues is dated as that one is, so it is waited for too."""
    goal, waiting = start.services[service].chores.newest, now.services[service].chores
    return waiting.count if goal and waiting.oldest and waiting.oldest <= goal else 0


def _open(path: Path) -> BinaryIO:
    with file_errors(path):
        return path.open("rb")


def label_of(path: Path, among: Sequence[Path]) -> str:
    """The file's name, with its folder where another file has the same name."""
    shared = any(other != path and other.name == path.name for other in among)
    return str(path if shared else path.name).encode(errors="replace").decode()


def _refusal(answer: httpx.Response) -> Exception:
    if "problem+json" not in answer.headers.get("content-type", ""):
        return Unavailable(f"{answer.url} answered {answer.status_code}, and not as Tracwell does")
    problem: Problem = answer.json()
    if answer.is_server_error or answer.status_code == 429:
        return Unavailable(problem["detail"])
    if "errors" not in problem:
        return BadInput(problem["detail"])
    lines = [str(Remark.model_validate(error)) for error in problem["errors"]]
    if hidden := problem["error_count"] - len(lines):
        lines.append(f"and {hidden} more")
    files = {error["file"] for error in problem["errors"]}
    encodings = problem.get("encodings", {}).items()
    lines += [
        f"({file} was read as {own}; see --encoding)" for file, own in encodings if file in files
    ]
    return Refused("\n  ".join(["nothing was imported:", *lines]), problem)


def _stalled(service: str, seconds: float, system: SystemStatus) -> str:
    faults = dict(system.down)
    for status in system.services.values():
        faults |= status.faults
    causes = "".join(f"\n  {name}: {fault}" for name, fault in faults.items())
    return f"{service} has not caught up, and made no progress in {seconds:g} s{causes}"
