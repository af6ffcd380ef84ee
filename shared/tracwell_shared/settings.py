"""Settings, read from `TRACWELL_*` variables."""

import json
from typing import Annotated, Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    FilePath,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from tracwell_shared.errors import BadInput

PREFIX = "TRACWELL_"
M = TypeVar("M", bound=BaseModel)


def _listed(value: object) -> object:
    """With commas or spaces between, or as JSON."""
    if not isinstance(value, str):
        return value
    return json.loads(value) if value.startswith("[") else value.replace(",", " ").split()


Listed = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_listed)]
BaseUrl = Annotated[
    str, Field(pattern=r"^https?://\S+$"), AfterValidator(lambda url: url.rstrip("/"))
]
"""With no slash at its end, so that a path can be added to it."""


class Settings(BaseModel):
    """What every process shares. Each service keeps its thresholds in its own `Policy`."""

    secret: SecretStr | None = Field(default=None, min_length=32)
    zone: ZoneInfo = ZoneInfo("UTC")
    """For a new installation. One that has data keeps its own, if this is not set."""
    confirm_zone: str | None = None
    """The new zone's name once more, to change that of an installation that has data."""
    namespace: str = Field(default="tracwell", pattern=r"^[a-z][a-z0-9_]{0,39}$")
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    tls_cert: FilePath | None = None
    """With it, `serve` speaks HTTPS."""
    tls_key: FilePath | None = None
    console_url: BaseUrl | None = None
    """The address at which people reach the console, for labels, letters and invitations."""
    inbound: bool = False
    """Whoever may write to the inbound topic is an operator of the whole network."""
    database_url: SecretStr | None = None
    kafka: str | None = None
    kafka_partitions: int = Field(default=6, ge=1)
    kafka_replication: int | None = Field(default=None, ge=1)
    """None for the broker's default."""
    kafka_tls: bool = False
    kafka_ca_file: FilePath | None = None
    """Trusted instead of the system's authorities."""
    kafka_cert_file: FilePath | None = None
    """For brokers that ask for a client certificate."""
    kafka_key_file: FilePath | None = None
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_sasl_mechanism: Literal["SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN"] = "SCRAM-SHA-512"
    oidc_issuer: str | None = None
    oidc_client_id: str = "tracwell"
    """Also an audience that the provider's tokens may name."""
    oidc_audiences: Listed = ()
    oidc_other_issuers: Listed = ()
    """Further names of the same provider, which signs under them with the same keys."""
    oidc_client_secret: SecretStr | None = None
    oidc_role_claim: str = "tracwell_role"
    oidc_distances_claim: str = "tracwell_distances"
    session_hours: float = Field(default=12, gt=0, le=720)
    currency: str = Field(default="UAH", min_length=1, max_length=20)
    """What costs are in. It is a label, and converts nothing."""
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    @property
    def names_zone(self) -> bool:
        return "zone" in self.model_fields_set

    def with_machine_zone(self) -> Self:
        """As the default, which data that has a zone overrules."""
        if self.names_zone:
            return self
        from tzlocal import get_localzone_name

        try:
            zone = ZoneInfo(get_localzone_name() or "UTC")
        except (LookupError, ValueError) as error:
            raise BadInput(f"this machine's zone is unclear ({error}); set {PREFIX}ZONE") from None
        settings = self.model_copy(update={"zone": zone})
        settings.model_fields_set.discard("zone")
        return settings

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        """Half of it would connect with less protection than was meant."""
        if self.tls_key and not self.tls_cert:
            raise ValueError("TRACWELL_TLS_KEY needs TRACWELL_TLS_CERT")
        if bool(self.kafka_username) != bool(self.kafka_password):
            raise ValueError("TRACWELL_KAFKA_USERNAME and TRACWELL_KAFKA_PASSWORD go together")
        if self.kafka_key_file and not self.kafka_cert_file:
            raise ValueError("TRACWELL_KAFKA_KEY_FILE needs TRACWELL_KAFKA_CERT_FILE")
        if not self.kafka_tls and (self.kafka_ca_file or self.kafka_cert_file):
            raise ValueError("certificates for Kafka need TRACWELL_KAFKA_TLS=true")
        if not self.kafka_tls and self.kafka_username and self.kafka_sasl_mechanism == "PLAIN":
            raise ValueError("PLAIN sends the password as it is, so needs TRACWELL_KAFKA_TLS=true")
        return self


class _Environment(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)


def from_environment(model: type[M]) -> M:
    reader = type(model.__name__, (_Environment, model), {})
    try:
        given = reader()
        return model.model_validate({name: getattr(given, name) for name in given.model_fields_set})
    except ValidationError as error:
        first = error.errors()[0]
        variable = f"{PREFIX}{first['loc'][0]}".upper() if first["loc"] else "settings"
        raise BadInput(f"{variable}: {first['msg'].removeprefix('Value error, ')}") from None
