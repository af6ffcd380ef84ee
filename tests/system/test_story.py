import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.support.outside import PROJECT
from tracwell_infra.local.process import free_port


def blocks(kind):
    return re.findall(rf"```{kind}\n(.*?)```", (PROJECT / "docs/story.md").read_text(), re.S)


@pytest.mark.whole
def test_the_manuals_story_runs_as_it_is_written(tmp_path):
    shutil.copytree(PROJECT / "examples", tmp_path / "examples")
    port, gateway = str(free_port()), tmp_path / "examples/year/gateway.toml"
    gateway.write_text(gateway.read_text().replace("8000", port))
    script = "".join(blocks("sh")).replace("8000", port)
    stop = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    done = subprocess.run(
        ["timeout", "600", "bash", "-eo", "pipefail", "-c", stop + script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    printed = " ".join(done.stdout.split())
    for line in "".join(blocks("text")).splitlines():
        assert " ".join(line.split()) in printed
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets[0].max_row > 3
