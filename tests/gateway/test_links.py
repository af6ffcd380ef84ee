"""Each protocol against an independent peer, with the traps that it has."""

import re
import struct
import subprocess
import threading
import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hat.drivers import iec104

from tests.support import comtrade
from tests.support.field import Mosquitto, modbus_device, station, stored, wiretap
from tests.support.records import facts
from tests.support.system import eventually
from tests.support.tls import issue
from tracwell_gateway.links.iec104 import Iec104Link
from tracwell_gateway.settings import Iec104Settings
from tracwell_gateway.tags import Tag
from tracwell_infra.local.process import free_port

pytestmark = pytest.mark.whole


def values(system, parameter):
    return [each["value"] for each in stored(system.client, parameter) if not each.get("quality")]


def faults(system):
    gateways = system.client.get("/v1/gateways")["items"]
    parts = (part for each in gateways for part in (each, *each["links"]))
    return {
        message["code"].removeprefix("gateway.") for p in parts for message in p["faults_messages"]
    }


def is_connected(system):
    gateways = system.client.get("/v1/gateways")["items"]
    return gateways and all(link["is_connected"] for link in gateways[0]["links"])


def test_modbus_reads_every_byte_order_writes_nothing_and_takes_no_refusal_for_a_value(
    system, gateway
):
    words = [0x41FB, 0x77DA, 0x77DA, 0x41FB, 0xFB41, 0xDA77, 0xDA77, 0xFB41, 0xFF9C, 0x7FC0, 0]
    orders = ("", ":cdab", ":badc", ":dcba")
    tags = [f"modbus,holding:{189 + 2 * n},float32{o},,M,{'abcd'[n]}" for n, o in enumerate(orders)]
    tags += ["modbus,holding:197,int16,0.1,M,e", "modbus,holding:198,float32,,M,f"]
    tags += ["modbus,holding:200,int16,,M,g", "modbus,holding:0,int16,,Unknown,h"]
    port, holding = free_port(), dict(enumerate(words, 189))
    with (
        wiretap(port) as (tapped, sent),
        modbus_device(port, holding),
        gateway([{"protocol": "modbus", "port": tapped, "poll_seconds": 0.2}], tags),
    ):
        expected = {"modbus-refusal", "bad-quality", "refused"}
        eventually(lambda: values(system, "e") and faults(system) == expected)
    found = {name: set(values(system, name)) for name in "abcdefg"}
    assert found == {name: {31.43352} for name in "abcd"} | {"e": {-10}, "f": set(), "g": set()}
    assert len(sent) % 12 == 0 and set(sent[7::12]) == {3}


def test_a_modbus_device_that_vanishes_is_reported_and_read_again_with_its_trip(system, gateway):
    port = free_port()
    tags = ["modbus,holding:0,bit2,,F,closed", "modbus,holding:1,uint16,0.001,F,trip_current"]
    with gateway([{"protocol": "modbus", "port": port, "poll_seconds": 0.1}], tags):
        with modbus_device(port, {0: 4, 1: 3000}):
            eventually(lambda: is_connected(system))
        eventually(lambda: faults(system) == {"no-link"})
        with modbus_device(port, {0: 3, 1: 9800}):
            (trip,) = eventually(lambda: facts(system, "trips"))
            eventually(lambda: not faults(system))
    assert trip["current_ka"] == 9.8


