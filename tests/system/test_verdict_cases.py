"""What an engineer would make of ordinary troubles, through `tracwell assess`."""

import json

import pytest

from tests.support.command import assessed
from tests.support.facts import AS_NEW, CATALOGUE, RUINED, asset, monthly_failures, reading
from tests.support.outside import CASES

pytestmark = pytest.mark.whole

TODAY = "2025-06-15"
GASES = ("h2", "ch4", "c2h6", "c2h4", "c2h2")
TWENTY, TEN = ({f"p{n}": 1 for n in range(count)} for count in (20, 10))
OIL = {"water": 5}
MIXTURES = {
    "arcing": (3000, 600, 90, 1200, 2500),
    "hot metal": (300, 900, 200, 2000, 10),
    "warm": (100, 700, 250, 400, 0),
    "hydrogen": (1400, 60, 20, 5, 0),
    "mild arcing": (300, 80, 15, 120, 150),
    "trace of arcing": (120, 40, 12, 60, 18),
    "clean": (15, 10, 8, 5, 0),
}


def gases(mixture):
    return OIL | dict(zip(GASES, MIXTURES[mixture], strict=True))


def work(name, at, kind="repair", **more):
    return {"asset": name, "at": at, "kind": kind, **more}


def railway():
    kinds = {"many": TWENTY, "old": TEN, "oil": OIL}
    types = [{"type": name, "normative_resource": 25, "resource_unit": "years"} for name in kinds]
    types.append({"type": "hot", "normative_resource": 1, "resource_unit": "years"})
    parameters = [
        {"type": type_, "parameter": name, "nominal": value, "high_limit": 2 * value}
        for type_, own in (kinds | {"hot": OIL}).items()
        for name, value in own.items()
    ]
    parameters += [{"type": "oil", "parameter": gas} for gas in GASES]
    for name, unit in (("per cent", "% об."), ("strange", "mg/m³")):
        types.append(types[0] | {"type": name})
        parameters += [{"type": name, "parameter": gas, "unit": unit} for gas in GASES]
        parameters.append({"type": name, "parameter": "water", "nominal": 5, "high_limit": 10})
    parameters.append({"type": "hot", "parameter": "top oil", "nominal": 40, "high_limit": 95})
    parameters.append({"type": "hot", "parameter": "winding", "role": "hot_spot"})
    histories = {
        "oil": {
            **{name: {"2025-06-01": gases(name)} for name in MIXTURES},
            "steady arcing": dict.fromkeys(["2024-12-01", "2025-06-01"], gases("mild arcing")),
            "steady and extreme": dict.fromkeys(["2024-12-01", "2025-06-01"], gases("arcing")),
            "rising": {"2025-03-01": gases("clean"), "2025-06-01": gases("clean") | {"h2": 120}},
            "partial sample": {"2025-05-01": gases("arcing"), "2025-06-01": {"h2": 1400}},
            "methane alone": {"2025-05-01": gases("hot metal"), "2025-06-01": {"ch4": 1200}},
            "creeping": {
                f"{2024 + m // 12}-{m % 12 + 1}-01": gases("arcing") | {"c2h2": 2000 + 25 * m}
                for m in range(18)
            },
            "repaired arcing": {"2025-05-01": gases("arcing"), "2025-06-01": OIL},
        },
        "per cent": {
            "per cent": {"2025-06-01": OIL | {gas: gases("arcing")[gas] / 1e4 for gas in GASES}}
        },
        "strange": {"strange": {"2025-06-01": gases("arcing")}},
        "hot": {
            "monitored": {"2024-01-01": {"water": 10}, "2025-06-14": {"top oil": 40}},
            "paper": {
                f"2025-06-{d:02} {h:02}:00": OIL | {"winding": 140}
                for d in range(1, 9)
                for h in range(24)
            },
        },
        "many": {
            "one of twenty": {"2025-06-01": TWENTY | {"p3": 10}},
            "evenly used": {"2025-06-01": dict.fromkeys(TWENTY, 1.47)},
        },
        "old": {"one of ten": {"2025-06-01": {"p0": 1}}},
        "breaker": {
            **{
                name: {"2025-06-01": AS_NEW}
                for name in (
                    "sound",
                    "failed",
                    "failing",
                    "mended",
                    "looked into",
                    "long out",
                    "taken out",
                    "put back",
                    "back that day",
                    "replaced",
                    "painted",
                )
            },
            "unconfirmed": {
                "2025-01-01": AS_NEW | {"resistance": 300},
                "2025-03-01": {"pressure": 40},
            },
            "other restored": {"2025-01-01": AS_NEW | {"resistance": 300}},
            "own restored": {
                "2025-01-01": AS_NEW | {"resistance": 300},
                "2025-03-01": {"resistance": 100},
            },
            "cause that day": {"2025-06-01": RUINED},
            "accepted that day": {"2025-01-01": RUINED, "2025-06-01": AS_NEW},
            "both that day": {"2025-06-01 09:00": RUINED, "2025-06-01": AS_NEW},
            "failed acceptance": {"2025-06-01 15:00": RUINED},
            "at its limit": {"2025-06-01": AS_NEW | {"resistance": 200}},
            "all at limits": {"2025-06-01": {"resistance": 200, "pressure": 20}},
            "negative": {
                "2025-01-01": AS_NEW | {"resistance": 300},
                "2025-06-01": AS_NEW | {"resistance": -300},
            },
            "negative twice": {
                f"2025-0{m}-01": AS_NEW | {"resistance": r}
                for m, r in ((1, 300), (2, -300), (3, -300))
            },
            "replaced that day": {"2025-06-01 16:00": RUINED},
            "tenth": {
                "2025-01-01": AS_NEW | {"resistance": 300},
                "2025-06-01": AS_NEW | {"resistance": 30},
            },
            "nearing": {f"2025-0{m}-01": AS_NEW | {"resistance": 70 + 15 * m} for m in range(2, 7)},
        },
    }
    return {
        "types": types + CATALOGUE["types"],
        "parameters": parameters + CATALOGUE["parameters"],
        "assets": [
            asset(name, type=type_, commissioned="1969-01-01")
            for type_, own in histories.items()
            for name in own
        ],
        "measurements": [
            reading(name, at, values)
            for own in histories.values()
            for name, history in own.items()
            for at, values in history.items()
        ],
        "failures": [
            {"asset": "failed", "at": TODAY},
            {"asset": "failing", "at": "2023-06-10", "duration_h": "ongoing"},
            {"asset": "mended", "at": "2025-05-10 14:00", "ongoing": True},
            {"asset": "painted", "at": "2025-06-10", "ongoing": True},
            {"asset": "looked into", "at": "2025-05-10"},
            {"asset": "long out", "at": "2025-06-10", "duration_h": 500},
        ],
        "works": [
            work("painted", "2025-06-11", restored_parameters="paint"),
            work("replaced that day", "2025-06-01", "replacement"),
            work("replaced", "2020-02-01", "replacement"),
            work("mended", "2025-05-10"),
            work("repaired arcing", "2025-05-20"),
            work("unconfirmed", "2025-02-01"),
            work("other restored", "2025-02-01", restored_parameters="Pressure"),
            work("own restored", "2025-02-01", restored_parameters=["resistance"]),
            work("cause that day", "2025-06-01"),
            *(
                work(name, "2025-06-01 12:00")
                for name in ("accepted that day", "both that day", "failed acceptance")
            ),
        ],
        "withdrawals": [
            *(
                {"asset": name, "at": "2025-06-02", "taken_out": "yes"}
                for name in ("taken out", "put back")
            ),
            {"asset": "replaced", "at": "2020-01-01", "taken_out": "yes"},
            {"asset": "back that day", "at": "2025-06-03 14:00", "taken_out": "yes"},
            {"asset": "back that day", "at": "2025-06-03", "taken_out": "no"},
            {"asset": "put back", "at": "2025-06-03", "taken_out": "no"},
        ],
    }


