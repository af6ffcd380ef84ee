"""A reading that is a bound keeps its sign the whole way."""

import io
import zipfile

import pytest

from tests.support.console import post, visitor
from tests.support.facts import AS_NEW, CATALOGUE, asset, reading
from tests.support.reading import faults, values
from tracwell_shared.bounds import bounded

DAY = "2025-06-01T00:00:00+00:00"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("<0,5", bounded(0.5, "<")),
        ("> 30", bounded(30, ">")),
        ("<=5", bounded(5, "≤")),
        ("≥ 5", bounded(5, "≥")),
        ("<0,002 %", bounded(20, "<")),
        ("н/в", bounded(0, "n.d.")),
        ("N.D.", bounded(0, "n.d.")),
        ("не виявлено", 0),
    ],
)
def test_a_cell_keeps_its_sign(cell, expected):
    assert values(f"asset;at;C2H2, ppm\nТТ-1;01.06.2025;{cell}") == {"c2h2": expected}


@pytest.mark.parametrize("cell", ["<", "<<5", "<>5", "> много"])
def test_a_sign_needs_one_number(cell):
    assert faults(f"asset;at;gap\nТ-1;01.06.2025;{cell}") == [("gap", "cell.not-number")]


def test_a_bound_and_its_number_are_different_readings():
    table = "asset;at;gap\nТ-1;01.06.2025;<5\nТ-1;01.06.2025;5"
    assert faults(table) == [("gap", "reading.repeated")]
    assert values(table, repeats="first") == {"gap": bounded(5, "<")}
    assert values(table, repeats="last") == {"gap": 5}


def stored(system):
    """As ingest and as resource have it."""
    identity = system.asset("Q-1")["id"]
    protocol = system.get(f"/v1/protocols/{identity}", at=DAY)
    listed = system.items(f"/v1/assets/{identity}/readings", parameter="resistance")
    own = protocol["values"]["resistance"], protocol["bounds"].get("resistance")
    assert [(each["value"], each["bound"]) for each in listed] == [own]
    return own


def test_a_bound_survives_repeats_corrections_undoing_conversion_and_rebuilds(system):
    def send(value):
        return system.send(measurements=[reading("Q-1", DAY, AS_NEW | {"resistance": value})])

    gauge = {"type": "breaker", "parameter": "resistance"}
    system.send(**CATALOGUE, assets=[asset("Q-1")])
    system.upload({"p.csv": "type,parameter,unit\nbreaker,resistance,µΩ"})
    first, repeat = send(">200"), send(">200")
    assert repeat["counts"]["measurements"]["unchanged"] == 2
    assert (stored(system), system.asset("Q-1")["verdict"]) == ((200, ">"), "unfit")

    correction = send(200)
    assert correction["changes"][0]["before"] == {"resistance": ">200"}
    assert (stored(system), system.asset("Q-1")["verdict"]) == ((200, None), "watch")
    for undone in (correction, first):  # the repeat still holds it
        system.client.post(f"/v1/imports/{undone['id']}/retraction", {})
        assert stored(system) == (200, ">")

    system.send(parameters=[gauge | {"unit": "mΩ", "nominal": 0.1, "high_limit": 0.2}])
    for service in ("ingest", "resource"):
        system.client.post(f"/v1/services/{service}/rebuild", {})
    assert (stored(system), system.asset("Q-1")["verdict"]) == ((0.2, ">"), "unfit")
    assert system.events("measurements.readings-changed")[-1]["bound"] == [">"]


def test_an_export_has_the_sign_and_imports_again_unchanged(system):
    given = {"resistance": "<150", "pressure": "≥30"}
    system.send(**CATALOGUE, assets=[asset("Q-1")], measurements=[reading("Q-1", DAY, given)])
    exported = system.get("/v1/export")["measurements"]
    assert {each["parameter"]: each["value"] for each in exported} == given
    archive = zipfile.ZipFile(io.BytesIO(system.http("GET", "/v1/export?format=zip").content))
    workbook = system.http("GET", "/v1/export?format=xlsx&language=uk").content
    for files in ({"all.xlsx": workbook}, {"m.csv": archive.read("measurements.csv")}):
        counts = system.upload(files).json()["counts"]["measurements"]
        assert (counts["unchanged"], counts["corrected"]) == (2, 0)


def test_pages_and_the_signed_protocol_print_a_bound_as_it_was_given(system):
    given = {"resistance": "<250.5", "pressure": "<20"}
    system.send(**CATALOGUE, assets=[asset("Q-1")], measurements=[reading("Q-1", DAY, given)])
    identity = system.asset("Q-1")["id"]
    with visitor(system) as browser:
        browser.headers["Accept-Language"] = "uk"
        for path, query in [
            (f"/assets/{identity}", {}),
            (f"/protocols/{identity}", {"at": DAY}),
            ("/papers/passport", {"id": identity}),
            ("/papers/protocol", {"id": identity, "at": DAY}),
        ]:
            page = browser.get(path, params=query).text
            assert "&lt;250,5" in page and "&lt;20" in page, path
        assert "не визначено: може бути по будь-який бік межі" in page

        form = {"at": "2025-06-02T09:00", "p:resistance": "<250,5", "p:pressure": "<20"}
        post(browser, f"/protocols/{identity}?at=2025-06-01T00:00:00Z", **form)
    moved = system.items(f"/v1/assets/{identity}/readings")
    assert [(each["at"][:10], each["bound"]) for each in moved] == [("2025-06-02", "<")] * 2
