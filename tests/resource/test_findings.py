"""Bounds, warning levels, tenfold worsening, slips and gases, each from readings to a verdict."""

from datetime import date, timedelta

import pytest

from tests.support.facts import asset, reading
from tests.support.system import running_system

GASES = ("h2", "ch4", "c2h6", "c2h4", "c2h2")
OIL = {"breakdown_voltage": 62, "water": 10, "acidity": 0.02, "oil_tan_delta": 1}


def gases(*ppm):
    return dict(zip(GASES, ppm, strict=True))


def series(parameter, *values):
    return [{parameter: value} for value in values]


CLEAN, ARCING = gases(15, 10, 8, 5, 0), gases(120, 40, 12, 90, 110)
# Yearly tests, oldest first; the verdict; and the code of its gravest reason.
CASES = {
    "strictly under the limit": (series("water", "<30"), "fit", None),
    "at most the limit": (series("water", "≤30"), "fit", None),
    "at least the limit": (series("water", "≥30"), "watch", "at-limit"),
    "over a low limit": (series("breakdown_voltage", ">40"), "fit", None),
    "under a low limit": (series("breakdown_voltage", "<40"), "unfit", "beyond-limit"),
    "undecided": (series("water", 10, "<50"), "unknown", "undecided"),
    "undecided after a breach": (series("water", 35, "<50", ">20"), "unfit", "beyond-limit"),
    "decided after a breach": (series("water", 35, "<20"), "fit", None),
    "undecided with no weight": (series("furfural", "<10"), "fit", "undecided"),
    "at a warning level": (series("rise_over_air", 10), "fit", None),
    "over a warning level": (series("rise_over_air", ">10"), "watch", "beyond-warning"),
    "a user's warning level": (series("flash_point", 130), "watch", "beyond-warning"),
    "tenfold in steps": (
        series("insulation_resistance", 1500, 3000, 900, 290),
        "watch",
        "worsened-tenfold",
    ),
    "ninefold": (series("insulation_resistance", 3000, 340), "fit", "unjudged"),
    "tenfold from a slip": (
        series("insulation_resistance", 3000, 31000, 2900, 2800),
        "fit",
        "unjudged",
    ),
    "over the meter's range": (series("insulation_resistance", 20000, ">1000"), "fit", "unjudged"),
    "carbon monoxide builds up": (
        [{"co": 12, "co2": 116}, {"co": 1100, "co2": 4400}],
        "fit",
        None,
    ),
    "overheated paper": ([{"co": 1000, "co2": 15000}], "watch", "gas-carbon"),
    "the latest is a slip": (series("acidity", 0.014, 14), "unfit", "beyond-limit"),
    "after two slips": (series("acidity", 0.014, 14, 16, 0.015), "fit", None),
    "a real breach, then tenfold better": (
        series("acidity", 0.1, 0.25, 0.02),
        "watch",
        "implausible",
    ),
    "never determined": ([CLEAN | {"c2h2": "н/в"}] * 2, "fit", None),
    "not determined twice": ([ARCING, *[ARCING | {"c2h2": "н/в"}] * 2], "unfit", "gas-fault"),
    "a hot fault beside н/в": (
        [CLEAN | {"c2h2": 3}, gases(100, 400, 90, 900, "н/в")],
        "unfit",
        "gas-fault",
    ),
    "found again after н/в": (
        [CLEAN | {"c2h2": 5}, CLEAN | {"c2h2": "н/в"}, CLEAN | {"c2h2": 5}],
        "fit",
        None,
    ),
    "under detection": ([CLEAN | {"c2h2": "<1"}, CLEAN | {"c2h2": "<10"}], "fit", None),
    "a lone gas jumps": ([CLEAN | {"c2h2": 1}, CLEAN | {"c2h2": 100}], "unfit", "gas-fault"),
    "a steady hot fault": ([gases(100, 200, 60, 500, 1)] * 4, "watch", "gas-steady"),
    "steady only since it grew": (
        [gases(100, 200, 60, ethylene, 1) for ethylene in (300, 500, 500, 500)],
        "unfit",
        "gas-fault",
    ),
    "it grew over three years ago": (
        [gases(100, 200, 60, ethylene, 1) for ethylene in (300, 500, 500, 500, 500)],
        "watch",
        "gas-steady",
    ),
    "steady at ten times typical": ([gases(1500, 60, 20, 5, 0)] * 4, "unfit", "gas-extreme"),
    "over Table 2 and steady": ([gases(100, 60, 45, 20, 0)] * 3, "fit", None),
}


@pytest.fixture(scope="module")
def found(postgres_url):
    with running_system(postgres_url) as system:
        system.send(
            types=[{"type": "oil", "like": "oil-transformer-110"}],
            assets=[asset(name, type="oil") for name in CASES],
        )
        system.upload({"p.csv": "type,parameter,low_warning\noil,flash_point,135"})
        system.send(
            measurements=[
                reading(name, str(date(2025, 6, 1) - timedelta(365 * back)), OIL | values)
                for name, (tests, *_) in CASES.items()
                for back, values in enumerate(reversed(tests))
            ]
        )
        yield {each["asset"]: each for each in system.items("/v1/assets")}


@pytest.mark.parametrize("name", CASES)
def test_a_history_gives_its_verdict(found, name):
    codes = [reason["code"].removeprefix("verdict.") for reason in found[name]["reasons"]]
    assert (found[name]["verdict"], next(iter(codes), None)) == CASES[name][1:]


def test_a_lone_jump_of_one_gas_is_still_doubted(found):
    assert "verdict.implausible" in [each["code"] for each in found["a lone gas jumps"]["reasons"]]


def test_a_warning_level_beyond_its_limit_is_refused(system):
    table = "type,parameter,nominal,high_limit,high_warning\nt,gap,1,5,7"
    types = "type,normative_resource,resource_unit\nt,25,years"
    (error,) = system.upload({"t.csv": types, "p.csv": table}).json()["errors"]
    assert (error["row"], error["column"]) == (2, "high_warning")
