"""How verdicts and forecasts fare on real transformers' oil, through `tracwell assess`.

The fleet is assessed as of 1 January of several years, and each answer is compared with the tests
that followed. Only units that were within their limits on that day are counted.
"""

import csv
import json
import subprocess
import sys
from collections import defaultdict
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

FOLDER = Path(__file__).parents[2] / "shared/samples/oil-history"
EVEN_YEARS, ODD_YEARS = range(2010, 2023, 2), range(2011, 2023, 2)


class Test(NamedTuple):
    day: date
    values: dict[str, float]


class Scores(NamedTuple):
    units: int
    watched_for_forecast: float
    breach_before_low: float
    auc: float
    mean_probability: float
    beyond_at_next_test: float
    next_reading_covered: float
    found_by_gases: float


def tracwell(*arguments):
    command = [Path(sys.executable).with_name("tracwell"), *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def oil_tests(folder):
    """By asset, oldest first."""
    tests = defaultdict(list)
    with (folder / "oil.csv").open() as file:
        for row in csv.DictReader(file):
            asset, day = row.pop("asset"), date.fromisoformat(row.pop("at"))
            values = {name.split()[0]: float(cell) for name, cell in row.items() if cell}
            tests[asset].append(Test(day, values))
    return {asset: sorted(own, key=lambda test: test.day) for asset, own in tests.items()}


def is_beyond(value, parameter):
    low, high = parameter["low_limit"], parameter["high_limit"]
    return (low is not None and value < low) or (high is not None and value > high)


def first_lasting_breach(tests, parameters):
    """The day on which some parameter was first beyond its limit in two tests in a row."""
    days = []
    for name, parameter in parameters.items():
        read = [(t.day, is_beyond(t.values[name], parameter)) for t in tests if name in t.values]
        days += [day for (day, now), (_, then) in pairwise(read) if now and then]
    return min(days, default=None)


def score(folder, years):
    tests = oil_tests(folder)
    limits = {
        each["like"]: {own["parameter"]: own for own in each["parameters"]}
        for each in tracwell("catalogue")
    }
    watched, too_late, chances, outcomes, covered, by_gases = [], [], [], [], [], []
    for year in years:
        today = date(year, 1, 1)
        for asset in tracwell("assess", *folder.glob("*.csv"), "--as-of", today)["assets"]:
            if not asset["in_service"]:
                continue
            codes = [reason["code"] for reason in asset["reasons"]]
            if asset["outlook"]["gases"]:
                by_gases.append(any("gas-" in code or "acetylene" in code for code in codes))
            if asset["D"] is None or asset["out_of_limit"]:
                continue
            parameters = limits[asset["type"]]
            later = [test for test in tests[asset["asset"]] if test.day > today]
            watched.append(bool({"verdict.crossing", "verdict.breach-likely"} & {*codes}))
            if (low := asset["life"]["low"]) is not None:
                breach = first_lasting_breach(later, parameters)
                too_late.append(bool(breach) and (breach - today).days / 365.25 < low)
            if not later:
                continue
            following = later[0].values
            if expected := asset["outlook"]["next_test"]:
                chances.append(asset["limit_probability"])
                outcomes.append(any(is_beyond(v, parameters[n]) for n, v in following.items()))
                covered += [
                    interval["low"] <= following[name] <= interval["high"]
                    for name, interval in expected["readings"].items()
                    if name in following
                ]
    chances, outcomes = np.array(chances), np.array(outcomes, dtype=bool)
    bad, good = chances[outcomes], chances[~outcomes]
    return Scores(
        units=len(watched),
        watched_for_forecast=np.mean(watched),
        breach_before_low=np.mean(too_late),
        auc=mannwhitneyu(bad, good).statistic / (len(bad) * len(good)),
        mean_probability=chances.mean(),
        beyond_at_next_test=outcomes.mean(),
        next_reading_covered=np.mean(covered),
        found_by_gases=np.mean(by_gases),
    )


def main():
    if not FOLDER.exists():
        print("real oil: skipped, as the histories are outside data that is not at hand")
        return
    for label, years in (("even", EVEN_YEARS), ("odd", ODD_YEARS)):
        units, *shares = score(FOLDER, years)
        figures = zip(Scores._fields[1:], shares, strict=True)
        print(f"real oil, {label} years, {units} assessments of units within their limits:")
        print("".join(f"  {name.replace('_', ' ')}: {share:.3f}\n" for name, share in figures))
