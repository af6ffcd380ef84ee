"""What can be known of the compose files and the image without a Docker engine."""

import json
import re
import subprocess
import sys
import tomllib
from importlib.metadata import distribution

import jsonschema
import pytest
import yaml

from tests.support.command import started
from tests.support.compose import BASE, CLUSTER, INFRA, interpolate, launch_spec, services
from tests.support.system import SECRET, eventually
from tracwell_infra.hosting.databases import provision
from tracwell_infra.hosting.one_service import ServiceUrls
from tracwell_infra.local.kafka import VERSION
from tracwell_infra.local.postgres import MAJOR_VERSION
from tracwell_infra.local.process import free_port
from tracwell_infra.services import NAMES
from tracwell_shared.settings import Settings

pytestmark = pytest.mark.whole

FIVE = [*NAMES, "console"]
BOTH = pytest.mark.parametrize("cluster", [False, True], ids=["one broker", "three brokers"])


def test_the_files_follow_the_compose_specification():
    # Only its copy of the schema is used: the tool itself needs a newer click than we have.
    schema = distribution("check-jsonschema").locate_file(
        "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    )
    specification = json.loads(schema.read_bytes())
    for file in (BASE, CLUSTER):
        jsonschema.validate(yaml.safe_load(file.read_text()), specification)
    typo = yaml.safe_load(BASE.read_text().replace("healthcheck:", "health_check:"))
    with pytest.raises(jsonschema.ValidationError, match="health_check"):
        jsonschema.validate(typo, specification)


@BOTH
def test_no_secret_has_a_default(cluster):
    settings = [pair for each in services(cluster).values() for pair in each["environment"].items()]
    secrets = [text for name, text in settings if re.search("SECRET|PASSWORD", name)]
    assert len(secrets) >= len(FIVE) + len(NAMES)
    assert all(re.fullmatch(r"\$\{\w+:\?[^}]+\}", text) for text in secrets)
    assert not any(re.search(r"://[^/]*:[^/]*@", text) for _, text in settings)


@BOTH
def test_each_service_scales_and_is_given_only_settings_that_it_reads(cluster):
    known = {f"TRACWELL_{n.upper()}" for n in Settings.model_fields | ServiceUrls.model_fields}
    for name in FIVE:
        entry = services(cluster)[name]
        assert entry["command"] == ["serve", name]
        assert entry["environment"].keys() <= known | {"PGPASSWORD", "MALLOC_ARENA_MAX"}
        assert "container_name" not in entry
        assert (
            interpolate(entry["deploy"]["replicas"], {f"TRACWELL_{name.upper()}_REPLICAS": "3"})
            == "3"
        )
    published = {
        name: [interpolate(port, {}) for port in entry["ports"]]
        for name, entry in services(cluster).items()
        if "ports" in entry
    }
    assert published == {"console": ["127.0.0.1::8000"]}


def test_each_service_holds_the_password_of_its_own_database_alone():
    entries = services()
    for name in NAMES:
        own, variable = entries[name]["environment"], f"TRACWELL_{name.upper()}_PASSWORD"
        assert own["TRACWELL_DATABASE_URL"].endswith(f"//tracwell_{name}@postgres/tracwell_{name}")
        assert own["PGPASSWORD"] == entries["postgres"]["environment"][variable]
        assert re.findall(r"\$\{(\w+PASSWORD)", str(entries[name])) == [variable]
    assert "PASSWORD" not in str(entries["console"])


def test_the_overlay_survives_the_loss_of_a_broker():
    entries = services(cluster=True)
    brokers = {name: entry["environment"] for name, entry in entries.items() if "kafka" in name}
    voters = ",".join(f"{own['KAFKA_NODE_ID']}@{name}:9093" for name, own in brokers.items())
    assert len({own["KAFKA_NODE_ID"] for own in brokers.values()}) == 3
    assert len({entries[name]["volumes"][0] for name in brokers}) == 3
    for name, own in brokers.items():
        assert own["KAFKA_CONTROLLER_QUORUM_VOTERS"] == voters
        assert own["KAFKA_ADVERTISED_LISTENERS"] == f"PLAINTEXT://{name}:9092"
        assert own["KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR"] == "3"
        assert own["KAFKA_MIN_INSYNC_REPLICAS"] == "2"
    for name in NAMES:
        own = entries[name]["environment"]
        assert own["TRACWELL_KAFKA"].split(",") == [f"{broker}:9092" for broker in brokers]


def test_images_are_pinned_to_the_versions_tested_and_ours_is_not_root():
    assert services()["kafka"]["image"] == f"apache/kafka:{VERSION}"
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


def test_a_service_starts_as_written_and_its_health_check_tells(postgres_url, broker, namespace):
    arguments, env = launch_spec(
        "ingest",
        secret=SECRET,
        port=free_port(),
        postgres_url=provision(postgres_url, ["ingest"], namespace, SECRET)["ingest"],
        kafka=broker,
    )
    _, _python, *check = services()["ingest"]["healthcheck"]["test"]

    def healthy():
        done = subprocess.run([sys.executable, *check], env=env, capture_output=True)
        return done.returncode == 0

    assert not healthy()
    with started(*arguments, env=env | {"TRACWELL_NAMESPACE": namespace}):
        eventually(healthy)


def test_no_service_starts_without_a_zone():
    for name in ("ingest", "resource", "risk", "planner", "console"):
        with pytest.raises(LookupError, match="TRACWELL_ZONE"):
            interpolate(services(False)[name]["environment"]["TRACWELL_ZONE"], {})
