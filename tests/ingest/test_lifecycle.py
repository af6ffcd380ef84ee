"""Dry runs, bad rows, retraction, history, export and live feeds."""

import csv
import io
import json
import zipfile
from contextlib import closing
from datetime import date

import openpyxl
import pytest
from kafka import KafkaProducer

from tests.support.broker import read_topic
from tests.support.command import tracwell
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, WORN, asset, reading
from tests.support.system import eventually, running_system
from tracwell_infra.simulation.railway import Railway, RailwaySpec


@pytest.fixture
def system(system):
    system.send(**CATALOGUE, assets=[asset("Q-1")])
    return system


def reach(system):
    return ["--url", system.services.url, "--token", system.token()]


def test_a_dry_run_shows_how_the_file_was_read_and_stores_nothing(system, tmp_path):
    (tmp_path / "p.csv").write_bytes("Обладнання;Дата;pressure\nq-1;01.06.25;30,5".encode("cp1251"))
    said = tracwell("import", tmp_path / "p.csv", "--dry-run", *reach(system))
    assert "1 row(s) of measurements; text in cp1251, with semicolons" in said.stdout
    assert (
        '"asset": "D-1/S-1/Q-1", "at": "2025-06-01T00:00:00+00:00", "pressure": 30.5' in said.stdout
    )
    assert system.report()["counts"]["readings"] == 0
    assert len(system.items("/v1/imports")) == 1


def test_the_good_rows_can_be_taken_and_the_others_mended(system, tmp_path):
    (tmp_path / "p.csv").write_text("asset,at,pressure\nQ-1,2025-06-01,30\nQ-1,2025-06-02,=oops\n")
    tracwell("import", tmp_path / "p.csv", "--skip-bad", tmp_path / "bad.csv", *reach(system))
    text = (tmp_path / "bad.csv").read_text("utf-8-sig")
    (bad,) = csv.DictReader(io.StringIO(text))
    assert (bad["row"], bad["pressure"], system.report()["counts"]["readings"]) == (
        "3",
        "'=oops",
        1,
    )
    assert system.upload({"bad.csv": text.replace(",'=oops", ",31")}).is_success
    assert system.report()["counts"]["readings"] == 2


def test_retracting_an_import_restores_what_it_corrected_and_history_keeps_all(system):
    def send(values, **more):
        return system.send(measurements=[reading("Q-1", "2025-06-01", values)], **more)["id"]

    first, second = send(AS_NEW), send(WORN, assets=[asset("Q-1", manufacturer="M"), asset("Q-2")])
    third = send(RUINED)
    tracwell("retract", second, *reach(system))
    assert [(a["asset"], a["state"]) for a in system.items("/v1/assets")] == [("Q-1", "emergency")]
    system.client.post("/v1/services/ingest/rebuild")
    system.client.post(f"/v1/imports/{third}/retraction")
    assert system.asset("Q-1")["state"] == "normal"
    assert system.http("POST", f"/v1/imports/{third}/retraction").status_code == 409

    place = {"distance": "D-1", "substation": "S-1", "asset": "Q-1", "at": "2025-06-01T00:00Z"}
    history = system.items("/v1/facts/measurements/history", parameter="pressure", **place)
    assert [statement["fact"] for statement in history] == [40, 24, 10, 40]
    assert (history[0]["import_id"], history[0]["author"]) == (first, "tester")
    (key,) = [record["key"] for record in system.items("/v1/facts/assets")]
    makers = [s["fact"]["manufacturer"] for s in system.items("/v1/facts/assets/history", key=key)]
    assert makers == [None, "M", None]
    assert tracwell("imports", *reach(system)).stdout.count("yes") == 2


