"""The compose files, in containers. This needs a Docker engine, and the official images."""

import os
import re
import subprocess

import pytest

from tests.support.broker import why_no_images
from tests.support.command import as_json, is_ready, tracwell
from tests.support.compose import BASE, CLUSTER, INFRA, INSTALLED, copy_infra, services
from tests.support.outside import VAB43
from tests.support.system import SECRET, eventually
from tracwell_infra.services import NAMES

pytestmark = pytest.mark.whole


@pytest.fixture(scope="module")
def image():
    (base,) = re.findall(r"^FROM (python:\S+)", (INFRA / "Dockerfile").read_text(), re.MULTILINE)
    if reason := why_no_images(
        base, *(services()[name]["image"] for name in ("postgres", "kafka"))
    ):
        (pytest.fail if os.environ.get("TRACWELL_TEST_REQUIRE_CONTAINERS") else pytest.skip)(reason)
    build = ["docker", "build", "--file", INFRA / "Dockerfile", "--tag", "tracwell:test"]
    subprocess.run([*build, INFRA.parent], check=True)
    return "tracwell:test"


@pytest.mark.timeout(1800)
@pytest.mark.parametrize("files", [[BASE], [BASE, CLUSTER]], ids=["one broker", "three brokers"])
def test_two_replicas_of_each_service_give_the_report_of_assess(files, image, namespace, tmp_path):
    # Apart from any real installation here: the test ends by deleting its project's volumes.
    copy_infra(tmp_path)
    variables = INSTALLED | {
        "COMPOSE_PROJECT_NAME": namespace,
        "COMPOSE_FILE": ":".join(files),
        "TRACWELL_NETWORK": namespace,
        "TRACWELL_IMAGE": image,
        "TRACWELL_SECRET": SECRET,
        **{f"TRACWELL_{name.upper()}_REPLICAS": 2 for name in NAMES},
    }
    (tmp_path / ".env").write_text("".join(f"{k}={v}\n" for k, v in variables.items()))

    def compose(*arguments):
        return subprocess.check_output(["docker", "compose", *arguments], cwd=tmp_path, text=True)

    try:
        compose("up", "--wait")
        url = f"http://{compose('port', 'console', '8000').strip()}"
        eventually(lambda: is_ready(url))
        reach = ["--url", url, "--token", tracwell("token", "--role", "engineer").stdout.strip()]
        tracwell("import", *VAB43, *reach)
        assert as_json("report", *reach, "--as-of", "2016-03-15") == as_json("assess", *VAB43)
        assert compose("exec", "-T", "console", "id", "-u").strip() == "10001"
    finally:
        print(compose("logs"))
        compose("down", "--volumes")