def test_iec104_gives_values_counters_and_trips_and_sends_only_interrogations(system, gateway):
    port, earlier = free_port(), int(time.time()) - 60
    tags = ["iec104,1,,,M,a", "iec104,2,,0.1,M,b", "iec104,3,,,M,count", "iec104,4,,,M,c"]
    tags += ["iec104,5,,,M,d", "iec104,10,,,F,closed", "iec104,11,,0.001,F,trip_current"]
    with station(port) as point, wiretap(port) as (tapped, sent):
        point(1, "float", 1.5)
        point(2, "scaled", -123)
        point(3, "counter", -5)
        point(4, "float", 7, "Invalid")
        point(5, "float", 8, "NonTopical")
        point(10, "double", "OFF")
        with gateway([{"protocol": "iec104", "port": tapped, "zone": "UTC"}], tags):
            eventually(lambda: values(system, "count") and values(system, "b"))
            assert facts(system, "trips") == []  # it was found open, though with a time tag
            point(1, "float", 2.5, at=earlier, send=True)
            for position in ("ON", "INTERMEDIATE", "OFF", "OFF"):
                point(10, "double", position, at=earlier + 5, send=True)
            point(11, "float", 12_400, at=earlier + 5, send=True)
            eventually(lambda: [each["current_ka"] for each in facts(system, "trips")] == [12.4])
            eventually(lambda: values(system, "a") == [2.5, 1.5])
    assert datetime.fromisoformat(facts(system, "trips")[0]["at"]).timestamp() == earlier + 5
    assert (values(system, "b"), values(system, "count")) == ([-12.3], [2**32 - 5])
    assert [stored(system.client, name)[0]["quality"] for name in "cd"] == [1, 2]
    requests = set()
    while sent:
        frame, sent = sent[: 2 + sent[1]], sent[2 + sent[1] :]
        requests |= {(frame[6], frame[-1])} if frame[6:] else set()
    assert requests == {(100, 20), (101, 5)}  # 5 reads the counters, with no freeze and no reset


def test_iec104_reads_a_run_of_addresses_that_each_have_a_time_tag():
    port, sent = free_port(), {4001: 63.5, 4002: 55, 4003: 41, 4004: 12}
    with station(port) as point:
        for address, value in sent.items():
            point(address, "float", value)
        for address in (1001, 1002, 1003):
            point(address, "double", "ON")
        settings = Iec104Settings(
            name="s", protocol="iec104", host="127.0.0.1", port=port, zone="UTC"
        )
        found = list(Iec104Link(settings, []).discover(2, ""))
    wanted = dict.fromkeys((1001, 1002, 1003), 1) | sent
    assert found == [(address, value, 0) for address, value in wanted.items()]


def test_iec104_acknowledges_nothing_that_was_not_stored():
    class FullDisk:
        def store(self, values):
            if values:
                raise OSError("no space")

    port = free_port()
    with station(port) as point, wiretap(port) as (tapped, sent):
        point(1, "float", 1.5)
        link = link_in("UTC", tapped, [Tag(2, "L", "1", "", 1, None, None, "M", "a")])
        link.attempt(FullDisk(), threading.Event())
    assert "no space" in link.faults["connection"]
    # The value follows the confirmation, so at most that first frame may be acknowledged.
    frames = re.findall(rb"\x68\x04\x01\x00(..)", bytes(sent), re.DOTALL)
    assert all(struct.unpack("<H", each)[0] >> 1 <= 1 for each in frames)


def link_in(zone, port=1, tags=()):
    given = {"name": "L", "protocol": "iec104", "host": "127.0.0.1", "port": port, "zone": zone}
    return Iec104Link(Iec104Settings(**given), tags)


@pytest.mark.parametrize(
    ("now", "shift", "invalid", "is_believed"),
    [
        ("2026-07-01T10:00", 0, False, True),
        ("2026-10-25T00:30", 0, False, True),  # both are 03:30 in Kyiv
        ("2026-10-25T01:30", 0, False, True),
        ("2026-07-01T10:00", 0, True, False),
        ("2026-07-01T10:00", 3600, False, False),
        ("2026-07-01T10:00", -8e8, False, False),
    ],
)
def test_a_time_tag_is_read_in_its_links_zone_with_no_summer_bit(
    monkeypatch, now, shift, invalid, is_believed
):
    seconds = datetime.fromisoformat(now).replace(tzinfo=UTC).timestamp()
    monkeypatch.setattr(time, "time", lambda: seconds)
    local = datetime.fromtimestamp(seconds + shift, ZoneInfo("Europe/Kyiv"))
    clock = local.minute, False, local.hour, 1, local.day, local.month, local.year - 2000
    link = link_in("Europe/Kyiv")
    found = link._time_of(iec104.Time(iec104.TimeSize.SEVEN, 0, invalid, False, *clock))
    assert (found, "clock" in link.faults) == (
        1000 * seconds if is_believed else None,
        not is_believed,
    )