@pytest.mark.whole
def test_an_export_imports_again_to_the_same_state(system, postgres_url, tmp_path):
    railway = Railway(RailwaySpec(date(2025, 6, 15), distances=1, substations=2, assets=6, years=2))
    system.client.import_files(railway.write(tmp_path))
    system.send(
        assets=[asset("=SUM(A1)"), asset("-1"), asset("007", "NA")],
        measurements=[reading("=SUM(A1)", "2025-06-01T10:00:00.5Z", {"pressure": 1.234})],
        failures=[{"distance": "D-1", "at": "2025-01-05", "note": "@home\n-"}] * 2,
        traffic=[{"distance": "D-1", "month": "2025-01", "snow": -3}],
    )
    assert system.http("POST", "/v1/records", json={"assets": [asset("-")]}).status_code == 422
    original = system.report()
    for form in ("json", "xlsx", "zip"):
        content = system.http("GET", f"/v1/export?format={form}").content
        files = {"all": content}
        if form == "zip":
            archive = zipfile.ZipFile(io.BytesIO(content))
            files = {name: archive.read(name) for name in archive.namelist()}
            assert b"'=SUM(A1)" in files["assets.csv"]
            assert "unpack it" in system.upload({"all.zip": content}).text
        if form == "xlsx":
            sheet = openpyxl.load_workbook(io.BytesIO(content))["assets"]
            assert {cell.data_type for cell in sheet["C"]} == {"s"}
        with running_system(postgres_url) as copy:
            answer = copy.upload(files)
            assert answer.is_success, answer.text
            assert copy.report() == original, form


@pytest.mark.parametrize("language", ["en", "uk"])
def test_a_filled_in_template_imports(system, tmp_path, language):
    tracwell("template", tmp_path / "t.xlsx", "--language", language)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book.worksheets[2].append([None, None, "Q-1", date(2025, 6, 1), "pressure", 30])
    book.save(tmp_path / "t.xlsx")
    receipt = system.client.import_files([tmp_path / "t.xlsx"])
    assert (len(receipt["tables"]), receipt["warnings"]) == (16, [])
    assert receipt["counts"]["measurements"]["new"] == 1


def test_a_repeated_request_cannot_undo_a_correction_made_since(system):
    def post(values):
        body = {"measurements": [reading("Q-1", "2025-06-01", values)]}
        return system.http("POST", "/v1/records", headers={"Idempotency-Key": "batch-7"}, json=body)

    first = post(RUINED).json()
    system.send(measurements=[reading("Q-1", "2025-06-01", AS_NEW)])
    assert post(RUINED).json()["id"] == first["id"]
    assert post(WORN).status_code == 409
    assert system.asset("Q-1")["state"] == "normal"


def test_a_backlog_fills_in_history_without_old_alarms(system):
    system.send(measurements=[reading("Q-1", "2025-06-10", AS_NEW)])
    system.client.catch_up()
    system.send(measurements=[reading("Q-1", f"2025-06-0{day}", RUINED) for day in range(1, 9)])
    assert len(system.events("resource.state-changed")) == 1


def test_the_inbound_topic_is_validated_and_rejects_have_a_topic(postgres_url, broker, namespace):
    good = json.dumps({"measurements": [reading("Q-1", "2025-06-01", WORN)]}).encode()
    with (
        running_system(postgres_url, kafka=broker, namespace=namespace, inbound=True) as system,
        closing(KafkaProducer(bootstrap_servers=broker)) as scada,
    ):
        system.send(**CATALOGUE, assets=[asset("Q-1")])
        system.client.catch_up()
        for message in (
            good.replace(b"Q-1", b"Q-9"),
            b"\xff\x00",
            json.dumps(CATALOGUE).encode(),
            good,
        ):
            scada.send(f"{namespace}.inbound", message, b"scada-1").get()
        eventually(lambda: system.asset("Q-1")["state"] == "pre_emergency")
        eventually(lambda: len(read_topic(broker, f"{namespace}.rejects")) == 3)
        reasons = [
            json.loads(r.value)["reasons"][0] for r in read_topic(broker, f"{namespace}.rejects")
        ]
        assert "unknown asset 'Q-9'" in reasons[0] and "engineer role" in reasons[2]
        assessed = [m for m in system.messages("resource") if "conditions" in m.headers["ce_type"]]
        assert assessed[-1].headers["ce_actor"] == "inbound scada-1"


def test_size_and_rate_are_limited(postgres_url, monkeypatch):
    monkeypatch.setenv("TRACWELL_MAX_UPLOAD_MB", "1")
    monkeypatch.setenv("TRACWELL_MAX_IMPORTS_PER_MINUTE", "3")
    with running_system(postgres_url, start=False) as system:
        large = [b" " * (1 << 19)] * 3
        for content in (b"".join(large), iter(large)):
            assert system.http("POST", "/v1/records", content=content).status_code == 413
        answers = [system.http("POST", "/v1/records", json={}) for _ in range(8)]
        assert any(a.status_code == 429 and "Retry-After" in a.headers for a in answers)
