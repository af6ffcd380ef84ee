"""Who is asking, and what they may do. Tokens are JWTs: our own, or an OIDC provider's."""

import json
import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from typing import Any, Protocol, Self
from uuid import uuid4

import jwt
from pydantic import BaseModel, Field, ValidationError

from tracwell_shared.contracts.names import Name, fold
from tracwell_shared.contracts.records import Renaming, Revocation
from tracwell_shared.errors import describe
from tracwell_shared.messages import say
from tracwell_shared.numbers import group_by

log = logging.getLogger(__name__)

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


class NoRole(jwt.InvalidTokenError):
    """The provider knows the holder, but gives them no role of ours."""


class Forbidden(Exception):
    pass


class Pasted(BaseModel):
    token_id: str | None
    in_address: bool = False
    """It came in a link, and so is in the browser's history. Signing out revokes it."""


class Principal(BaseModel):
    subject: Name = Field(validation_alias="sub")
    role: Role
    distances: list[Name] | None = None
    """None for the whole network."""
    issued: float = Field(default=0, validation_alias="iat")
    token_id: str | None = Field(default=None, validation_alias="jti")
    expires: float = Field(default=0, validation_alias="exp")
    person: str | None = Field(default=None, validation_alias="uid")
    """The id of an account, or of a provider's user. It outlasts any change of name."""
    crews: list[Name] = []
    access_ends: float | None = None
    """For a session, when its account expires."""
    pasted: Pasted | None = None
    """For a session, the token that was given for it."""
    is_console: bool = Field(default=False, validation_alias="console")
    """The console itself, asking on behalf of someone who is signing in."""

    @property
    def name(self) -> str:
        """A token with no name has its role for a subject, as others have. Its id sets it apart."""
        is_unnamed = not self.person and self.subject in set(Role)
        own_id = self.pasted.token_id if self.pasted else self.token_id
        return f"{self.subject}-{own_id[:6]}" if is_unnamed and own_id else self.subject

    @property
    def identity(self) -> str:
        return self.person or f"name:{fold(self.name)}"

    def is_author(self, name: str, identity: str | None) -> bool:
        """What older releases stored has a name alone."""
        return identity == self.identity if identity else fold(name) == fold(self.name)

    def anew(self, lifetime: timedelta) -> Self:
        """The same rights, in a token that is issued now."""
        now = datetime.now(UTC)
        times = {"issued": now.timestamp(), "expires": (now + lifetime).timestamp()}
        return self.model_copy(update=times | {"token_id": uuid4().hex})

    def claims(self) -> dict[str, Any]:
        always = {
            "sub": self.subject,
            "role": self.role,
            "distances": self.distances,
            "jti": self.token_id or uuid4().hex,
            "iat": self.issued,
            "exp": int(self.expires),
        }
        where_set = {
            "uid": self.person,
            "crews": self.crews,
            "console": self.is_console,
            "access_ends": self.access_ends,
            "pasted": self.pasted.model_dump() if self.pasted else None,
        }
        return always | {name: value for name, value in where_set.items() if value}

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


def sessions_of(person: str) -> str:
    """As a revocation's `token_id`, it ends that person's sessions, but not their notices."""
    return f"sessions of {person}"


class AccessChanges:
    """What has happened since tokens were issued: revocations, and distances that were renamed."""

    def __init__(
        self, revocations: Iterable[Revocation] = (), renamings: Iterable[Renaming] = ()
    ) -> None:
        self._revoked: dict[tuple[str | None, str | None], float] = {}
        for each in sorted(revocations, key=lambda each: each.at):
            self._revoked[each.name and fold(each.name), each.token_id] = each.at.timestamp()
        self._renamings = sorted(group_by(renamings, lambda each: each.at.timestamp()).items())

    def has_ended(self, names: Iterable[str], ids: Iterable[str | None], issued: float) -> bool:
        """Whether any of these names, tokens or people has been revoked since that time."""
        keys = [*((fold(name), None) for name in names), *((None, each) for each in ids if each)]
        return any(issued <= self._revoked.get(key, -1) for key in keys)

    def renamed(self, distances: list[str] | None, since: float) -> list[str] | None:
        """Those of one instant take effect together, as when two distances swap their names."""
        for at, together in self._renamings:
            if distances and at > since:
                now = {each.former: each.now for each in together}
                distances = [now.get(name, name) for name in distances]
        return distances

    def applied(self, caller: Principal) -> Principal:
        """The caller's rights as they are now. Raises `Unauthenticated` if there are none."""
        tokens = [caller.token_id, caller.pasted.token_id if caller.pasted else None]
        people = [caller.person, caller.person and sessions_of(caller.person)]
        names = {caller.subject, caller.name}
        if self.has_ended((), tokens, 0) or self.has_ended(names, people, caller.issued):
            log.warning("refused a token: it is revoked", extra={"holder": caller.name})
            raise Unauthenticated(say("access.revoked"))
        distances = self.renamed(caller.distances, caller.issued)
        is_same = distances == caller.distances
        return caller if is_same else caller.model_copy(update={"distances": distances})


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
        holder = Principal.model_validate({"sub": name, "role": role, "distances": distances})
        return self.sign(holder.anew(lifetime))

    def sign(self, holder: Principal) -> str:
        claims = holder.claims() | {"aud": AUDIENCE}
        # Not as ASCII, in which Ukrainian names take three times the room of a cookie.
        payload = json.dumps(claims, ensure_ascii=False, separators=(",", ":"))
        return jwt.api_jws.encode(payload.encode(), self.secret, "HS256")

    def is_ours(self, token: str) -> bool:
        return not self.provider or jwt.get_unverified_header(token).get("alg") == "HS256"

    def verify(self, token: str) -> Principal:
        """May fetch the provider's keys, and so block."""
        with refusing():
            if self.provider and not self.is_ours(token):
                return Principal.model_validate(self.provider.claims(token))
            options: Any = {"require": ["exp"], "verify_iat": False}
            return Principal.model_validate(
                jwt.decode(token, self.secret, ["HS256"], options, audience=AUDIENCE)
            )


@contextmanager
def refusing() -> Iterator[None]:
    """The log is told why. A stranger is not, as that would describe the installation."""
    try:
        yield
    except (jwt.PyJWTError, ValidationError, UnicodeError) as error:
        why = describe(error) if isinstance(error, ValidationError) else str(error)
        log.warning("refused a token: %s", why[:1000])
        codes: dict[type, str] = {
            jwt.ExpiredSignatureError: "access.expired",
            NoRole: "access.no-role",
        }
        raise Unauthenticated(say(codes.get(type(error), "access.invalid"))) from None
