"""Lists, a page at a time, and the query arguments that most lists take."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel

from tracwell_shared.calendar import EARLIEST, LATEST
from tracwell_shared.contracts.names import Name
from tracwell_shared.sizes import LARGEST_PAGE

T = TypeVar("T")


class Page(BaseModel, Generic[T]):
    items: list[T]
    total: int
    next_offset: int | None


@dataclass
class Window:
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 100
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0

    def page(self, items: Sequence[T], total: int) -> Page[T]:
        """From items that a query has already limited to this window."""
        end = self.offset + self.limit
        return Page(items=list(items), total=total, next_offset=end if end < total else None)

    def cut(self, everything: Sequence[T]) -> Page[T]:
        return self.page(everything[self.offset : self.offset + self.limit], len(everything))


Paging = Annotated[Window, Depends()]
AsOf = Annotated[
    date | None, Query(ge=EARLIEST, le=LATEST, description="The end of this day; default: today")
]
Filter = Annotated[Name | None, Query()]