def assess(folder, records):
    (folder / "records.json").write_text(json.dumps(records))
    return assessed(folder / "records.json", "--as-of", TODAY)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return assess(tmp_path_factory.mktemp("verdicts"), railway())


def named(items, name):
    (found,) = [item for item in items if item["asset"] == name]
    return found


@pytest.mark.parametrize(
    ("name", "verdict", "reason", "action", "due"),
    [
        ("sound", "fit", None, "diagnose", "2026-06-01"),
        ("arcing", "unfit", "gas-fault", "repair_now", TODAY),
        ("hot metal", "unfit", "gas-fault", "repair_now", TODAY),
        ("steady arcing", "watch", "gas-steady", "diagnose", "2025-07-01"),
        ("steady and extreme", "unfit", "gas-fault", "repair_now", TODAY),
        ("warm", "watch", "gas-finding", "diagnose", "2025-07-01"),
        ("hydrogen", "watch", "gas-finding", "diagnose", "2025-07-01"),
        ("trace of arcing", "watch", "gas-caution", "diagnose", "2025-07-01"),
        ("rising", "watch", "gas-rising", "diagnose", "2025-07-01"),
        ("clean", "fit", None, "diagnose", "2026-06-01"),
        ("partial sample", "unfit", "gas-fault", "repair_now", TODAY),
        ("repaired arcing", "watch", "repair-unconfirmed", "diagnose", TODAY),
        ("paper", "unfit", "paper-spent", "repair_now", TODAY),
        ("one of twenty", "unfit", "beyond-limit", "repair_now", TODAY),
        ("one of ten", "unknown", "too-little-measured", "diagnose", TODAY),
        ("failed", "watch", "failure-unexamined", "diagnose", TODAY),
        ("failing", "unfit", "failure-ongoing", "repair_now", TODAY),
        ("long out", "unfit", "failure-ongoing", "repair_now", TODAY),
        ("mended", "fit", None, "diagnose", "2026-06-01"),
        ("looked into", "fit", None, "diagnose", "2026-06-01"),
        ("taken out", "unfit", "taken-out", "repair_now", TODAY),
        ("put back", "fit", None, "diagnose", "2026-06-01"),
        ("unconfirmed", "watch", "repair-unconfirmed", "diagnose", TODAY),
        ("other restored", "unfit", "beyond-limit", "repair_now", TODAY),
        ("own restored", "fit", None, "diagnose", "2026-03-01"),
        ("cause that day", "watch", "repair-unconfirmed", "diagnose", TODAY),
        ("accepted that day", "fit", None, "diagnose", "2026-06-01"),
        ("both that day", "fit", None, "diagnose", "2026-06-01"),
        ("failed acceptance", "unfit", "beyond-limit", "repair_now", TODAY),
        ("at its limit", "watch", "at-limit", "repair", "2025-08-30"),
        ("all at limits", "watch", "at-limit", "repair", "2025-08-30"),
        ("negative", "unfit", "beyond-limit", "repair_now", TODAY),
        ("negative twice", "unfit", "beyond-limit", "repair_now", TODAY),
        ("methane alone", "unfit", "gas-fault", "repair_now", TODAY),
        ("creeping", "unfit", "gas-fault", "repair_now", TODAY),
        ("per cent", "unfit", "gas-fault", "repair_now", TODAY),
        ("strange", "unknown", "gas-unit", "diagnose", "2026-06-01"),
        ("monitored", "watch", "at-limit", "repair", TODAY),
        ("replaced that day", "watch", "repair-unconfirmed", "diagnose", TODAY),
        ("painted", "watch", "failure-unexamined", "diagnose", TODAY),
        ("back that day", "fit", None, "diagnose", "2026-06-01"),
        ("replaced", "fit", None, "diagnose", "2026-06-01"),
        ("tenth", "watch", "implausible", "diagnose", TODAY),
    ],
)
def test_the_verdict_its_first_reason_and_what_follows(report, name, verdict, reason, action, due):
    found, need = named(report["assets"], name), named(report["plan"], name)
    first = [each["code"].removeprefix("verdict.") for each in found["reasons"][:1]]
    assert (found["verdict"], first) == (verdict, [reason] if reason else [])
    assert (need["verdict"], need["action"], need["due"]) == (verdict, action, due)


