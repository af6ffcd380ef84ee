"""What an export holds and lacks, times that have not come, and the cost of many moves."""

import csv
import io
import zipfile
from datetime import date, timedelta
from unittest.mock import patch

import pytest

from tests.support.facts import AS_NEW, CATALOGUE, TYPES, asset, reading
from tests.support.photos import png
from tests.support.records import facts, swap, table
from tracwell_ingest.store import records


def test_a_zip_has_the_attachments_that_its_reader_may_see_and_says_what_it_lacks(system):
    system.send(**CATALOGUE, assets=[asset("Q-1"), asset("Q-2", "S-2", "D-2")])
    for shade, name in enumerate(("Q-1", "Q-2")):
        unit, file = {"asset": system.asset(name)["id"]}, (f"{name}.png", png(shade))
        system.http("POST", "/v1/attachments", params=unit, files={"files": file})
    answer = system.http("GET", "/v1/export?format=zip", system.token("viewer", ["D-1"]))
    with zipfile.ZipFile(io.BytesIO(answer.content)) as archive:
        (row,) = csv.DictReader(
            io.StringIO(archive.read("attachments/index.csv").decode("utf-8-sig"))
        )
        assert (row["name"], row["asset"], archive.read(row["file"])) == ("Q-1.png", "Q-1", png(0))
        assert sum(name.endswith(".png") for name in archive.namelist()) == 1
        assert b"work orders" in archive.comment
    assert "lacks attachments" in system.http("GET", "/v1/export").headers["tracwell-left-out"]


@pytest.mark.parametrize(("time", "warned"), [("12:05", 0), ("15:00", 1)])
def test_a_time_that_has_not_come_yet_today_is_queried(system, time, warned):
    system.send(**CATALOGUE, assets=[asset("Q-1")])
    at = f"2025-06-15 {time}"
    for sent in (
        {"measurements": [reading("Q-1", at, AS_NEW)]},
        {"failures": [{"asset": "Q-1", "at": at}]},
    ):
        causes = [each["cause"] for each in system.send(**sent)["warnings"]]
        assert sum("it is 12:00 in the zone UTC" in each for each in causes) == warned


def test_chained_swaps_do_not_each_load_the_whole_register(system):
    system.send(**CATALOGUE, assets=[asset(f"Q-{n}") for n in range(31)])
    traveller, first = system.asset("Q-0")["id"], date(2025, 1, 1)
    names = [f"D-1/S-1/Q-{n}" for n in range(31)]
    moves = [m for n in range(30) for m in swap(*names[n : n + 2], str(first + timedelta(n)))]
    with patch.object(records, "units", wraps=records.units) as every_unit:
        system.send(moves=moves)
    assert every_unit.call_count < 5
    assert system.asset("Q-30")["id"] == traveller


def test_an_earlier_releases_export_keeps_the_role_of_top_oil(system):
    text = "type,parameter,role,is_top_oil\nbreaker,t1,,true\nbreaker,t2,,\nbreaker,t3,,false"
    system.send(types=TYPES)
    for _ in range(2):
        assert table(system, text)["warnings"] == []
    system.send(parameters=[{"type": "breaker", "parameter": "t4", "is_top_oil": False}])
    assert [each["role"] for each in facts(system, "parameters")] == ["top_oil", None, None, None]
