"""The gateway's files, its command, its spool and how it is watched."""

import json
from collections import defaultdict

import httpx
import pytest
import xlsxwriter

from tests.support.command import tracwell
from tests.support.console import visitor
from tests.support.field import HEADER, Mosquitto, modbus_device, station, stored, write_config
from tests.support.outside import PROJECT
from tests.support.records import facts
from tests.support.system import eventually
from tracwell_gateway.service import links_of
from tracwell_gateway.settings import load_settings
from tracwell_gateway.spool import Import, Spool, SpooledSample
from tracwell_gateway.tags import load_tags
from tracwell_infra.local.process import free_port
from tracwell_infra.simulation.substation import (
    BREAKER,
    TRANSFORMER,
    add_monitored_units,
    simulated_substation,
)
from tracwell_shared.errors import BadInput


def test_the_example_is_valid():
    links = links_of(load_settings(PROJECT / "examples/gateway/gateway.toml"))
    assert [len(each.tags) for each in links] == [2, 3, 1, 1]


@pytest.mark.parametrize(
    ("tag", "place"),
    [
        ("other,holding:1,int16,,M,a", "row 3, column link"),
        ("modbus,40001,int16,,M,a", "row 3, column address"),
        ("modbus,holding:1,,,M,a", "row 3, column format"),
        ("modbus,holding:1,int16,x,M,a", "row 3, column scale"),
        ("modbus,holding:1,int16,0,1,M,a", "row 3, column parameter"),
        ("modbus,holding:1,int16,,M,b", "row 2 has the same"),
        ("modbus,holding:1,int16,,М,B", "row 2 has the same"),
        ("modbus,coil:1,,,F,closed\nmodbus,holding:1,int16,,f,trip_current", "row 3 seems"),
    ],
)
def test_a_wrong_tag_is_refused_with_its_place(tmp_path, tag, place):
    tags = ["modbus,holding:0,int16,,M,b", tag]
    with pytest.raises(BadInput, match=place):
        links_of(
            load_settings(
                write_config(tmp_path, "http://127.0.0.1:1", [{"protocol": "modbus"}], tags)
            )
        )


def test_tags_read_alike_from_excel_and_from_its_csv(tmp_path):
    rows = [HEADER.split(","), ["rtu", 4001, "", 0.1, "Т-1", "завантаження"]]
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    text = "\r\n".join(";".join(map(str, row)) for row in rows).replace("0.1", "0,1")
    (tmp_path / "t.csv").write_text(text, "cp1251")
    for name in ("t.xlsx", "t.csv"):
        (tag,) = load_tags(tmp_path / name)
        assert (tag.address, tag.scale, tag.asset) == ("4001", 0.1, "Т-1")


def test_a_full_spool_gives_up_quiet_samples_before_others_and_never_a_trip(tmp_path):
    spool = Spool(tmp_path, 200_000)
    spool.add([SpooledSample("s", 0, 999, 0, True)], [Import("trip", "F", b"{}")], {})
    for batch in range(30):
        spool.add(
            [SpooledSample("s", 1000 * batch + n + 1, 1.5, 0, False) for n in range(1000)], [], {}
        )
    left, backlog = [row[2] for row in spool.samples(10**6)], spool.backlog()
    assert (left[0], left[-1], spool.next_import()[1].name) == (0, 30_000, "F")
    assert backlog.is_nearly_full and 0 < backlog.given_up == 30_001 - len(left)
    with pytest.raises(BadInput, match="another gateway"):
        Spool(tmp_path, 200_000)


@pytest.mark.whole
def test_check_prints_live_values_and_discover_lists_what_is_offered(system, tmp_path):
    ports = free_port(), free_port()
    with (
        modbus_device(ports[0], {0: 415}),
        station(ports[1]) as point,
        Mosquitto(tmp_path) as broker,
    ):
        point(7, "float", 77.5, "Invalid")
        broker.publish("gas/1", {"h2": 12.5}, retain=True)
        links = [
            {"protocol": "modbus", "port": ports[0]},
            {"protocol": "mqtt", "port": broker.port},
        ]
        links.append({"protocol": "iec104", "port": ports[1], "zone": "UTC"})

        def run(tags, *options, code):
            config = write_config(tmp_path, system.services.url, links, tags)
            done = tracwell(
                "gateway", config, *options, env={"TRACWELL_TOKEN": system.token()}, code=code
            )
            return " ".join(done.stdout.split())

        tags = ["modbus,holding:0,int16,0.1,M,a", "mqtt,gas/1,h2,,M,b"]
        assert "M a 41.5 V good" in run(tags, "--check", code=0)
        shown = run([*tags, "iec104,7,,,M,c", "modbus,holding:0,int16,,M,zz"], "--check", code=1)
        assert "M c – V invalid" in shown and "'zz'" in shown
        shown = run([], "--discover", "--seconds", 1, code=0)
        assert "gas/1, format h2 12.5 good" in shown and "7 – invalid" in shown
    assert stored(system.client) == []


@pytest.mark.whole
def test_a_gateway_is_watched_from_the_console_and_by_prometheus(system, gateway):
    port, links = free_port(), [{"protocol": "modbus", "port": free_port()}]
    with gateway(links, ["modbus,coil:0,,,F,closed"], health_port=port):
        down = 'tracwell_gateway_faults{gateway="G"} 1.0'
        eventually(lambda: down in system.http("GET", "/metrics").text)
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as own:
            assert [own.get(f"/health/{n}").status_code for n in ("live", "ready")] == [200, 503]
            assert down in own.get("/metrics").text
    assert "немає зв’язку" in visitor(system).get("/admin/gateways?language=uk").text
    assert system.http("GET", "/v1/gateways", system.token("viewer", ["E"])).json()["items"] == []


@pytest.mark.whole
def test_the_demos_substation_shows_a_trip_and_an_overload(system, tmp_path):
    add_monitored_units(tables := defaultdict(list), system.today)
    system.client.post("/v1/records", json.loads(json.dumps(tables, default=str)))
    with simulated_substation(tmp_path, system.services.url, system.token()):
        eventually(lambda: len(facts(system, "trips")) == 4)
    assert system.asset(BREAKER)["duty"]["trips_left"] == 76
    assert "verdict.overheated" in [each["code"] for each in system.asset(TRANSFORMER)["reasons"]]
