"""The compose files as Compose itself resolves them, so that tests run what is deployed."""

import json
import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

from scripts.stack import SECRETS

INFRA = Path(__file__).parents[2] / "infra"
BASE, CLUSTER, SUBSCRIBERS = "compose.yaml", "compose.cluster.yaml", "compose.subscribers.yaml"
INSTALLED = {name: f"value-of-{name.lower()}" for name in SECRETS} | {"TRACWELL_ZONE": "UTC"}
"""The .env of an installation that has set nothing else."""


@cache
def compose_command():
    for command in (["docker", "compose"], ["docker-compose"]):
        with suppress(OSError, subprocess.CalledProcessError):
            subprocess.run([*command, "version"], capture_output=True, check=True)
            return command
    reason = "Docker Compose is not installed; it needs no engine, and conda-forge has it"
    is_required = os.environ.get("TRACWELL_TEST_REQUIRE_BROKER")
    raise (pytest.fail if is_required else pytest.skip).Exception(reason)


def copy_infra(folder):
    """Without the .env and certificates of any real installation here."""
    for pattern in ("*.yaml", "*.sql"):
        for file in INFRA.glob(pattern):
            shutil.copy(file, folder)


def resolve(folder):
    """Raises LookupError with Compose's complaint."""
    done = subprocess.run(
        [*compose_command(), "config", "--format=json"],
        cwd=folder,
        env={name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise LookupError(done.stderr)
    return json.loads(done.stdout)


@cache
def project(*overlays, tracwell_env="", **variables):
    """The keywords are further lines of .env."""
    lines = INSTALLED | {"COMPOSE_FILE": ":".join([BASE, *overlays])} | variables
    with tempfile.TemporaryDirectory() as folder:
        copy_infra(folder)
        Path(folder, ".env").write_text("".join(f"{k}={v}\n" for k, v in lines.items()))
        Path(folder, "tracwell.env").write_text(tracwell_env)
        return resolve(folder)


def services(*overlays, **variables):
    return project(*overlays, **variables)["services"]


def launch_spec(service, *, secret, port, postgres_url, kafka, urls=None, **variables):
    """The arguments after `tracwell`, and the environment, with this machine's addresses."""
    entry = services(**variables)[service]
    local = {
        "TRACWELL_SECRET": secret,
        "TRACWELL_HOST": "127.0.0.1",
        "TRACWELL_PORT": str(port),
        "TRACWELL_DATABASE_URL": postgres_url,
        "TRACWELL_KAFKA": kafka,
        **{f"TRACWELL_{name.upper()}_URL": url for name, url in (urls or {}).items()},
    }
    return entry["command"], {
        name: local.get(name) or text
        for name, text in entry["environment"].items()
        if name != "PGPASSWORD"  # `postgres_url` holds its own
    }


def broker_properties(entry, addresses):
    """A broker's KAFKA_* variables as its image turns them into properties.

    `addresses` replaces the containers' host names, ports and paths with this machine's.
    """
    properties = {}
    for name, value in entry["environment"].items():
        if name.startswith("KAFKA_"):
            key = name.removeprefix("KAFKA_").lower().replace("___", "-").replace("_", ".")
            for inside, outside in addresses.items():
                value = value.replace(inside, outside)
            properties[key] = value
    return properties
