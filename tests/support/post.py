"""A mail server and a receiver of webhooks, both on loopback."""

import asyncio
import email
import email.policy
import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller


class Mailbox:
    def __init__(self):
        self.letters, self.is_full, self.unknown, self.delay_s = [], False, set(), 0
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address in self.unknown:
            return "550 no such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        if self.is_full:
            return "451 try later"
        self.letters.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        await asyncio.sleep(self.delay_s)
        return "250 OK"

    def to(self, address):
        return [letter for letter in self.letters if letter["To"] == address]


@contextmanager
def mail_server(**options):
    mailbox = Mailbox()
    server = Controller(mailbox, "127.0.0.1", mailbox.port, ready_timeout=60, **options)
    server.start()
    try:
        yield mailbox
    finally:
        server.stop()


@contextmanager
def receiver():
    """At /slow it drips an answer until it is stopped. Elsewhere it answers with its `status`."""
    stopping = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, status = self.rfile.read(int(self.headers["Content-Length"])), server.status
            if self.path == "/slow":
                with suppress(OSError):
                    self.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
                    while not stopping.wait(0.2):
                        self.wfile.write(b".")
                return
            server.calls.append((status, dict(self.headers), body))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.status = [], 200
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            stopping.set()
            server.shutdown()
