"""People who may sign in, and tokens that are known to exist."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, Field, StringConstraints

from tracwell_shared.access import AccessChanges, Principal, Role
from tracwell_shared.contracts.names import Name

LINK_LIFETIME = timedelta(days=7)
MOST_ATTEMPTS, LOCKOUT = 5, timedelta(minutes=15)
"""After so many wrong passwords for one name, it cannot sign in for that long."""
SHORTEST_PASSWORD = 10

Password = Annotated[str, StringConstraints(max_length=1000)]
Distances = Annotated[list[Name], Field(min_length=1, max_length=200)]
Crews = Annotated[list[Name], Field(max_length=10)]


class Rights(BaseModel):
    role: Role
    distances: Distances | None = None
    """Null for the whole network."""
    crews: Crews = []
    """The person finds these crews' orders among their own."""
    expires: AwareDatetime | None = None
    """When the person's access ends."""


class Account(Rights):
    id: str
    name: Name
    distances: list[Name] | None = None
    signs_in_by: Literal["password", "provider", "link"] = "password"
    """With `link`, the link itself signs in, once. That is for the demo."""
    granted: datetime
    """When its distances were given, under the names that they had then."""
    link_expires: datetime | None = None
    """Set while a single-use link waits to be used."""
    last_used: datetime | None = None

    def up_to_date(self, changes: AccessChanges) -> "Account":
        distances = changes.renamed(self.distances, self.granted.timestamp())
        return self.model_copy(update={"distances": distances, "granted": datetime.now(UTC)})

    def principal(self) -> Principal:
        claims = {"sub": self.name, "uid": self.id}
        claims |= self.model_dump(include={"role", "distances", "crews"})
        ends = self.expires.timestamp() if self.expires else None
        return Principal.model_validate({**claims, "access_ends": ends})


class KnownToken(BaseModel):
    id: str
    """Its `jti`."""
    name: str
    subject: str
    role: Role
    distances: list[str] | None
    issued: datetime
    expires: datetime
    last_used: datetime | None = None
    revoked: bool = False


def manages(admin: Principal, distances: list[str] | None) -> bool:
    """One distance's admin looks after those who see nothing else."""
    return admin.role is Role.ADMIN and all(map(admin.sees, distances or (None,)))


def is_narrower(now: list[str] | None, before: list[str] | None) -> bool:
    return now is not None and (before is None or not set(before) <= set(now))
