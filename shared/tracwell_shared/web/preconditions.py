"""Headers by which a writer says what it last saw, so that it overwrites nobody's change."""

from typing import Annotated

from fastapi import Header

IfMatch = Annotated[
    str | None,
    Header(
        alias="If-Match",
        max_length=1000,
        description="The ETag of what was read, for 412 if it has changed",
    ),
]
IfNoneMatch = Annotated[str | None, Header(alias="If-None-Match", include_in_schema=False)]
"""`*` does what an import's option `add` does."""


def tags_in(header: str) -> list[str]:
    """A proxy that compresses makes a tag weak, and it is still ours."""
    return [tag.strip().removeprefix("W/") for tag in header.split(",")]
