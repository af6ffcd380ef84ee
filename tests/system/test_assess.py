import os
import re
import signal
import subprocess
import tempfile
from collections import Counter
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

import psutil
import pytest

from tests.support.command import as_json, assessed, started, tracwell
from tests.support.outside import FIRST_FILES, VAB43, sample
from tests.support.system import eventually
from tracwell_infra.batch import process_pool
from tracwell_infra.simulation.railway import Railway, RailwaySpec

pytestmark = pytest.mark.whole


def test_a_register_of_models_and_a_lab_sheet_are_enough():
    report = as_json("assess", *FIRST_FILES, "--distance", "ЕЧ-1")
    assert {f"{a['substation']}/{a['asset']}": a["verdict"] for a in report["assets"]} == {
        "Вербова/Т-1": "fit",
        "Вербова/Т-2": "unfit",
        "Вербова/ТВП-1": "unfit",
        "Вербова/В-110 Т-1": "unknown",
        "Озерна/Т-1": "fit",
        "Озерна/ТП-1": "watch",
        "Озерна/Ф-1": "unknown",
    }


def test_the_tables_in_ukrainian_hold_no_english():
    done = tracwell("assess", *FIRST_FILES, "--distance", "ЕЧ-1", "--language", "uk")
    assert re.search(r"Вербова/Т-2 +непридатне", done.stdout)
    assert not re.findall(r"(?<!\.)\b[a-z][a-z_]{3,}\b(?!\.xlsx)", done.stdout + done.stderr)


def test_the_published_breakers():
    report = as_json("assess", *reversed(VAB43), "--as-of", "newest")
    column = {key: [asset[key] for asset in report["assets"]] for key in report["assets"][0]}
    assert report["as_of"] == "2016-03-15"
    assert report["counts"] == {"assets": 3, "readings": 42, "failures": 0}
    assert column["D"] == pytest.approx([0.7356, 0.5309, 0.3866], abs=5e-5)
    assert column["residual"] == pytest.approx([68.0, 29.9, 3.1], abs=0.05)
    assert column["verdict"] == ["fit", "unfit", "unfit"]
    assert column["priority"] == [3, 2, 1]
    assert column["out_of_limit"] == [[], ["y7"], ["y4", "y5", "y6", "y7", "y9", "y10", "y14"]]
    assert [item["asset"] for item in report["plan"]] == ["QF-3", "QF-2", "QF-1"]


def test_real_transformer_oil():
    report = as_json("assess", *sample("transformer-oil"), "--as-of", "newest")
    states = Counter(asset["state"] for asset in report["assets"])
    condition = {asset["asset"]: asset["D"] for asset in report["assets"]}
    assert report["counts"]["readings"] == 6580
    assert states == {"normal": 370, "pre_emergency": 71, "emergency": 29}
    for asset in report["assets"]:
        if (
            asset["state"] != "normal"
            or asset["out_of_limit"]
            or asset["outlook"]["gases"]["significant"]
        ):
            assert asset["verdict"] in ("unfit", "watch") and asset["reasons"]
    assert {asset["verdict"] for asset in report["assets"]} == {"unfit", "watch", "fit"}
    assert min(condition, key=condition.get) == "T-020"
    assert [condition["T-020"], condition["T-001"]] == pytest.approx([0.0394, 0.1679], abs=5e-5)


def test_real_power_failures():
    report = as_json("assess", *sample("nl-power"), "--as-of", "2025-01-01")
    risks = {risk["indicator"]: risk for risk in report["risks"] if risk["name"] == "NL"}
    failures, outage = risks["failures"], risks["outage_hours"]
    figures = [failures["R"], failures["low"], failures["high"], outage["R"]]
    assert figures == pytest.approx([6.583, 3.435, 8.010, 12.647], abs=5e-4)
    assert (failures["decision"], outage["decision"]) == ("act_now", "routine")
    assert risks["delayed_trains"]["R"] is None


def test_a_telemetry_export_takes_its_asset_from_an_option():
    report = as_json("assess", *sample("ett"), "--asset", "T-1")
    assert report["counts"]["readings"] == 121_940
    assert report["assets"][0]["critical_parameter"] == "OT"


@pytest.mark.parametrize("fails", [False, True])
def test_it_leaves_no_process_and_no_file(tmp_path, fails):
    files = VAB43[1:] if fails else VAB43
    # Short and open to all, so that Postgres's socket goes there too and not to /tmp.
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch:
        Path(scratch).chmod(0o755)
        places = {"HOME": str(tmp_path), "TMPDIR": scratch}
        done = tracwell("assess", *files, code=2 * fails, cwd=tmp_path, env=places)
        assert [*Path(scratch).iterdir(), *tmp_path.iterdir()] == []
    commands = (" ".join(p.info["cmdline"] or ()) for p in psutil.process_iter(["cmdline"]))
    assert [command for command in commands if scratch in command] == []
    if fails:
        assert done.stdout == ""
        assert "measurements.csv, row 2, column asset: unknown asset 'QF-1'" in done.stderr
    else:
        assert "Withdraw and repair now: out of limit on y7." in done.stdout


def test_several_processes_give_the_report_of_one(tmp_path, monkeypatch):
    files = Railway(RailwaySpec(date(2025, 6, 1), substations=1, assets=4, years=2)).write(tmp_path)
    alone = assessed(*files)
    monkeypatch.setattr(process_pool, "BYTES_WORTH_PROCESSES", 0)
    monkeypatch.setattr(process_pool, "_cores", lambda: 2)
    assert assessed(*files) == alone
    assert alone["plan"] and alone["asset_risks"]


@pytest.mark.skipif(process_pool._cores() < 2, reason="one core is given one process")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_its_processes_end_with_it(tmp_path, how):
    def workers():
        with suppress(psutil.NoSuchProcess):
            return [each for each in family() if "--multiprocessing-fork" in each.cmdline()]

    row = f"D,2025-01-05,{'x' * 3000}\n"
    (tmp_path / "f.csv").write_text("distance,at,note\n" + row * 400)
    options = {"stderr": subprocess.PIPE, "start_new_session": True}
    with started("assess", tmp_path / "f.csv", **options) as command:
        family = partial(psutil.Process(command.pid).children, recursive=True)
        eventually(workers)
        members = family()
        (os.killpg if how == signal.SIGINT else os.kill)(command.pid, how)
        assert "Traceback" not in command.stderr.read()

    def is_gone(member):
        with suppress(psutil.NoSuchProcess):
            return member.status() == psutil.STATUS_ZOMBIE
        return True

    eventually(lambda: all(map(is_gone, members)))


def test_names_are_printed_as_text(tmp_path):
    (tmp_path / "f.csv").write_text("distance,at\n[/bold] :smile:,2025-01-05\n")
    assert "[/bold] :smile:" in tracwell("assess", tmp_path / "f.csv", "--as-of=2025-03-01").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["absent.csv"], "absent.csv: No such file"), ([*VAB43, "--as-of", "1.2.25"], "not a date")],
)
def test_bad_arguments_exit_2(arguments, cause):
    assert cause in tracwell("assess", *arguments, code=2).stderr
