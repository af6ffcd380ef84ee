"""`make stack` and `make images`, with a script in place of Docker that records its arguments."""

import os
import shutil
import subprocess

import pytest

from scripts.stack import SECRETS, read_variables
from tests.support.compose import INFRA, compose_command, copy_infra, resolve

pytestmark = pytest.mark.whole

DOCKER = """#!/bin/sh
echo "$*" >> "$(dirname "$0")/calls"
case "$*" in
  *first-link) echo /invitation/abc;;
  *port*) echo 127.0.0.1:8000;;
  *config*) shift; exec {compose} "$@";;
esac
"""


@pytest.fixture
def make(tmp_path):
    (tmp_path / "infra").mkdir()
    copy_infra(tmp_path / "infra")
    shutil.copy(INFRA.parent / "Makefile", tmp_path)
    shutil.copytree(INFRA.parent / "scripts", tmp_path / "scripts")
    program, *rest = compose_command()
    (tmp_path / "docker").write_text(
        DOCKER.format(compose=" ".join([shutil.which(program), *rest]))
    )
    (tmp_path / "docker").chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "HOME": str(tmp_path)}
    return lambda *words: subprocess.run(
        ["make", *words], cwd=tmp_path, env=env, capture_output=True, text=True
    )


def test_it_asks_for_the_zone_prints_the_link_and_is_safe_to_repeat(make, tmp_path):
    file = tmp_path / "infra/.env"
    assert "make stack ZONE=" in make("stack").stderr
    assert not file.exists()
    assert "http://127.0.0.1:8000/invitation/abc" in make("stack", "ZONE=Europe/Kyiv").stdout
    first = file.read_text()
    assert file.stat().st_mode & 0o077 == 0
    assert len({read_variables(file)[name] for name in SECRETS}) == len(SECRETS)
    assert resolve(file.parent)["services"]["risk"]["environment"]["TRACWELL_ZONE"] == "Europe/Kyiv"
    assert make("stack", "BUILD=no").returncode == 0
    assert "already sets" in make("stack", "ZONE=UTC").stderr
    assert file.read_text() == first
    assert (tmp_path / "calls").read_text().count("compose build") == 1


def test_it_adds_only_the_secrets_that_are_missing(make, tmp_path):
    file = tmp_path / "infra/.env"
    file.write_text("POSTGRES_PASSWORD=\nexport TRACWELL_SECRET='mine'\nTRACWELL_ZONE=UTC")
    assert make("stack").returncode == 0
    entries = resolve(file.parent)["services"]
    assert entries["risk"]["environment"]["TRACWELL_SECRET"] == "mine"
    assert entries["risk"]["environment"]["TRACWELL_ZONE"] == "UTC"
    assert len(entries["postgres"]["environment"]["POSTGRES_PASSWORD"]) == 64


def test_one_command_saves_every_image(make, tmp_path):
    assert make("images").returncode == 0
    saved = (tmp_path / "calls").read_text().splitlines()[-1].split()[3:]
    assert [image.split(":")[0] for image in saved] == ["apache/kafka", "postgres", "tracwell"]
