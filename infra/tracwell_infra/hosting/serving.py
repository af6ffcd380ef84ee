"""An HTTP server in a thread, so that the main thread owns signals and the order of shutdown."""

import ipaddress
import os
import socket
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from starlette.types import ASGIApp

from tracwell_shared.errors import BadInput, Unavailable


class Tls(NamedTuple):
    certificate: Path
    key: Path | None

    @staticmethod
    def checked(certificate: Path | None, key: Path | None) -> "Tls | None":
        if not certificate:
            return None
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
        except OSError as error:
            raise BadInput(f"{certificate} and its key cannot be used for TLS: {error}") from None
        return Tls(certificate, key)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def address_of(host: str, port: int, tls: Tls | None) -> str:
    return f"{'https' if tls else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"


@contextmanager
def reserve(host: str, port: int) -> Iterator[socket.socket]:
    """Take the port before anything slow starts. Connections are refused until it is served."""
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            listener.bind((host, port))
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise Unavailable(f"cannot listen on {host}:{port}: {cause}") from None
        yield listener


@contextmanager
def serving(
    app: ASGIApp, listener: socket.socket, *, is_awaited: bool = True, tls: Tls | None = None
) -> Iterator[str]:
    """Serve for the length of the block, and give the URL.

    Even an idle server takes a fifth of a second to stop, which a short command need not wait for.
    """
    import uvicorn  # slow to load, and most commands serve nothing

    config = uvicorn.Config(
        app,
        ssl_certfile=tls.certificate if tls else None,
        ssl_keyfile=tls.key if tls else None,
        log_config=None,
        access_log=False,  # a sign-in link holds a token
        lifespan="off",
        interface="asgi3",
        server_header=False,
        proxy_headers=False,  # the console reads the one that it needs, wherever the proxy is
        timeout_graceful_shutdown=5,
    )
    server = uvicorn.Server(config)
    host, port = listener.getsockname()[:2]
    own = listener if is_awaited else listener.dup()
    thread = threading.Thread(target=server.run, args=[[own]], name="http", daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise Unavailable(f"cannot serve on {host}:{port}")
            time.sleep(0.01)
        yield address_of(host, port, tls)
    finally:
        server.should_exit = True
        if is_awaited or server.server_state.tasks:
            thread.join(10)
