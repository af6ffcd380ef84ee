"""Values keep coming while the gateway is killed, its links are cut and both ends restart."""

import os
import random
import subprocess
import threading
import time
from contextlib import ExitStack

import pytest

from tests.support.client import Client
from tests.support.command import TRACWELL, up
from tests.support.field import Mosquitto, register, station, stored, write_config
from tests.support.links import Links
from tests.support.system import eventually
from tracwell_infra.local.process import free_port

pytestmark = pytest.mark.whole
FAULTS = int(os.environ.get("FAULTS", 10))


@pytest.mark.timeout(60 * FAULTS)
def test_every_value_that_was_read_is_stored_exactly_once(tmp_path):
    rng, stop, publishing = (
        random.Random(int(os.environ.get("SEED", 1))),
        threading.Event(),
        threading.Lock(),
    )
    with ExitStack() as parts:
        server, links = parts.enter_context(ExitStack()), parts.enter_context(Links())
        broker, port = parts.enter_context(Mosquitto(tmp_path)), free_port()
        point = parts.enter_context(station(station_port := free_port()))

        def start_tracwell():
            access = server.enter_context(up(tmp_path / "data", port=port))[1]
            return server.enter_context(Client(*access[1::2])), access[3]

        def start_gateway():
            return subprocess.Popen(
                [TRACWELL, "gateway", config], env=os.environ | {"TRACWELL_TOKEN": token}
            )

        client, token = start_tracwell()
        register(client)
        sources = [{"protocol": "mqtt", "port": links.forward(broker.port)}]
        sources.append({"protocol": "iec104", "port": links.forward(station_port), "zone": "UTC"})
        tags = ["mqtt,plain,,,M,a", "mqtt,timed,,,M,b", "iec104,1,,,M,c"]
        config = write_config(tmp_path, f"http://127.0.0.1:{links.forward(port)}", sources, tags)
        gateways, count = [start_gateway()], 0
        parts.callback(lambda: gateways[-1].kill())
        eventually(
            lambda: any(g["links"][0]["is_connected"] for g in client.get("/v1/gateways")["items"])
        )

        def publish():
            nonlocal count
            while not stop.wait(0.03):
                with publishing:
                    count += 1
                    broker.publish("plain", str(count))
                    broker.publish("timed", {"time": time.time(), "value": count})
                    point(1, "float", count, send=True)

        (publisher := threading.Thread(target=publish, daemon=True)).start()
        parts.callback(stop.set)
        kinds = [
            "kill",
            "cut",
            "tracwell",
            "broker",
            *rng.choices(["kill", "kill", "cut", "broker"], k=FAULTS - 4),
        ]
        for fault in rng.sample(kinds, len(kinds)):
            time.sleep(rng.uniform(1, 3))
            if fault == "kill":
                gateways[-1].kill(), gateways[-1].wait()
                gateways.append(start_gateway())
            elif fault == "cut":
                with links.cut():
                    time.sleep(rng.uniform(0.2, 2))
            elif fault == "broker":
                with publishing:
                    broker.__exit__(), broker.__enter__()
            else:
                server.close()
                client, token = start_tracwell()
        stop.set(), publisher.join()

        def values(parameter):
            return [each["value"] for each in stored(client, parameter)]

        eventually(lambda: count in values("a") and count in values("b"), 120)
        assert sorted(values("a")) == values("b") == list(range(1, count + 1))
        # This station buffers nothing while it has no client, and answers interrogations too.
        assert len(set(values("c"))) > count / 10