def test_a_limit_that_may_come_soon_is_watched(report):
    found = named(report["assets"], "nearing")
    assert (found["state"], found["verdict"]) == ("normal", "watch")
    assert "resistance at its limit (extrapolated) on 2025-08-2" in found["reasons"][0]["text"]


def test_the_published_figures_stay_and_the_order_is_the_verdicts(report):
    bad, sound = (named(report["assets"], name) for name in ("one of twenty", "evenly used"))
    assert (bad["state"], sound["verdict"]) == ("normal", "fit")
    assert bad["residual"] > sound["residual"] and bad["priority"] > sound["priority"]
    assert named(report["assets"], "one of ten")["residual"] == 25
    assert named(report["assets"], "paper")["outlook"]["thermal"][
        "consumed_percent"
    ] == pytest.approx(100 * 191 * 2**7 / 8766)

    ranks = [["unfit", "watch", "unknown", "fit"].index(each["verdict"]) for each in report["plan"]]
    assert ranks == sorted(ranks)
    unfit = {each["asset"] for each in report["assets"] if each["verdict"] == "unfit"}
    assert {each["asset"] for each in report["asset_risks"] if each["unfit"]} == unfit


def test_traffic_and_a_mistyped_year_do_not_dilute_a_risk_and_a_steady_log_is_calm(tmp_path):
    def log(name, **when):
        return monthly_failures([4] * 6, distance=name, **when)

    names = ["plain", "traffic before", "traffic after", "mistyped", "declared"]
    months = [f"{year}-{month:02}" for year in (2024, 2025) for month in range(1, 13)][:17]
    report = assess(
        tmp_path,
        {
            "failures": [
                *(failure for name in names if name != "traffic after" for failure in log(name)),
                *log("traffic after", last="2024-09"),
                {"distance": "mistyped", "at": "2006-03-10"},
                *monthly_failures([1] * 12, distance="steady"),
            ],
            "traffic": [{"distance": name, "month": m} for name in names[1:3] for m in months],
            "logs": [{"distance": "declared", "log_since": "2024-06-01"}],
            "targets": [{"distance": name, "indicator": "failures", "target": 2} for name in names],
        },
    )
    risks = {r["name"]: r for r in report["risks"] if r["indicator"] == "failures"}
    said = {name: (r["R"], r["decision"], r["risk_class"]) for name, r in risks.items()}
    assert [said[name] for name in names[:4]] == [(4, "act_now", "inadmissible")] * 4
    assert (said["declared"][0], risks["declared"]["limit"]) == (2, 4)
    assert said["steady"] == (1, "routine", None)
    assert "from 2006-04 to 2024-11" in " ".join(risks["mistyped"]["notes"])


