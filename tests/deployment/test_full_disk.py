"""An installation on a small file system that really fills up."""

import errno
import re
import subprocess
from contextlib import suppress
from random import Random

import pytest

from tests.support.client import Client
from tests.support.command import is_ready, up
from tests.support.facts import CATALOGUE, asset
from tests.support.system import eventually
from tracwell_shared.errors import Unavailable

pytestmark = pytest.mark.whole


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=300m,mode=755", "tracwell", folder]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small file system takes root, on Linux")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(file):
    with pytest.raises(OSError) as full, file.open("wb", buffering=0) as ballast:
        while True:
            ballast.write(bytes(1 << 20))
    assert full.value.errno == errno.ENOSPC


def test_a_full_disk_is_told_of_and_loses_nothing(disk, tmp_path):
    log, draw = tmp_path / "log", Random(1).randbytes
    failures = [
        {"id": f"F-{n}", "distance": "D-1", "at": "2025-06-01", "note": draw(1500).hex()}
        for n in range(40)
    ]
    with (
        log.open("w") as errors,
        up(disk / "data", stderr=errors) as (_, reach),
        Client(*reach[1::2]) as client,
    ):
        client.post("/v1/records", CATALOGUE | {"assets": [asset("Q-1")]})
        client.catch_up()
        fill(disk / "ballast")
        with pytest.raises(Unavailable, match="is full, and nothing was stored"):
            client.post("/v1/records", {"failures": failures})
        assert not is_ready(reach[1]) and "No space left on device" in log.read_text()
        metrics = client.send("GET", "/metrics").text
        assert float(re.search(r"tracwell_disk_free_ratio{.*} (\S+)", metrics)[1]) < 0.01

        (disk / "ballast").unlink()

        def is_stored():
            with suppress(Unavailable):
                return client.post("/v1/records", {"failures": failures})

        eventually(is_stored)
        eventually(lambda: is_ready(reach[1]))
        client.catch_up()
        assert client.get("/v1/failures/count")["failures"] == len(failures)
