"""A route of the API, and the answers that no service's response model describes."""

from collections.abc import Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Any, Generic, TypedDict, TypeVar
from urllib.parse import quote

from tracwell_shared.client import answers
from tracwell_shared.messages import Message

T = TypeVar("T")
Json = dict[str, Any]
"""For what is sent. What comes back has a type from `answers`."""


@dataclass(frozen=True)
class Route(Generic[T]):
    """T is the type of its answer."""

    method: str
    path: str

    def address(self, parameters: Mapping[str, object]) -> tuple[str, Json]:
        """The path with its parameters filled in, and the query: the others that are not None.

        >>> Route("GET", "/v1/cases/{id}").address({"id": "a/b", "limit": 5, "offset": None})
        ('/v1/cases/a%2Fb', {'limit': 5})
        """
        in_path = {name for _, name, _, _ in Formatter().parse(self.path) if name}
        path = self.path.format_map({n: quote(str(parameters[n]), safe="") for n in in_path})
        return path, {n: v for n, v in parameters.items() if n not in in_path and v is not None}


class Page(TypedDict, Generic[T]):
    items: list[T]
    total: int
    next_offset: int | None


class Problem(TypedDict, total=False):
    """A refusal, by RFC 9457. A refused import also has the keys from `errors` on."""

    status: int
    detail: str
    detail_message: Message | None
    fields: dict[str, str]
    fields_messages: dict[str, Message | None]
    errors: list[answers.Remark]
    error_count: int
    encodings: dict[str, str]
    tables: list[answers.TableReport]
    passed_over: list[answers.TableReport]
