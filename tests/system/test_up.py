"""`tracwell up` and `tracwell serve`, as separate processes."""

import csv
import json
import os
import signal
import ssl
import subprocess
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path

import httpx
import psutil
import pytest

from tests.support import tls
from tests.support.accounts import PASSWORD
from tests.support.broker import need_local_kafka, read_topic
from tests.support.command import as_json, is_ready, started, tracwell, up
from tests.support.facts import monthly_failures
from tests.support.outside import OUTSIDE, VAB43, sample
from tests.support.system import SECRET, eventually
from tracwell_infra.hosting.databases import provision
from tracwell_infra.local.process import free_port
from tracwell_infra.services import NAMES
from tracwell_infra.simulation.railway import Railway, RailwaySpec
from tracwell_shared.calendar import month_label, month_of

pytestmark = pytest.mark.whole

TODAY = datetime.now(UTC).date()


def local_kafka():
    need_local_kafka()
    return ["--kafka", "local", "--kafka-port", free_port()]


def alarming_files(folder):
    failures = monthly_failures([3] * 14, month_label(month_of(TODAY) - 1), distance="ЕЧ-1")
    with (folder / "recent.csv").open("w") as file:
        writer = csv.DictWriter(file, ["at", "distance"])
        writer.writeheader()
        writer.writerows(failures)
    (folder / "limit.csv").write_text("distance,indicator,target\nЕЧ-1,failures,2\n")
    return [folder / "recent.csv", folder / "limit.csv"]


def assert_is_as_assessed(live, assessed, files):
    if live["as_of"] != assessed["as_of"]:  # midnight has passed
        assessed = as_json("assess", *files, "--as-of", datetime.now(UTC).date())
    assert live == assessed


def test_on_apache_kafka_the_report_is_that_of_assess_and_subscribers_get_alarms(tmp_path):
    files = VAB43 + alarming_files(tmp_path)
    if OUTSIDE.exists():
        files += sample("transformer-oil") + sample("nl-power")
    kafka = local_kafka()
    with up(tmp_path / "data", *kafka) as (process, reach):
        tracwell("import", *files, *reach)
        for day in ("2025-01-01", TODAY):
            assessed = as_json("assess", *files, "--as-of", day)
            assert as_json("report", *reach, "--as-of", day) == assessed
        assert_is_as_assessed(as_json("report", *reach), assessed, files)

        status = as_json("status", *reach)
        assert {service["transport"] for service in status["services"].values()} == {"kafka"}
        assert status["lag"] == dict.fromkeys(NAMES, 0)
        (alarm,) = [
            record
            for record in read_topic(f"127.0.0.1:{kafka[-1]}", "tracwell.risk")
            if dict(record.headers)["ce_type"] == b"tracwell.risk.target-exceeded.v1"
            and record.key.decode() == "ЕЧ-1"
            and json.loads(record.value)["target_source"] == "set"
        ]
        expected = {"indicator": "failures", "R": 3, "target": 2, "decision": "act_now"}
        assert json.loads(alarm.value).items() >= expected.items()

        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
        sockets = []
        for member in family:
            with suppress(psutil.NoSuchProcess):  # Postgres's workers come and go
                sockets += [c for c in member.net_connections() if c.status == "LISTEN"]
        assert {c.laddr.ip.removeprefix("::ffff:") for c in sockets} == {"127.0.0.1"}
    assert process.returncode == 0
    assert not any(member.is_running() for member in family)


@pytest.fixture(scope="module")
def assessed_railway(tmp_path_factory):
    folder = tmp_path_factory.mktemp("railway")
    railway = Railway(RailwaySpec(TODAY, distances=2, substations=2, assets=5, years=1))
    files = railway.write(folder) + alarming_files(folder)
    return files, as_json("assess", *files, "--as-of", TODAY)


# Kafka runs on Postgres too, so it meets every way of dying that the embedded transport does.
@pytest.mark.parametrize(
    ("transport", "victims"),
    [
        ("embedded", "up and all its servers"),
        ("kafka", "up alone"),
        ("kafka", "up and all its servers"),
    ],
)
def test_kill_9_after_an_acknowledged_import_loses_and_doubles_nothing(
    tmp_path, assessed_railway, transport, victims
):
    files, assessed = assessed_railway
    kafka = local_kafka() if transport == "kafka" else []
    with up(tmp_path / "data", *kafka) as (process, reach):
        servers = psutil.Process(process.pid).children(recursive=True)
        uploads = [("files", (file.name, file.read_bytes())) for file in files]
        headers = {"Authorization": f"Bearer {reach[3]}"}
        httpx.post(
            f"{reach[1]}/v1/imports", files=uploads, headers=headers, timeout=60, trust_env=False
        ).raise_for_status()
        for victim in [*(servers if victims != "up alone" else []), process]:
            with suppress(psutil.NoSuchProcess):
                victim.kill()

    with up(tmp_path / "data", *kafka) as (_, reach):
        assert_is_as_assessed(as_json("report", *reach), assessed, files)
        counts = as_json("import", *files, *reach)["counts"]
        assert not any(tally["new"] or tally["corrected"] for tally in counts.values())


def test_an_embedded_installation_moves_to_kafka_by_starting_the_relay(tmp_path, broker, namespace):
    env = {"TRACWELL_NAMESPACE": namespace}
    with up(tmp_path, env=env) as (_, reach):
        tracwell("import", *VAB43, *reach)
        before = as_json("report", *reach)
        published = {n: s["published"] for n, s in as_json("status", *reach)["services"].items()}
    with up(tmp_path, "--kafka", broker, env=env) as (_, reach):
        eventually(lambda: read_topic(broker, f"{namespace}.measurements"))
        assert "rebuilt from 4 events" in tracwell("rebuild", "resource", *reach).stdout
        assert as_json("report", *reach) == before
        services = as_json("status", *reach)["services"]
        assert {name: service["published"] for name, service in services.items()} == published


