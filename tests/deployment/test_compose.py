"""What can be known of the compose files and the image without a container engine."""

import re
import subprocess
import sys
import tomllib

import pytest

from scripts.stack import SECRETS
from tests.support.command import started, tracwell
from tests.support.compose import CLUSTER, INFRA, INSTALLED, launch_spec, project, services
from tests.support.system import SECRET, eventually
from tests.support.tls import issue
from tracwell_infra.hosting.databases import provision
from tracwell_infra.local.kafka import VERSION as KAFKA_VERSION
from tracwell_infra.local.postgres import MAJOR_VERSION
from tracwell_infra.local.process import free_port
from tracwell_infra.services import NAMES
from tracwell_shared.version import VERSION

pytestmark = pytest.mark.whole

FIVE = [*NAMES, "console"]
EVERY_PROFILE = {"COMPOSE_PROFILES": "admin,gateway"}


def holders(entries, value):
    return {name for name, entry in entries.items() if value in str(entry)}


@pytest.mark.parametrize("name", [*SECRETS, "TRACWELL_ZONE"])
def test_secrets_and_the_zone_have_no_default(name):
    with pytest.raises(LookupError, match=name):
        project(**{name: ""})


def test_every_documented_setting_takes_effect_from_dot_env():
    tables = (INFRA.parent / "docs/settings.md").read_text()
    first_cells = re.findall(r"^\| (`.*?`) \|", tables, re.MULTILINE)
    documented = {f"TRACWELL_{n}" for cell in first_cells for n in re.findall(r"`(\w+)`", cell)}
    # These say how the containers find each other, and the file decides them.
    fixed = {"HOST", "PORT", "TOKEN", "DATABASE_URL", *(f"{name.upper()}_URL" for name in NAMES)}
    given = {name: f"my-{name}." for name in documented - {f"TRACWELL_{n}" for n in fixed}}
    assert len(given) > 80
    entries = services(**given, **EVERY_PROFILE)
    reached = {name: holders(entries, value) for name, value in given.items()}
    assert {name: found for name, found in reached.items() if found != set(FIVE)} == {
        "TRACWELL_SMTP_PASSWORD": {"planner"},
        "TRACWELL_OIDC_CLIENT_SECRET": {"console"},
        "TRACWELL_TLS_CERT": {"console"},
        "TRACWELL_TLS_KEY": {"console"},
        "TRACWELL_KAFKA_USERNAME": set(NAMES),
        "TRACWELL_KAFKA_PASSWORD": set(NAMES),
        "TRACWELL_POSTGRES_URL": {"admin"},
    }


def test_tracwell_env_keeps_working_and_its_secrets_go_only_where_they_are_needed():
    lines = "TRACWELL_CURRENCY=EUR\nTRACWELL_SMTP_PASSWORD=for-mail\n"
    entries = services(tracwell_env=lines, TRACWELL_CURRENCY="ignored until now")
    assert {entries[name]["environment"]["TRACWELL_CURRENCY"] for name in FIVE} == {"EUR"}
    assert holders(entries, "for-mail") == {"planner"}


def test_each_service_holds_the_password_of_its_own_database_alone():
    entries = services(**EVERY_PROFILE)
    for name in NAMES:
        own, password = entries[name]["environment"], f"TRACWELL_{name.upper()}_PASSWORD"
        assert own["TRACWELL_DATABASE_URL"].endswith(f"//tracwell_{name}@postgres/tracwell_{name}")
        assert own["PGPASSWORD"] == INSTALLED[password]
        assert holders(entries, INSTALLED[password]) == {name, "postgres"}
    assert holders(entries, INSTALLED["POSTGRES_PASSWORD"]) == {"admin", "postgres"}
    assert holders(entries, INSTALLED["TRACWELL_SECRET"]) == set(FIVE)


