"""The compose files, in containers. This needs a Docker engine."""

import os
import secrets
import subprocess

import pytest

from tests.support.broker import docker_answers
from tests.support.command import as_json, is_ready, tracwell
from tests.support.compose import BASE, CLUSTER, INFRA
from tests.support.outside import VAB43
from tests.support.system import SECRET, eventually
from tracwell_infra.services import NAMES

pytestmark = pytest.mark.whole


@pytest.mark.timeout(1800)
@pytest.mark.parametrize("files", [[BASE], [BASE, CLUSTER]], ids=["one broker", "three brokers"])
def test_two_replicas_of_each_service_give_the_report_of_assess(files, namespace, monkeypatch):
    if not docker_answers():
        pytest.skip("no Docker engine answers, so nothing was run in containers")
    from testcontainers.compose import DockerCompose

    # Apart from any real installation here: the test ends by deleting its project's volumes.
    monkeypatch.setenv("COMPOSE_PROJECT_NAME", namespace)
    monkeypatch.setenv("TRACWELL_IMAGE", "tracwell:test")
    monkeypatch.setenv("TRACWELL_ENV_FILE", os.devnull)
    monkeypatch.setenv("TRACWELL_SECRET", SECRET)
    monkeypatch.setenv("TRACWELL_ZONE", "UTC")
    for name in ["POSTGRES", *(f"TRACWELL_{name.upper()}" for name in NAMES)]:
        monkeypatch.setenv(f"{name}_PASSWORD", secrets.token_hex())
    compose = DockerCompose(INFRA, [file.name for file in files], wait=True, env_file=os.devnull)
    try:
        subprocess.run([*compose.compose_command_property, "build"], cwd=INFRA, check=True)
        compose.start()
        scale = [f"--scale={name}=2" for name in NAMES]
        subprocess.run(
            [*compose.compose_command_property, "up", "--wait", *scale], cwd=INFRA, check=True
        )
        url = f"http://127.0.0.1:{compose.get_service_port('console', 8000)}"
        eventually(lambda: is_ready(url))
        reach = ["--url", url, "--token", tracwell("token", "--role", "engineer").stdout.strip()]
        tracwell("import", *VAB43, *reach)
        assert as_json("report", *reach, "--as-of", "2016-03-15") == as_json("assess", *VAB43)
        assert compose.exec_in_container(["id", "-u"], "console")[0].strip() == "10001"
    finally:
        print(*compose.get_logs())
        compose.stop()
