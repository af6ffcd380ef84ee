"""The demo's monitored substation: a simulated Modbus device, and a real gateway that reads it."""

import socketserver
import struct
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from math import cos, pi
from pathlib import Path
from typing import Any

from tracwell_gateway.service import running_gateway
from tracwell_gateway.settings import GatewaySettings
from tracwell_infra.local.process import LOOPBACK

PLACE = {"distance": "ЕЧ-1", "substation": "ЕЧЕ-Монітор"}
TRANSFORMER, BREAKER = "Т-М", "Ф-М"
_MODELS = {TRANSFORMER: "ТДТН-25000/110", BREAKER: "ВАБ-43-4000"}
_REGISTERS = (
    *((TRANSFORMER, name) for name in ("load", "top_oil", "ambient")),
    *((BREAKER, name) for name in ("closed", "trip_current")),
)
OVERLOAD_S, TRIP_EVERY_S, OPEN_S = 20, 300, 4


def add_monitored_units(tables: dict[str, list[dict[str, Any]]], today: date) -> None:
    """With two days of hourly samples, and a few earlier trips."""
    installed = {"commissioned": today.replace(year=today.year - 12, day=1)}
    tables["assets"] += [PLACE | {"asset": a, "type": t} | installed for a, t in _MODELS.items()]
    levels = {"parameter": "top_oil", "high_warning": 95}
    tables["parameters"].append({"type": _MODELS[TRANSFORMER]} | levels)
    midnight = datetime.fromisoformat(str(today))
    for hour in range(-48, 0):
        wave, at = cos(2 * pi * (hour - 18) / 24), midnight + timedelta(hours=hour)
        values = {"load": 60 + 25 * wave, "top_oil": 52 + 9 * wave, "ambient": 10 + 4 * wave}
        rounded = {name: round(value, 1) for name, value in values.items()}
        tables["measurements"].append(PLACE | {"asset": TRANSFORMER, "at": at} | rounded)
    tables["trips"] += [
        PLACE | {"asset": BREAKER, "at": midnight - timedelta(days, hours=7), "current_ka": current}
        for days, current in ((120, 9.8), (45, 14.2), (6, 21.5))
    ]


def state_after(seconds: float) -> list[float]:
    """The transformer starts in an overload and then cools. The breaker trips soon after the start.

    >>> state_after(0), state_after(7)[3:], state_after(600)[:2]
    ([175, 112, 10, 1, 12.4], [0, 12.4], [60, 55])
    """
    top_oil = max(112 - max(seconds - OVERLOAD_S, 0), 55)
    is_closed = (seconds - 5) % TRIP_EVERY_S >= OPEN_S
    return [175 if seconds < OVERLOAD_S else 60, top_oil, 10, int(is_closed), 12.4]


@contextmanager
def simulated_substation(folder: Path, url: str, token: str) -> Iterator[None]:
    began = time.monotonic()

    class Device(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            while len(request := self.rfile.read(12)) == 12:
                identity, _, _, unit, function, first, count = struct.unpack(">HHHBBHH", request)
                data = struct.pack(">5f", *state_after(time.monotonic() - began))
                data = data[2 * first : 2 * (first + count)]
                head = struct.pack(">HHHBBB", identity, 0, 3 + len(data), unit, function, len(data))
                self.wfile.write(head + data)

    rows = (
        f"RTU,input:{2 * n},float32,{PLACE['substation']},{asset},{parameter}\n"
        for n, (asset, parameter) in enumerate(_REGISTERS)
    )
    tags = folder / "tags.csv"
    tags.write_text("link,address,format,substation,asset,parameter\n" + "".join(rows), "utf-8")
    with socketserver.ThreadingTCPServer((LOOPBACK, 0), Device) as device:
        device.daemon_threads = True
        threading.Thread(target=device.serve_forever, daemon=True).start()
        link = {"name": "RTU", "protocol": "modbus", "host": LOOPBACK, "poll_seconds": 1}
        given = {"url": url, "name": PLACE["substation"], "tags": tags, "send_every_seconds": 5}
        given["link"] = [link | {"port": device.server_address[1]}]
        try:
            with running_gateway(GatewaySettings.model_validate(given, context=folder), token):
                yield
        finally:
            device.shutdown()
