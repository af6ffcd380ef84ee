"""One railway, with peers of every kind, as its engineers see it."""

from datetime import date, timedelta

import pytest

from tests.support.facts import TYPES, asset, reading
from tests.support.system import running_system
from tracwell_resource.calc import METHODS
from tracwell_resource.model.policy import Policy

TODAY = date(2025, 6, 15)
GAUGE = {"parameter": "resistance", "nominal": 100, "high_limit": 200}
OLD = {"time": [36, 39, 41, 44, 47, 48, 42, 45], "event": [1] * 6 + [0] * 2}
OLD["entry"] = [34, 35, 38, 40, 42, 45, 36, 39]


def ago(years):
    return str(TODAY - timedelta(round(365.25 * years)))


def history(name, born, life, shares):
    """Wear as the square of the age."""
    return [reading(name, ago(born - life * x), {"resistance": 100 + 100 * x**2}) for x in shares]


def records():
    whole, assets, readings, works = [n / 6 for n in range(7)], [], [], []
    for n, life in enumerate([7, 8, 9, 10, 11, 12, 14]):
        assets.append(asset(f"gone-{n}", commissioned=ago(life + 1), retired=ago(0.9)))
        readings += history(f"gone-{n}", life + 1, life, whole)
    for name, kind in (("repaired", "repair"), ("replaced", "replacement")):
        assets.append(asset(name, distance="D-2", commissioned=ago(5.2)))
        readings += history(name, 5.2, 5, whole) + history(name, 0.1, 5, [0.01])
        works.append({"asset": name, "at": ago(0.1), "kind": kind})
    assets += [asset("once", commissioned=ago(5)), asset("undated"), asset("ruined")]
    readings += history("once", 5, 10, [0.5]) + history("undated", 5, 10, [0.5])
    readings += history("ruined", 11, 10, [1.1])
    assets.append(asset("alone", type="rare"))
    readings += history("alone", 5, 10, [0.1, 0.2, 0.3, 0.4, 0.5])
    for n, (age, failed, entry) in enumerate(zip(*OLD.values(), strict=True)):
        end = {"retired": ago(0.1), "retired_reason": "failure"} if failed else {}
        dates = {"commissioned": ago(age + 0.1), "observed_since": ago(age + 0.1 - entry)}
        assets.append(asset(f"old-{n}", type="old", **dates, **end))
    assets.append(asset("young", type="old", commissioned=ago(1)))
    return {
        "types": [
            TYPES[0] | {"type": name, "resource_unit": "cycles"}
            for name in ("breaker", "rare", "old")
        ],
        "parameters": [GAUGE | {"type": name} for name in ("breaker", "rare")],
        "assets": assets,
        "measurements": readings,
        "works": works,
    }


@pytest.fixture(scope="module")
def railway(postgres_url):
    with running_system(postgres_url) as system:
        system.send(**records())
        yield system


@pytest.mark.parametrize(("name", "years"), [("once", 5), ("undated", 4.3)])
def test_one_reading_and_its_peers_give_a_life(railway, name, years):
    """Both are half-way: one of its own ten years, the other of the fleet's usual 8.6."""
    found = railway.asset(name)
    life = found["life"]
    assert (life["basis"], found["outlook"]["forecast"]["extrapolated"]) == ("fleet", False)
    assert life["low"] < life["years"] == pytest.approx(years, rel=0.1)
    assert life["years"] < life["high"]


def test_with_no_peers_it_is_the_own_trend_and_says_so(railway):
    life = railway.asset("alone")["life"]
    assert (life["basis"], life["extrapolated"]) == ("own_trend", True)
    assert life["years"] == pytest.approx(5, rel=0.05)
    assert "own trend" in life["note"]


def test_a_repair_keeps_the_pace_and_a_replacement_loses_it(railway):
    repaired, replaced = (railway.asset(name)["life"]["years"] for name in ("repaired", "replaced"))
    assert repaired < 6.5 and 7.5 < replaced < 10


def test_an_unfit_asset_has_no_life_and_a_retired_one_no_figure(railway):
    unfit, retired = (railway.asset(name)["life"] for name in ("ruined", "gone-0"))
    assert (unfit["years"], unfit["high"], retired["years"]) == (0, 0, None)


def test_the_model_is_learnt_from_retired_units_and_from_before_repairs(railway):
    wear, none = railway.items("/v1/wear-models")
    assert (wear["model"]["stretches"], wear["extrapolated"]) == (9, False)
    assert wear["years_to_limit"]["low"] < 7 < wear["years_to_limit"]["likely"] < 10
    assert (none["model"], none["note_message"]["code"]) == (None, "fleet.too-few")


def test_a_distance_sees_and_tries_its_own_histories_alone(railway):
    token = railway.token("viewer", ["D-2"])
    wear, tried = (
        railway.http("GET", f"/v1/{path}?type=breaker", token).json()["items"][0]
        for path in ("wear-models", "backtests")
    )
    assert (len(wear["traces"]), tried["units"], tried["by_fleet"]) == (2, 2, 1)
    assert railway.items("/v1/backtests", type="breaker")[0]["units"] == 9


def test_a_law_gives_no_figure_for_ages_that_nobody_saw(railway):
    (law,) = railway.items("/v1/lifetimes", type="old")
    assert law["lifespans"]["critical_age"] is None
    assert any("between the ages of 1 and 34" in note for note in law["notes"])
    assert railway.asset("young")["life"]["years"] is None
    life, (shape, scale) = railway.asset("old-6")["life"], law["weibull"].values()
    survival = [2.718282 ** -((age / scale) ** shape) for age in (42.1, 42.1 + life["years"])]
    assert (life["basis"], survival[1] / survival[0]) == ("age", pytest.approx(0.5, abs=0.01))


