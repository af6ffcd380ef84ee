"""The forecast on real laboratory wear, through the command."""

import csv
import json
import subprocess
import sys
from datetime import date, timedelta

import pytest

from tests.support.command import as_json
from tests.support.outside import outside

pytestmark = pytest.mark.whole


def test_fatigue_cracks_are_forecast_well_and_seldom_too_late(tmp_path):
    """The set on which the first release was too late in 63 % of cases."""
    wear = outside("samples/wear")
    limits = json.loads((wear / "sets.json").read_text())["alloy_a"]
    (tmp_path / "sets.json").write_text(json.dumps({"alloy_a": limits}))
    (tmp_path / "alloy_a.csv").symlink_to(wear / "alloy_a.csv")
    command = [sys.executable, outside("tools/score-forecasts"), tmp_path, "--json"]
    score = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["alloy_a"]
    assert score["error"] <= 0.1 and score["covered"] >= 0.85 and score["sooner"] <= 0.07


def test_backtest_scores_the_histories_in_some_files(tmp_path):
    born = date(2000, 1, 1)
    tables = {
        "types": [("type", "normative_resource", "resource_unit"), ("t", 25, "years")],
        "parameters": [("type", "parameter", "nominal", "high_limit"), ("t", "gap", 0, 100)],
        "assets": [("distance", "substation", "asset", "type", "commissioned")],
        "measurements": [("asset", "at", "gap")],
    }
    for n in range(12):
        tables["assets"].append(("D", "S", f"Q{n}", "t", born))
        tables["measurements"] += [
            (f"Q{n}", born + timedelta((300 + 20 * n) * step), step**2 + (n + step) % 3)
            for step in range(11)
        ]
    for name, rows in tables.items():
        with (tmp_path / f"{name}.csv").open("w") as file:
            csv.writer(file).writerows(rows)
    (found,) = as_json("backtest", *tmp_path.iterdir())["backtests"]
    assert (found["parameter"], found["units"], found["by_fleet"]) == ("gap", 12, 1)
    assert found["error"] < 0.15 and found["covered"] >= 0.8
