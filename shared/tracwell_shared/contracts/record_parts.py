"""What every record is made of."""

from datetime import UTC
from typing import Annotated, ClassVar

from pydantic import AfterValidator, AwareDatetime, Field

from tracwell_shared.contracts.base import Contract
from tracwell_shared.contracts.names import (
    Name,
    key_of,
)

LARGEST = 1e18  # far above any measurement, and far below where sums and products overflow

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Names = Annotated[list[Name], Field(min_length=1, max_length=200)]
Instant = Annotated[AwareDatetime, AfterValidator(lambda at: at.astimezone(UTC))]


class FieldError(ValueError):
    """A rule across fields is broken; `field` is the one to point the user at."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field


class Record(Contract):
    """A fact. A later record with the same key corrects it."""

    collection: ClassVar[str]
    key_fields: ClassVar[tuple[str, ...]]

    @property
    def key(self) -> str:
        return key_of(*map(vars(self).get, self.key_fields))