def case(name, *options):
    return assessed(*(CASES / "results" / name).glob("*.csv"), *options)


def test_a_measured_top_oil_gives_the_hot_spot():
    thermal = case("top-oil-unused")["assets"][0]["outlook"]["thermal"]
    # The last sample: 74 °C, and ONAN's gradient at 540 A of 500, which overshoots as load rises.
    steady = 74 + 26 * 1.08**1.3
    assert thermal["observed_hours"] == 7
    assert steady < thermal["peak_hot_spot"] < steady + 3


@pytest.mark.parametrize(
    ("name", "why"), [("from-seasons", "cycling"), ("after-topping-up", "improved")]
)
def test_what_is_not_wear_has_no_crossing(name, why):
    forecast = case(f"forecast-{name}")["assets"][0]["outlook"]["forecast"]
    assert {each["earliest"] for each in forecast["crossings"].values()} == {None}
    assert forecast[why]


def test_a_reverse_load_heats_as_much():
    thermal = case("reverse-load-dropped")["assets"][0]["outlook"]["thermal"]
    assert thermal["peak_hot_spot"] == pytest.approx(103.5, abs=0.05)


def test_a_steady_log_with_no_target_has_no_class_and_no_composite():
    report = case("steady-log-inadmissible", "--as-of=2025-01-02")
    assert {risk["risk_class"] for risk in report["risks"]} == {None}
    assert {risk["decision"] for risk in report["risks"] if risk["R"]} == {"routine"}
    assert {scope["composite"]["state"] for scope in report["scopes"]} == {"unknown"}


def test_a_log_that_ended_years_ago_gives_no_figure():
    report = case("forecast-outside-its-interval", "--as-of=2026-12-15")
    figures = ("R", "R_next", "next_low", "next_high", "risk_class", "decision", "running_month")
    assert {risk[name] for risk in report["risks"] for name in figures} == {None}


def test_the_pattern_is_named_at_any_level_and_hydrogen_is_not_heat(report):
    trace, hydrogen = (
        named(report["assets"], name)["outlook"]["gases"]
        for name in ("trace of arcing", "hydrogen")
    )
    assert (trace["fault"], trace["significant"], trace["caution"]) == ("D2", False, True)
    assert (hydrogen["fault"], hydrogen["significant"]) == ("PD", True)
    assert hydrogen["note"].startswith("partial discharges")
