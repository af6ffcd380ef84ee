"""A deployment's own OpenID Connect provider."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import httpx
import jwt

from tracwell_shared.errors import Unavailable
from tracwell_shared.messages import say
from tracwell_shared.settings import Settings

ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384", "EdDSA"]
_ROLES = ("admin", "engineer", "operator", "viewer")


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
        """A token's claims, under our names. Nothing is granted that the token does not say."""
        try:
            key = self._keys.get_signing_key_from_jwt(token)
        except jwt.PyJWKClientConnectionError as error:
            raise Unavailable(say("access.provider-silent", cause=error)) from None
        claims = jwt.decode(
            token,
            key,
            ALGORITHMS,
            {"require": ["exp", "sub"]},
            audience=self.settings.oidc_client_id,
            issuer=self.issuer,
            leeway=30,
        )
        roles, distances = (
            value if isinstance(value, list) else [value] if value else []
            for value in map(
                claims.get, (self.settings.oidc_role_claim, self.settings.oidc_distances_claim)
            )
        )
        return claims | {
            "sub": claims.get("preferred_username") or claims["sub"],
            "role": next((role for role in _ROLES if role in roles), None),
            "distances": None if "*" in distances else distances,
        }