def test_each_service_scales_within_a_memory_limit_and_only_the_console_is_published():
    entries = services(CLUSTER, **{f"TRACWELL_{name.upper()}_REPLICAS": "3" for name in FIVE})
    for name in FIVE:
        assert entries[name]["command"] == ["serve", name]
        assert entries[name]["deploy"]["replicas"] == 3
    assert [name for name, entry in entries.items() if "mem_limit" not in entry] == ["postgres"]
    ports = [(n, p["host_ip"]) for n, entry in entries.items() for p in entry.get("ports", [])]
    assert ports == [("console", "127.0.0.1")]


@pytest.mark.parametrize("profiles", ["", "gateway"])
def test_your_own_servers_are_used_and_the_bundled_ones_stay_off(profiles):
    entries = services(
        TRACWELL_KAFKA="broker:9093", TRACWELL_POSTGRES_HOST="db:6432", COMPOSE_PROFILES=profiles
    )
    assert entries.keys() - {"gateway"} == set(FIVE)
    for name in NAMES:
        assert entries[name]["environment"]["TRACWELL_KAFKA"] == "broker:9093"
        assert "@db:6432/" in entries[name]["environment"]["TRACWELL_DATABASE_URL"]
        assert [each["target"] for each in entries[name]["volumes"]] == ["/home/tracwell/certs"]
    assert {"kafka", "postgres"} <= services(COMPOSE_PROFILES=profiles).keys()
    assert "postgres" in services(TRACWELL_KAFKA="broker:9093")


def test_volumes_keep_their_names_and_a_restore_keeps_the_network():
    volumes = {each["name"] for each in project()["volumes"].values()}
    assert volumes == {"tracwell_postgres", "tracwell_kafka"}
    restored = project(COMPOSE_PROJECT_NAME="tracwell-restored")
    assert restored["volumes"]["postgres"]["name"] == "tracwell-restored_postgres"
    assert restored["networks"]["default"]["name"] == "tracwell_default"


def test_images_are_pinned_to_the_versions_tested_and_ours_is_not_root():
    assert services()["console"]["image"] == f"tracwell:{VERSION}"
    assert services()["kafka"]["image"] == f"apache/kafka:{KAFKA_VERSION}"
    assert re.fullmatch(rf"postgres:{MAJOR_VERSION}\.\d+", services()["postgres"]["image"])
    dockerfile = (INFRA / "Dockerfile").read_text()
    assert re.search(r"^FROM python:3\.\d+\.\d+-", dockerfile, re.MULTILINE)
    assert re.search(r"^USER [1-9]", dockerfile.rpartition("\nFROM ")[2], re.MULTILINE)


def test_the_build_context_holds_every_package():
    root = INFRA.parent
    rules = (root / ".dockerignore").read_text().splitlines()
    allowed = {root / rule[1:] for rule in rules if rule.startswith("!")}
    build = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    for package in build["targets"]["wheel"]["packages"]:
        assert any((root / package).is_relative_to(path) for path in allowed)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_service_starts_as_written_and_its_health_check_tells(
    scheme, postgres_url, broker, namespace, tmp_path
):
    arguments, env = launch_spec(
        "ingest",
        secret=SECRET,
        port=free_port(),
        postgres_url=provision(postgres_url, ["ingest"], namespace, SECRET)["ingest"],
        kafka=broker,
    )
    if scheme == "https":
        env["TRACWELL_TLS_CERT"] = str(issue(tmp_path) / "own.pem")
    _, _python, *check = services()["ingest"]["healthcheck"]["test"]

    def healthy():
        done = subprocess.run([sys.executable, *check], env=env, capture_output=True)
        return done.returncode == 0

    assert not healthy()
    own = env | {"TRACWELL_NAMESPACE": namespace}
    with started(*arguments, env=own, stdout=subprocess.PIPE) as service:
        assert f"listening on {scheme}://" in service.stdout.readline()
        eventually(healthy)
        assert re.fullmatch(r"/\S{30,}\n", tracwell("user", "first-link", env=own).stdout)
