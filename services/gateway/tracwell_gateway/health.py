"""The gateway's own routes, for a supervisor and for Prometheus. They give no measured value."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tracwell_shared.contracts.gateways import GatewayReport
from tracwell_shared.errors import Unavailable
from tracwell_shared.gateway_metrics import gateway_metrics
from tracwell_shared.messages import say


@contextmanager
def serving_health(host: str, port: int, report: Callable[[], GatewayReport]) -> Iterator[None]:
    class Routes(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status, body = 200, b"ok\n"
            if self.path == "/metrics":
                body = gateway_metrics([(report(), False)])
            elif self.path == "/health/ready" and (faults := report().all_faults):
                status, body = 503, f"{faults} faults; see the log or the console\n".encode()
            elif self.path not in ("/health/live", "/health/ready"):
                status, body = 404, b"not found\n"
            self.send_response(status)
            self.send_header("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """Probes would fill the log."""

    try:
        server = ThreadingHTTPServer((host, port), Routes)
    except OSError as error:
        raise Unavailable(say("gateway.no-port", port=port, cause=str(error))) from None
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
