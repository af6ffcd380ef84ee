"""The gateway's TOML file."""

import os
import socket
import ssl
import tomllib
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from tracwell_shared.contracts.names import Name
from tracwell_shared.errors import BadInput, describe, file_errors
from tracwell_shared.settings import BaseUrl


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return Path(info.context or ".") / path


FilePath = Annotated[Path, AfterValidator(_beside_the_file)]
Port = Annotated[int, Field(ge=1, le=65535)]
Seconds = Annotated[float, Field(ge=0.01, le=86_400)]


class _Table(BaseModel, extra="forbid", frozen=True):
    pass


class ModbusSettings(_Table):
    name: Name
    protocol: Literal["modbus"]
    host: Name
    port: Port = 502
    unit: int = Field(default=1, ge=0, le=255)
    poll_seconds: Seconds = 10


class Iec104Settings(_Table):
    name: Name
    protocol: Literal["iec104"]
    host: Name
    port: Port = 2404
    zone: ZoneInfo
    """That of the station's clock. Its time tags do not say."""
    common_address: int = Field(default=1, ge=1, le=65534)
    poll_seconds: Seconds = 600


class MqttSettings(_Table):
    name: Name
    protocol: Literal["mqtt"]
    host: Name
    port: Port | None = None
    zone: ZoneInfo | None = None
    """For times that have no offset."""
    tls: bool = False
    ca_file: FilePath | None = None
    username: Name | None = None
    password_variable: Name | None = None
    """The environment variable that holds the password."""
    time_key: Name = "time"
    quality_key: Name = "quality"

    @property
    def password(self) -> str | None:
        return os.environ[self.password_variable] if self.password_variable else None

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        if self.password_variable and not (self.username and self.password_variable in os.environ):
            raise ValueError(f"it needs a username, and the variable {self.password_variable}")
        if self.ca_file and not self.tls:
            raise ValueError("ca_file needs tls = true")
        return self


class FolderSettings(_Table):
    name: Name
    protocol: Literal["folder"]
    path: FilePath
    poll_seconds: Seconds = 10
    settle_seconds: Seconds = 10
    """A file is whole once it has not changed for so long."""
    distance: Name | None = None
    substation: Name | None = None
    """These two are for tables that name none."""


LinkSettings = ModbusSettings | Iec104Settings | MqttSettings | FolderSettings


class GatewaySettings(_Table):
    url: BaseUrl
    ca_file: FilePath | None = None
    name: Name = Field(default_factory=socket.gethostname)
    spool: FilePath = Field(default=Path("spool"), validate_default=True)
    max_spool_mb: float = Field(default=2000, ge=0.1)
    tags: FilePath | None = None
    send_every_seconds: Seconds = 60
    health_host: Name = "127.0.0.1"
    health_port: Port | None = None
    link: list[Annotated[LinkSettings, Field(discriminator="protocol")]] = Field(min_length=1)

    @model_validator(mode="after")
    def _links_have_their_own_names(self) -> Self:
        if len({each.name for each in self.link}) < len(self.link):
            raise ValueError("two links have the same name")
        return self


def load_settings(file: Path) -> GatewaySettings:
    try:
        with file_errors(file):
            given = tomllib.loads(file.read_text("utf-8-sig"))
        return GatewaySettings.model_validate(given, context=file.absolute().parent)
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise BadInput(f"{file}: {error}") from None
    except ValidationError as error:
        raise BadInput(f"{file}: {describe(error)}") from None


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """It trusts that authority, or else the system's."""
    with file_errors(ca_file or Path("the system's certificates")):
        return ssl.create_default_context(cafile=ca_file)
