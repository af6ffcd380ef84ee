"""The installed `tracwell` command, in processes of its own."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import httpx
from typer.testing import CliRunner

from tests.support.system import eventually
from tracwell_infra.cli.main import app
from tracwell_infra.local.process import free_port

TRACWELL = str(Path(sys.executable).with_name("tracwell"))
# One for all probes: making a client takes the processor from the server that is awaited.
_prober = httpx.Client(trust_env=False, timeout=15, headers={"Connection": "close"})


def tracwell(*arguments, code=0, env=None, **options):
    done = subprocess.run(
        [TRACWELL, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        **options,
    )
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def _in_this_process(*arguments):
    """That spares the imports, which are most of a short command's time."""
    with patch("tracwell_infra.cli.data.configure_logs"):  # pytest has its own
        done = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def as_json(*arguments, **options):
    """With options for it, the command has a process of its own."""
    if options:
        return json.loads(tracwell(*arguments, "--json", **options).stdout)
    return json.loads(_in_this_process(*arguments, "--json"))


def assessed(*arguments):
    return as_json("assess", *arguments)


def is_ready(url, probe="ready"):
    try:
        return _prober.get(f"{url}/health/{probe}").is_success
    except httpx.TransportError:
        return False


@contextmanager
def started(*arguments, env=None, **options):
    command = [TRACWELL, *map(str, arguments)]
    with subprocess.Popen(command, env=os.environ | (env or {}), text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def up(data, *arguments, port=None, **options):
    """A running `tracwell up`, and the options with which other commands reach it."""
    port = port or free_port()
    url = f"http://127.0.0.1:{port}"
    with started("up", "--data", data, "--port", port, *arguments, **options) as process:
        eventually(lambda: process.poll() is not None or is_ready(url), 180)
        assert process.poll() is None
        token = _in_this_process("token", "--data", data, "--role", "admin").strip()
        yield process, ["--url", url, "--token", token]