def test_nor_does_the_calculator():
    found = METHODS["lifetime-fit"](OLD | {"model": "exponential"}, Policy())
    assert (found["mean_life"], found["critical_age"]) == (None, None)
    assert "between the ages of 0 and 34" in found["note"]
    assert found["curve"][0]["age"] > 34 and found["curve"][0]["survival"] > 0.75


@pytest.mark.parametrize(
    ("language", "words"),
    [("en", ("Years left", "Within the interval")), ("uk", ("Лишилося років", "В інтервалі"))],
)
def test_pages_lead_with_the_life_and_mark_what_is_extrapolated(railway, language, words):
    for path in (f"/assets/{railway.asset('alone')['id']}", "/assets", "/report"):
        page = railway.client.page(path, language=language, full="yes").decode()
        assert words[0] in page and "†</abbr>" in page
    page = railway.client.page("/type", name="breaker", backtest=True, language=language)
    assert words[1] in page.decode()


def test_another_day_is_forecast_by_the_fleet_as_it_then_was(railway):
    assert railway.items("/v1/wear-models", as_of=ago(14))[0]["model"] is None
    assert railway.asset("once", as_of=str(TODAY)) == railway.asset("once")


def test_a_new_protocol_teaches_nothing_until_its_month_is_settled(system):
    system.send(**records())
    before, heard = system.items("/v1/wear-models"), system.events("resource.forecasts-assessed")
    system.send(measurements=[reading("repaired", str(TODAY), {"resistance": 103})])
    (news,) = system.events("resource.forecasts-assessed")[len(heard) :]
    assert [each["asset"] for each in news["forecasts"]] == ["repaired"]
    assert system.items("/v1/wear-models") == before
    system.set_date("2025-08-01")
    assert system.items("/v1/wear-models")[0]["model"]["stretches"] == 10


def test_age_promises_no_more_than_wear_that_has_no_trend_allows(system):
    given = records()
    given["types"] = [each | {"resource_unit": "years"} for each in given["types"]]
    values = {"quick": [115, 150, 185], "worn": [190], "few": [100, 110, 120], "sound": [110]}
    for name, each in values.items():
        given["assets"].append(asset(name, type="rare" + name, commissioned=ago(4)))
        given["types"].append(given["types"][0] | {"type": "rare" + name})
        given["parameters"].append(GAUGE | {"type": "rare" + name})
        given["measurements"] += [
            reading(name, ago(n), {"resistance": value}) for n, value in enumerate(each[::-1])
        ]
    given["assets"].append(asset("unread", commissioned=ago(1)))
    system.send(**given)
    quick, worn, few, sound, unread = (system.asset(name)["life"] for name in (*values, "unread"))
    assert (quick["basis"], quick["years"]) == ("own_trend", pytest.approx(15 / 35, abs=0.01))
    assert (sound["basis"], sound["years"] > 15) == ("age", True)
    assert (worn["years"], worn["note_message"]["code"]) == (None, "life.worn-unforecast")
    assert "0.44 years or less" in worn["note"]
    assert few["years"] is None and "8 years or less" in few["note"]
    assert (unread["years"], unread["note_message"]["code"]) == (None, "life.unread")


def test_a_lone_survivor_does_not_take_away_the_figures_of_the_others(system):
    given = records()
    given["assets"].append(asset("oldest", type="old", commissioned=ago(80), observed_since=ago(1)))
    given["assets"].append(asset("old", type="old", commissioned=ago(49), observed_since=ago(3)))
    system.send(**given)
    life = system.asset("old")["life"]
    assert (life["basis"], life["extrapolated"], life["years"] > 0) == ("age", True, True)


def test_peers_that_come_late_or_are_rebuilt_give_the_same_forecasts(railway, system):
    given = records()
    readings = given.pop("measurements")
    system.send(**given, measurements=readings[49:])
    assert system.asset("once")["life"] != railway.asset("once")["life"]
    system.send(measurements=readings[:49])
    assert system.items("/v1/assets") == railway.items("/v1/assets")
    system.client.post("/v1/services/resource/rebuild")
    assert system.items("/v1/recommendations") == railway.items("/v1/recommendations")


def test_the_curve_and_the_outlook_give_one_forecast(system):
    born = {f"unit-{n}": 5 + n / 10 for n in range(12)}
    shares = [n / 12 for n in range(6)]
    system.send(
        types=[TYPES[0] | {"type": "breaker"}],
        parameters=[GAUGE | {"type": "breaker"}],
        assets=[asset(name, commissioned=ago(age)) for name, age in born.items()],
        measurements=[r for name, age in born.items() for r in history(name, age, 2 * age, shares)],
    )
    unit = system.asset("unit-0")
    summary, curve = unit["outlook"]["forecast"], system.get(f"/v1/assets/{unit['id']}/forecast")
    assert summary["trusted_days"] > 700
    assert {key: curve[key] for key in summary} == summary


def test_types_that_are_read_together_keep_their_own_readings(system):
    gauges = {"breaker": ["gap", "resistance"], "rare": ["resistance", "wear"], "bare": []}
    values = {"breaker": {"gap": 110, "resistance": 250}, "rare": {"resistance": 120, "wear": 250}}
    system.send(
        types=[TYPES[0] | {"type": name} for name in gauges],
        parameters=[GAUGE | {"type": t, "parameter": p} for t in gauges for p in gauges[t]],
        assets=[asset(name, type=name) for name in gauges],
        measurements=[reading(name, ago(0.1), own) for name, own in values.items()],
    )
    beyond = {name: system.asset(name)["out_of_limit"] for name in gauges}
    assert beyond == {"breaker": ["resistance"], "rare": ["wear"], "bare": []}
