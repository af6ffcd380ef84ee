"""A deployment's own OpenID Connect provider."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import httpx
import jwt

from tracwell_shared.access import NoRole
from tracwell_shared.contracts.names import digest, key_of
from tracwell_shared.errors import Unavailable
from tracwell_shared.messages import say
from tracwell_shared.settings import Settings

ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384", "EdDSA"]
_ROLES = ("admin", "engineer", "operator", "viewer")
_NAMES = ("preferred_username", "upn", "unique_name", "sub")


@dataclass(frozen=True)
class Provider:
    issuer: str
    settings: Settings

    @classmethod
    def configured(cls, settings: Settings) -> Self | None:
        return cls(settings.oidc_issuer, settings) if settings.oidc_issuer else None

    @cached_property
    def endpoints(self) -> dict[str, Any]:
        try:
            url = f"{self.issuer.rstrip('/')}/.well-known/openid-configuration"
            return dict(httpx.get(url, timeout=5).raise_for_status().json())
        except (httpx.HTTPError, ValueError) as error:
            raise Unavailable(say("access.provider-silent", cause=error)) from None

    @cached_property
    def _keys(self) -> jwt.PyJWKClient:
        return jwt.PyJWKClient(self.endpoints["jwks_uri"], timeout=5)

    def claims(self, token: str) -> dict[str, Any]:
        """A bearer token's claims, under our names. Nothing is granted that it does not say."""
        audiences = [self.settings.oidc_client_id, *self.settings.oidc_audiences]
        return self._in_our_terms(self._decode(token, audiences))

    def signed_in(self, id_token: str, access_token: str, nonce: str) -> dict[str, Any]:
        """The same, of the two tokens that the console got for a code."""
        claims = self._decode(id_token, [self.settings.oidc_client_id])
        if claims.get("nonce") != nonce:
            raise jwt.InvalidTokenError("its nonce is not the one that this browser was given")
        # Keycloak puts roles in the access token alone. Others' may be unreadable to us.
        with suppress(jwt.PyJWTError):
            if (more := self._decode(access_token, None))["sub"] == claims["sub"]:
                claims = more | claims
        return self._in_our_terms(claims)

    def _decode(self, token: str, audiences: list[str] | None) -> dict[str, Any]:
        try:
            key = self._keys.get_signing_key_from_jwt(token)
        except jwt.PyJWKClientConnectionError as error:
            raise Unavailable(say("access.provider-silent", cause=error)) from None
        issuers = [self.issuer, *self.settings.oidc_other_issuers]
        options: Any = {"require": ["exp", "sub"], "verify_aud": audiences is not None}
        try:
            return jwt.decode(
                token, key, ALGORITHMS, options, audience=audiences, issuer=issuers, leeway=30
            )
        except jwt.InvalidAudienceError:
            raise _unlike(token, "aud", audiences, "TRACWELL_OIDC_AUDIENCES") from None
        except jwt.InvalidIssuerError:
            raise _unlike(token, "iss", issuers, "TRACWELL_OIDC_OTHER_ISSUERS") from None

    def _in_our_terms(self, claims: dict[str, Any]) -> dict[str, Any]:
        roles = _values(claims, self.settings.oidc_role_claim)
        distances = _values(claims, self.settings.oidc_distances_claim)
        name = next(filter(None, map(claims.get, _NAMES)), None)
        if not (role := next((role for role in _ROLES if role in roles), None)):
            raise NoRole(
                f"the claim {self.settings.oidc_role_claim} of {name} holds {roles[:10]}, and none "
                f"of {list(_ROLES)}; see TRACWELL_OIDC_ROLE_CLAIM. Its claims are {sorted(claims)}"
            )
        # Only these: another of its claims might happen to have a name that means something to us.
        return {name: claims[name] for name in ("iat", "exp", "jti") if name in claims} | {
            "sub": name,
            "uid": f"provider:{digest(key_of(self.issuer, claims['sub']))}",
            "role": role,
            "distances": None if "*" in distances else distances,
        }


def _unlike(token: str, claim: str, accepted: object, setting: str) -> jwt.InvalidTokenError:
    found = jwt.decode(token, options={"verify_signature": False}).get(claim)
    return jwt.InvalidTokenError(f"its {claim} is {found!r}, and not in {accepted}; see {setting}")


def _values(claims: object, path: str) -> list[Any]:
    """Dots lead into nested claims, though a name may have dots of its own, as a URL does."""
    if not isinstance(claims, dict):
        return []
    if path in claims:
        value = claims[path]
        return value if isinstance(value, list) else [value] if value else []
    inner = (_values(claims[n], path[len(n) + 1 :]) for n in claims if path.startswith(f"{n}."))
    return next(filter(None, inner), [])
