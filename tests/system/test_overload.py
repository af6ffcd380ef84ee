"""One viewer cannot stop everyone."""

import struct
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from pydantic import ValidationError

from tests.support.facts import CATALOGUE, asset
from tests.support.photos import png
from tests.support.system import eventually
from tracwell_shared.contracts.plans import Means


@pytest.mark.parametrize("field", ["outage_months", "excluded"])
def test_a_long_bad_list_gives_one_error_and_not_one_for_each_item(field):
    with pytest.raises(ValidationError) as refusal:
        Means.model_validate({field: [0] * 1_000_000})
    assert refusal.value.error_count() == 1


def test_heavy_reads_take_turns_and_leave_room_for_writes(system, monkeypatch):
    began, may_end = [], threading.Event()

    def slow_export(*_):
        began.append(True)
        may_end.wait(60)

    monkeypatch.setattr("tracwell_ingest.imports.exports.write_json", slow_export)
    monkeypatch.setattr("tracwell_shared.web.read_limits.LONGEST_WAIT_S", 2)
    with ThreadPoolExecutor(12) as viewers:
        asked = [viewers.submit(system.http, "GET", "/v1/export") for _ in range(12)]
        try:
            eventually(lambda: sum(each.done() for each in asked) == 10)
            assert system.send(**CATALOGUE, assets=[asset("Q-1")])["id"]
            assert system.anonymous("GET", "/health/ready").is_success
            assert system.http("GET", "/v1/imports").is_success
        finally:
            may_end.set()
    answers = [each.result() for each in asked]
    assert sorted(each.status_code for each in answers) == [200] * 2 + [429] * 10
    assert all(each.is_success or each.headers["retry-after"] for each in answers)
    assert len(began) == 2


@pytest.mark.parametrize(("side", "status"), [(8000, 200), (12_000, 422), (60_000, 422)])
def test_an_image_of_absurd_size_is_refused(system, side, status):
    small = png()
    header = b"IHDR" + struct.pack(">II", side, side) + small[24:29]
    image = small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]
    answer = system.http("POST", "/v1/attachments?dry_run=true", files={"files": image})
    assert answer.status_code == status
