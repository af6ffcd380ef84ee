"""Lists for whatever a request may hold.

Checking stops at the first bad item. An error for each would take far more memory than the request.
"""

from typing import Annotated, TypeVar

from pydantic import FailFast, Field

T = TypeVar("T")
MOST_ITEMS, LONGEST_TEXT, LARGEST_PAGE = 500_000, 100_000, 20_000

Few = Annotated[list[T], Field(max_length=2000, fail_fast=True)]
Many = Annotated[list[T], Field(max_length=MOST_ITEMS, fail_fast=True)]
Items = Annotated[list[T], FailFast()]
"""For what events hold too, whose schemas must not narrow. A request's own limits then apply."""
