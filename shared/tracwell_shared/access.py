"""Who is asking, and what they may do. Tokens are JWTs signed with the installation's secret."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from uuid import uuid4

import jwt
from pydantic import BaseModel, Field, ValidationError

from tracwell_shared.contracts.names import Name

AUDIENCE = "tracwell"


class Role(StrEnum):
    """Each may do all that the one before it may."""

    VIEWER = "viewer"
    OPERATOR = "operator"
    ENGINEER = "engineer"
    ADMIN = "admin"

    def includes(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


class Unauthenticated(Exception):
    pass


class Forbidden(Exception):
    pass


class Principal(BaseModel):
    name: Name = Field(validation_alias="sub")
    role: Role
    distances: list[Name] | None = None
    """None for the whole network."""

    def sees(self, distance: str | None) -> bool:
        """A distance of None stands for what belongs to the network as a whole."""
        return self.distances is None or distance in self.distances

    def require(self, role: Role, *distances: str | None) -> None:
        if not self.role.includes(role):
            raise Forbidden(f"this needs the {role} role, and the token has {self.role}")
        for distance in distances:
            if not self.sees(distance):
                place = f"the distance {distance}" if distance else "the whole network"
                raise Forbidden(f"this needs a token for {place}")

    def narrowed_to(self, distance: str | None) -> Collection[str] | None:
        """The distances that a list may show; None for all of them."""
        if distance is None:
            return self.distances
        self.require(Role.VIEWER, distance)
        return [distance]


@dataclass(frozen=True)
class Tokens:
    secret: str

    def issue(
        self,
        name: str,
        role: Role,
        distances: Sequence[str] | None = None,
        lifetime: timedelta = timedelta(days=30),
    ) -> str:
        claims = {
            "sub": name,
            "role": role,
            "distances": distances,
            "aud": AUDIENCE,
            "exp": datetime.now(UTC) + lifetime,
            "jti": uuid4().hex,
        }
        Principal.model_validate(claims)
        return jwt.encode(claims, self.secret, algorithm="HS256")

    def verify(self, token: str) -> Principal:
        try:
            claims = jwt.decode(
                token, self.secret, ["HS256"], audience=AUDIENCE, options={"require": ["exp"]}
            )
            return Principal.model_validate(claims)
        except jwt.ExpiredSignatureError:
            raise Unauthenticated("the token has expired") from None
        except (jwt.InvalidTokenError, ValidationError):
            raise Unauthenticated("the token is not valid for this installation") from None
