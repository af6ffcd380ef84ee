"""Independent peers for the gateway, on loopback, and the files that describe them to it."""

import ctypes.util
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from paho.mqtt.publish import multiple

from tests.support.system import eventually
from tracwell_infra.local.process import LOOPBACK, free_port

HEADER = "link,address,format,scale,asset,parameter"


def _needs(found, what):
    if not found:
        is_required = os.environ.get("TRACWELL_TEST_REQUIRE_BROKER")
        (pytest.fail if is_required else pytest.skip)(f"{what} is not installed")
    return found


def is_listening(port):
    with suppress(OSError), socket.create_connection((LOOPBACK, port), 1):
        return True
    return False


@contextmanager
def _script(name, *arguments, **options):
    command = [sys.executable, "-P", Path(__file__).with_name(name), *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def modbus_device(port, holding):
    _needs(ctypes.util.find_library("modbus"), "libmodbus")
    with _script("modbus_device.py", port, json.dumps(holding)) as process:
        process.stdout.readline()
        yield


@contextmanager
def station(port):
    """Gives a function that sets a point. c104 writes its time tags in UTC."""
    with _script("station.py", port, env=os.environ | {"TZ": "UTC"}) as process:

        def point(address, kind, value, flag=None, at=None, send=False):
            print(
                json.dumps([address, kind, value, flag, at, send]), file=process.stdin, flush=True
            )
            assert process.stdout.readline()

        yield point


class Mosquitto:
    """It keeps its sessions from one start to the next."""

    def __init__(self, folder, *settings):
        search = f"{os.environ['PATH']}:/usr/sbin"
        self._program = _needs(shutil.which("mosquitto", path=search), "mosquitto")
        self.port, self._file = free_port(), folder / "mosquitto.conf"
        usual = [f"listener {self.port} {LOOPBACK}", "user root", "max_queued_messages 0"]
        usual += ["persistence true", f"persistence_location {folder}/", "log_dest none"]
        self._file.write_text("\n".join([*usual, *(settings or ["allow_anonymous true"])]) + "\n")

    def __enter__(self):
        self._process = subprocess.Popen([self._program, "-c", self._file])
        eventually(lambda: is_listening(self.port))
        return self

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()

    def publish(self, topic, *payloads, retain=False, **options):
        texts = (each if isinstance(each, str) else json.dumps(each) for each in payloads)
        multiple([(topic, text, 1, retain) for text in texts], LOOPBACK, self.port, **options)


@contextmanager
def wiretap(port):
    """Gives a port that leads to this one, and the bytes that are sent to it."""
    sent = bytearray()

    def pump(source, target, copy):
        with suppress(OSError), source, target:
            while data := source.recv(4096):
                copy += data
                target.sendall(data)

    def serve():
        with suppress(OSError):
            while True:
                near, far = server.accept()[0], socket.create_connection((LOOPBACK, port))
                for ends in ((near, far, sent), (far, near, bytearray())):
                    threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server((LOOPBACK, 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield server.getsockname()[1], sent


def write_config(folder, url, links, tags, **more):
    """`tags` are rows under `HEADER`. A link is named after its protocol."""

    def lines(table):
        return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items()]

    text = lines({"url": url, "name": "G", "tags": "tags.csv", "send_every_seconds": 0.2} | more)
    for link in links:
        host = {} if link["protocol"] == "folder" else {"host": LOOPBACK}
        text += ["[[link]]", *lines({"name": link["protocol"]} | host | link)]
    (folder / "tags.csv").write_text("\n".join([HEADER, *tags]), "utf-8")
    (folder / "gateway.toml").write_text("\n".join(text), "utf-8")
    return folder / "gateway.toml"


def register(client):
    names = [*"abcdefgh", "count"]
    limits = {"nominal": 0, "high_limit": 1e12}
    client.post(
        "/v1/records",
        {
            "types": [{"type": "meter", "normative_resource": 25, "resource_unit": "years"}],
            "parameters": [{"type": "meter", "parameter": n, "unit": "V"} | limits for n in names],
            "assets": [
                {"distance": "D", "substation": "S", "asset": name, "type": type_}
                for name, type_ in (("M", "meter"), ("F", "ВАБ-43"))
            ],
        },
    )


def stored(client, parameter=None):
    """The meter's samples, the oldest first."""
    meter = client.get("/v1/assets", type="meter")["items"]
    path = f"/v1/assets/{meter[0]['id']}/readings" if meter else None
    return client.get(path, parameter=parameter, limit=20_000)["items"][::-1] if path else []