def test_mqtt_takes_json_and_plain_values_but_no_retained_one_and_publishes_nothing(
    system, gateway, tmp_path
):
    tags = ["mqtt,plain,,2,M,a", "mqtt,json,gases.h2,,M,b", "mqtt,json,,,M,c"]
    earlier = int(time.time()) - 30
    with Mosquitto(tmp_path) as broker, wiretap(broker.port) as (tapped, sent):
        broker.publish("plain", "99", retain=True)
        with gateway(links := [{"protocol": "mqtt", "port": tapped}], tags):
            eventually(lambda: is_connected(system))
            broker.publish("plain", "1", "1", "oops", "nan")
            broker.publish("json", {"time": earlier, "gases": {"h2": 5}, "value": "6"})
            broker.publish("json", {"gases": {"h2": 70}, "value": 70, "quality": "bad"})
            eventually(lambda: len(stored(system.client, "c")) == 2)
        broker.publish("plain", "4")  # while the gateway is away
        with gateway(links, tags):
            eventually(lambda: len(values(system, "a")) >= 3)
    assert [values(system, name) for name in "abc"] == [[2, 2, 8], [5], [6]]
    assert datetime.fromisoformat(stored(system.client, "b")[0]["at"]).timestamp() == earlier
    kinds = set()
    while sent:
        kinds.add(sent[0] >> 4)
        sent = sent[2 + sent[1] :]
    assert kinds <= {1, 4, 8, 12, 14}  # connect, acknowledge, subscribe, ping and disconnect


def test_mqtt_with_tls_and_a_password(system, gateway, tmp_path, monkeypatch):
    issue(tmp_path)
    subprocess.run(
        ["mosquitto_passwd", "-b", "-c", tmp_path / "users", "scada", "right"], check=True
    )
    secured = [f"{name} {tmp_path}/own.pem" for name in ("certfile", "keyfile")]
    with Mosquitto(tmp_path, *secured, f"password_file {tmp_path}/users") as broker:
        link = {"protocol": "mqtt", "port": broker.port, "tls": True, "username": "scada"}
        link["password_variable"] = "MQTT_PASSWORD"
        for password, more in (("right", {}), ("wrong", {"ca_file": "ca.pem"})):
            monkeypatch.setenv("MQTT_PASSWORD", password)
            with gateway([link | more], ["mqtt,t,,,M,a"], name=password):
                eventually(lambda n=1 + bool(more): len(link_faults(system)) == n)
        assert ["certificate" in each for each in link_faults(system)] == [True, False]
        monkeypatch.setenv("MQTT_PASSWORD", "right")
        with gateway([link | {"ca_file": "ca.pem"}], ["mqtt,t,,,M,a"]):
            eventually(lambda: is_connected(system))
            access = {"auth": {"username": "scada", "password": "right"}}
            broker.publish("t", "3", tls={"ca_certs": str(tmp_path / "ca.pem")}, **access)
            eventually(lambda: values(system, "a") == [3])


def link_faults(system):
    return [
        f for each in system.client.get("/v1/gateways")["items"] for f in each["links"][0]["faults"]
    ]


def test_a_folder_waits_until_a_file_is_whole_and_sends_it_once(system, gateway, tmp_path):
    (folder := tmp_path / "in").mkdir()
    links = [{"protocol": "folder", "path": "in", "poll_seconds": 0.05, "settle_seconds": 1}]
    record, tags = comtrade.files(), ["folder,trip*:1,,,F,trip_current"]
    (folder / "trip.CFG").write_bytes(record["trip.CFG"])
    (folder / "bad.csv").write_text("asset,at,a\nNobody,2026-01-01,1")
    with gateway(links, tags):
        with (folder / "log.csv").open("w") as table, (folder / "trip.dat").open("wb") as data:
            for text, part in (
                ("asset,at,a\nM,2026-01-01,1", slice(900)),
                ("23\n", slice(900, None)),
            ):
                print(text, end="", file=table, flush=True)
                data.write(record["trip.dat"][part]), data.flush()
                time.sleep(0.3)
        eventually(lambda: facts(system, "trips") and values(system, "a") and faults(system))
    with gateway(links, tags):
        time.sleep(1.5)
    assert (values(system, "a"), facts(system, "trips")[0]["current_ka"]) == (
        [123],
        pytest.approx(5, 0.01),
    )
    assert system.get("/v1/imports")["total"] == 1 + 2  # the register, and these
    assert (len(list(folder.iterdir())), faults(system)) == (4, {"refused"})
