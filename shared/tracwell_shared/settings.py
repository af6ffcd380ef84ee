"""Settings, read from `TRACWELL_*` variables."""

from typing import Literal, TypeVar
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from tracwell_shared.errors import BadInput

PREFIX = "TRACWELL_"
M = TypeVar("M", bound=BaseModel)


class Settings(BaseModel):
    """What every process shares. Each service keeps its thresholds in its own `Policy`."""

    secret: SecretStr | None = Field(default=None, min_length=32)
    zone: ZoneInfo = ZoneInfo("UTC")
    namespace: str = Field(default="tracwell", pattern=r"^[a-z][a-z0-9_]{0,39}$")
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    database_url: SecretStr | None = None
    kafka: str | None = None
    kafka_partitions: int = Field(default=6, ge=1)
    kafka_replication: int = Field(default=1, ge=1)
    oidc_issuer: str | None = None
    oidc_client_id: str = "tracwell"
    """Also the audience that the provider's tokens must name."""
    oidc_client_secret: SecretStr | None = None
    oidc_role_claim: str = "tracwell_role"
    oidc_distances_claim: str = "tracwell_distances"
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"


class _Environment(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)


def from_environment(model: type[M]) -> M:
    reader = type(model.__name__, (_Environment, model), {})
    try:
        return model.model_validate(dict(reader()))
    except ValidationError as error:
        first = error.errors()[0]
        variable = f"{PREFIX}{first['loc'][0]}".upper() if first["loc"] else "settings"
        raise BadInput(f"{variable}: {first['msg'].removeprefix('Value error, ')}") from None
