"""The gateway, reading 10,000 values a second over IEC 104, and sending them to five processes."""

import socket
import struct
import tempfile
import threading
import time
from pathlib import Path

import psutil

from benchmarks.processors import peak_memory
from benchmarks.timing import verdict
from tests.support.command import started
from tests.support.deployment import deployed
from tests.support.field import write_config
from tests.support.system import eventually

UNITS, PARAMETERS, SECONDS, PER_FRAME, BREAKERS = 1_000, 10, 30, 25, 5
BREAKER = 1 << 20


class Station:
    """It sends each of its points once a second, and does not wait for acknowledgements."""

    def __init__(self, connection):
        self._socket, self._count, self._lock = connection, 0, threading.Lock()
        connection.recv(6)
        connection.sendall(b"\x68\x04\x0b\x00\x00\x00")
        threading.Thread(
            target=lambda: all(iter(lambda: connection.recv(4096), b"")), daemon=True
        ).start()

    def send(self, type_, objects):
        asdu = struct.pack("<BBHH", type_, len(objects), 3, 1)
        asdu += b"".join(address.to_bytes(3, "little") + value for address, value in objects)
        with self._lock:
            self._socket.sendall(
                struct.pack("<BBHH", 0x68, 4 + len(asdu), self._count << 1, 0) + asdu
            )
            self._count = (self._count + 1) % (1 << 15)

    def stream(self):
        start, points = time.monotonic(), UNITS * PARAMETERS
        for first in range(0, SECONDS * points, PER_FRAME):
            time.sleep(max(start + first / points - time.monotonic(), 0))
            value = struct.pack("<fB", 50 + first // points % 7 / 10, 0)
            self.send(13, [(1 + (first + n) % points, value) for n in range(PER_FRAME)])


def register(ingest):
    place = {"distance": "D", "substation": "S"}
    types = [{"type": "meter", "normative_resource": 25, "resource_unit": "years"}]
    types.append({"type": "breaker", "normative_resource": 0.5, "resource_unit": "trips"})
    assets = [place | {"asset": f"M{n}", "type": "meter"} for n in range(UNITS)]
    assets += [place | {"asset": f"F{n}", "type": "breaker"} for n in range(BREAKERS)]
    parameters = [{"type": "meter", "parameter": f"p{n}"} for n in range(PARAMETERS)]
    ingest.post("/v1/records", {"types": types, "parameters": parameters, "assets": assets})
    tags = [
        f"iec104,{n + 1},,,M{n // PARAMETERS},p{n % PARAMETERS}" for n in range(UNITS * PARAMETERS)
    ]
    return tags + [f"iec104,{BREAKER + n},,,F{n},closed" for n in range(BREAKERS)]


def trip_latency(station, resource, number):
    start = time.monotonic()
    station.send(3, [(BREAKER + number, b"\x01")])
    eventually(
        lambda: (
            resource.get("/v1/assets", search=f"F{number}", type="breaker")["items"][0]["verdict"]
            == "unfit"
        )
    )
    return time.monotonic() - start


def main():
    with (
        deployed() as deployment,
        tempfile.TemporaryDirectory() as folder,
        socket.create_server(("127.0.0.1", 0)) as server,
    ):
        ingest, resource = deployment.client("ingest"), deployment.client("resource")
        links = [{"protocol": "iec104", "port": server.getsockname()[1], "zone": "UTC"}]
        url, tags = deployment.replicas["ingest"][0].url, register(ingest)
        config = write_config(Path(folder), url, links, tags, send_every_seconds=10)
        deployment.client().catch_up()
        with started("gateway", config, env={"TRACWELL_TOKEN": deployment.token}) as gateway:
            station, process = Station(server.accept()[0]), psutil.Process(gateway.pid)
            before = sum(process.cpu_times()[:2])
            (streaming := threading.Thread(target=station.stream)).start()
            delays = [
                time.sleep(4.3) or trip_latency(station, resource, n) for n in range(BREAKERS)
            ]
            streaming.join()
            total = SECONDS * UNITS * PARAMETERS
            eventually(
                lambda: time.sleep(1) or resource.get("/v1/readings/count")["readings"] == total,
                600,
            )
            cores, memory = (
                (sum(process.cpu_times()[:2]) - before) / SECONDS,
                peak_memory(gateway.pid) / 1e6,
            )
    print(
        f"{total:,} values stored; the gateway took {cores:.2f} cores ({verdict(cores < 1, '1')})"
    )
    print(f"its memory was at most {memory:.0f} MB ({verdict(memory < 200, '200')})")
    print(
        "from a trip to its verdict, s:",
        *(f"{each:.2f}" for each in delays),
        f"({verdict(max(delays) < 2, '2')})",
    )
