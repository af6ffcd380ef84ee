"""TLS and SASL, in the forms that kafka-python and Faust take."""

import asyncio
import ssl
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

from aiokafka import errors
from aiokafka.conn import create_conn
from faust.auth import Credentials, SASLCredentials, SSLCredentials

from tracwell_shared.errors import BadInput
from tracwell_shared.settings import Settings

_PROBE_S = 3


@dataclass(frozen=True)
class Security:
    tls: ssl.SSLContext | None = None
    mechanism: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        tls = _context(settings) if settings.kafka_tls else None
        if not settings.kafka_password:
            return cls(tls)
        password = settings.kafka_password.get_secret_value()
        return cls(tls, settings.kafka_sasl_mechanism, settings.kafka_username, password)

    def client_options(self) -> dict[str, Any]:
        protocol = "SSL" if self.tls else "PLAINTEXT"
        return {
            "security_protocol": f"SASL_{protocol}" if self.username else protocol,
            "ssl_context": self.tls,
            "sasl_mechanism": self.mechanism,
            "sasl_plain_username": self.username,
            "sasl_plain_password": self.password,
        }

    def faust_credentials(self) -> Credentials | None:
        if self.username:
            return SASLCredentials(
                username=self.username,
                password=self.password,
                ssl_context=self.tls,
                mechanism=self.mechanism,
            )
        return SSLCredentials(self.tls) if self.tls else None

    def refusal(self, servers: Iterable[str]) -> str | None:
        """Why a broker turns us away. kafka-python reports only a timeout; aiokafka tells."""
        for server in servers if self.tls or self.username else ():
            try:
                asyncio.run(asyncio.wait_for(self._greet(server), _PROBE_S))
            except ssl.SSLCertVerificationError as error:
                reason = error.verify_message
                return f"its certificate is not trusted ({reason}); see TRACWELL_KAFKA_CA_FILE"
            except ssl.SSLError as error:
                return f"the TLS handshake failed ({error.reason})"
            except errors.UnsupportedSaslMechanismError:
                return f"it does not offer {self.mechanism}; see TRACWELL_KAFKA_SASL_MECHANISM"
            except errors.SaslAuthenticationFailed:
                return (
                    f"it refused the password of {self.username}; "
                    "see TRACWELL_KAFKA_USERNAME and TRACWELL_KAFKA_PASSWORD"
                )
            except (OSError, ValueError, errors.KafkaError):
                continue  # down, rather than refusing
        return None

    async def _greet(self, server: str) -> None:
        host, _, port = server.rpartition(":")
        connection = await create_conn(host.strip("[]"), int(port), **self.client_options())
        connection.close()


def _context(settings: Settings) -> ssl.SSLContext:
    """It checks the broker's certificate and name, and no setting turns that off."""
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
    except OSError as error:
        raise BadInput(f"TRACWELL_KAFKA_CA_FILE is not a readable PEM file: {error}") from None
    if settings.kafka_cert_file:
        try:
            # With no password given, OpenSSL would wait for one at the terminal.
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password="")
        except OSError as error:
            raise BadInput(
                "TRACWELL_KAFKA_CERT_FILE and TRACWELL_KAFKA_KEY_FILE must hold a certificate "
                f"and its unencrypted key, in PEM: {error}"
            ) from None
    return context
