"""Who is asking, and what they may do. Tokens are JWTs: our own, or an OIDC provider's."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from typing import Any, Protocol
from uuid import uuid4

import jwt
from pydantic import BaseModel, Field, ValidationError

from tracwell_shared.contracts.names import Name
from tracwell_shared.contracts.records import Revocation
from tracwell_shared.messages import say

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
    issued: float = Field(default=0, validation_alias="iat")
    token_id: str | None = Field(default=None, validation_alias="jti")

    def sees(self, distance: str | None) -> bool:
        """A distance of None stands for what belongs to the network as a whole."""
        return self.distances is None or distance in self.distances

    def require(self, role: Role, *distances: str | None) -> None:
        if not self.role.includes(role):
            raise Forbidden(say("access.role", needed=role, held=self.role))
        for distance in distances:
            if not self.sees(distance):
                place = (
                    say("access.the-distance", distance=distance)
                    if distance
                    else say("access.the-network")
                )
                raise Forbidden(say("access.place", place=place))

    def narrowed_to(self, distance: str | None) -> Collection[str] | None:
        """The distances that a list may show; None for all of them."""
        if distance is None:
            return self.distances
        self.require(Role.VIEWER, distance)
        return [distance]


class Revoked:
    def __init__(self, revocations: Iterable[Revocation] = ()) -> None:
        self._until = {(each.name, each.token_id): each.at.timestamp() for each in revocations}

    def check(self, caller: Principal) -> None:
        by_name = self._until.get((caller.name, None), -1)
        if caller.issued <= by_name or (None, caller.token_id) in self._until:
            raise Unauthenticated(say("access.revoked"))


class ClaimsProvider(Protocol):
    def claims(self, token: str) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Tokens:
    secret: str
    provider: ClaimsProvider | None = None

    def issue(
        self,
        name: str,
        role: Role,
        distances: Sequence[str] | None = None,
        lifetime: timedelta = timedelta(days=30),
    ) -> str:
        now = datetime.now(UTC)
        claims = {"sub": name, "role": role, "distances": distances, "aud": AUDIENCE}
        times = {"iat": now.timestamp(), "exp": now + lifetime, "jti": uuid4().hex}
        Principal.model_validate(claims)
        return jwt.encode({**claims, **times}, self.secret, algorithm="HS256")

    def verify(self, token: str) -> Principal:
        """May fetch the provider's keys, and so block."""
        try:
            if self.provider and jwt.get_unverified_header(token).get("alg") != "HS256":
                return Principal.model_validate(self.provider.claims(token))
            options: Any = {"require": ["exp"], "verify_iat": False}
            return Principal.model_validate(
                jwt.decode(token, self.secret, ["HS256"], options, audience=AUDIENCE)
            )
        except jwt.ExpiredSignatureError:
            raise Unauthenticated(say("access.expired")) from None
        except (jwt.PyJWTError, ValidationError, UnicodeError):
            raise Unauthenticated(say("access.invalid")) from None