def test_five_separate_services_give_the_same_report(postgres_url, broker, namespace):
    databases = provision(postgres_url, NAMES, namespace, SECRET)
    ports = {name: free_port() for name in [*NAMES, "console"]}
    common = {"TRACWELL_SECRET": SECRET, "TRACWELL_KAFKA": broker, "TRACWELL_NAMESPACE": namespace}
    common |= {f"TRACWELL_{n.upper()}_URL": f"http://127.0.0.1:{p}" for n, p in ports.items()}
    token = tracwell("token", "--role", "engineer", env=common).stdout.strip()
    reach = ["--url", common["TRACWELL_CONSOLE_URL"], "--token", token]
    with ExitStack() as running:
        processes = {}
        for name, port in ports.items():
            own = {"TRACWELL_PORT": str(port), "TRACWELL_DATABASE_URL": databases.get(name, "")}
            processes[name] = running.enter_context(started("serve", name, env=common | own))
        eventually(lambda: is_ready(reach[1]), 120)
        tracwell("import", *VAB43, *reach)
        assert as_json("report", *reach, "--as-of", "2016-03-15") == as_json(
            "assess", *VAB43, "--as-of", "newest"
        )

        processes["risk"].terminate()
        assert processes["risk"].wait() == 0
        assert not is_ready(reach[1])
        assert "the risk service does not answer" in tracwell("status", *reach, code=1).stderr


def test_a_folder_serves_one_process_and_only_its_owner(tmp_path):
    with up(tmp_path / "data", stderr=subprocess.PIPE) as (process, _):
        second = tracwell("up", "--data", tmp_path / "data", "--port", 0, code=1)
        assert "already running" in second.stderr
        socket_folder = (tmp_path / "data/postgres/postmaster.pid").read_text().splitlines()[4]
        for private in (tmp_path, tmp_path / "data", tmp_path / "data/secret", Path(socket_folder)):
            assert private.stat().st_mode & 0o077 == 0
        process.send_signal(signal.SIGINT)
        logs = [json.loads(line) for line in process.stderr]
    assert [entry["message"] for entry in logs] == ["started"] * 4 + ["stopped"] * 4
    assert not Path(socket_folder).exists()


def test_a_new_installation_takes_the_machines_zone_and_keeps_it(tmp_path):
    for machine in ("Europe/Kyiv", "Asia/Tokyo"):
        options = ["--data", tmp_path, "--port", 0]
        with started("up", *options, env={"TZ": machine}, stdout=subprocess.PIPE) as process:
            said = next(line for line in process.stdout if line.startswith("Times are"))
        assert said.strip() == "Times are in the zone Europe/Kyiv"


def test_up_leaves_loopback_only_with_tls(tmp_path):
    done = tracwell("up", "--data", tmp_path / "data", "--host", "192.0.2.1", code=2)
    assert "give --tls-cert" in done.stderr and not (tmp_path / "data").exists()


def test_up_serves_tls_and_prints_a_link_for_the_first_admin(tmp_path):
    tls.issue(tmp_path)
    options = ["--data", tmp_path / "data", "--port", 0, "--tls-cert", tmp_path / "own.pem"]
    trusted = ssl.create_default_context(cafile=tmp_path / "ca.pem")
    with (
        started("up", *options, stdout=subprocess.PIPE) as process,
        httpx.Client(verify=trusted, trust_env=False, timeout=60) as browser,
    ):
        address, link = (process.stdout.readline().split()[-1] for _ in range(2))
        assert link.startswith(f"{address}/welcome/") and address.startswith("https://")
        chosen = browser.post(link, data={"password": PASSWORD, "again": PASSWORD})
        assert "Secure" in chosen.headers["set-cookie"]
        assert browser.get(f"{address}/admin/access").status_code == 200
        assert browser.get(link).status_code == 401


def test_up_takes_any_postgres_by_url(tmp_path, postgres_url, namespace):
    env = {"TRACWELL_NAMESPACE": namespace}
    with up(tmp_path, "--postgres", postgres_url, env=env) as (_, reach):
        tracwell("import", *VAB43, *reach)
        assert as_json("report", *reach)["counts"]["readings"] == 42
    assert not (tmp_path / "postgres").exists()


def test_local_kafka_says_what_to_install(tmp_path):
    bare = {"PATH": os.devnull, "XDG_CACHE_HOME": str(tmp_path)}
    done = tracwell("up", "--data", tmp_path, "--port=0", "--kafka", "local", env=bare, code=1)
    assert "needs Java 17 or later and Maven" in done.stderr


def test_there_is_no_default_secret():
    assert "TRACWELL_SECRET" in tracwell("serve", "console", code=2).stderr
    weak = tracwell("token", "--role", "admin", env={"TRACWELL_SECRET": "short"}, code=2)
    assert "TRACWELL_SECRET" in weak.stderr


def test_the_demo_prints_a_link_that_signs_you_in():
    with started("demo", "--distances", 1, stdout=subprocess.PIPE) as demo:
        link = demo.stdout.readline().strip()
        with httpx.Client(follow_redirects=True, trust_env=False, timeout=60) as browser:
            page = browser.get(link)
    assert (page.status_code, demo.returncode) == (200, 0)
    assert "ЕЧ-1" in page.text
    assert "token" not in str(page.url)
