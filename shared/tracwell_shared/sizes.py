"""Lists, tables and texts of bounded size, for whatever a request may hold.

Checking stops at the first bad item. An error for each would take far more memory than the request.
"""

from typing import Annotated, TypeVar

from pydantic import Field, StringConstraints

T = TypeVar("T")

Few = Annotated[list[T], Field(max_length=2000, fail_fast=True)]
Many = Annotated[list[T], Field(max_length=500_000, fail_fast=True)]
Words = Annotated[str, StringConstraints(max_length=100_000)]
Keyed = Annotated[dict[Words, T], Field(max_length=500_000, fail_fast=True)]
