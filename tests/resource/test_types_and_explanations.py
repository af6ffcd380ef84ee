import numpy as np
import pytest

from tests.support.command import as_json
from tests.support.facts import CATALOGUE, PARAMETERS, asset, reading
from tests.support.outside import sample
from tracwell_resource.calc import METHODS
from tracwell_resource.model.policy import Policy


def test_an_explanation_names_everything_behind_the_score(system):
    system.send(**CATALOGUE, assets=[asset("Q-1", commissioned="2015-06-15")])
    system.send(measurements=[reading("Q-1", "2025-06-01", {"resistance": 200, "pressure": 30})])
    path = f"/v1/assets/{system.asset('Q-1')['id']}/explanation"
    explanation = system.get(path)
    pressure, resistance = explanation["parameters"]
    assert (pressure["value"], pressure["k"], pressure["reading_revision"]) == (30, 0.5, 1)
    assert pressure["definition"]["low_limit"] == 20
    assert pressure["margin_life"] == pytest.approx(20 * (0.5 - 0.15))
    assert pressure["exponential_life"] == pytest.approx(20 * np.exp(-0.5))
    lost = np.log(0.8 / explanation["asset"]["D"])
    assert resistance["share_of_loss"] == pytest.approx(np.log(0.8 / 0.37) / 2 / lost)
    assert pressure["share_of_loss"] + resistance["share_of_loss"] == pytest.approx(1)

    system.send(parameters=[PARAMETERS[0] | {"weight": 2}])
    assert system.get(path)["catalogue_version"] > explanation["catalogue_version"]
    assert system.get(path, as_of="2025-05-01")["parameters"][0]["status"] == "missing"


@pytest.mark.whole
def test_real_transformer_lives_give_their_weibull_law():
    (lifetime,) = as_json("assess", *sample("transformer-lives"))["lifetimes"]
    assert (lifetime["units"], lifetime["failures"]) == (710, 55)
    assert lifetime["weibull"] == pytest.approx({"shape": 1.4726, "scale": 156.62}, rel=5e-5)


def test_a_labelled_prior_gives_way_to_a_fit_as_lives_end(system):
    fleet = [asset(f"Q-{n}", commissioned=f"{1985 + 3 * n}-01-01") for n in range(12)]
    system.send(**CATALOGUE, assets=fleet)
    (before,) = system.items("/v1/lifetimes")
    assert (before["weibull"], before["prior"]["shape"]) == (None, 3)
    assert "too few" in before["notes"][0]
    assert before["ageing"]["past_normative_life"] == pytest.approx(7 / 12)

    ends = [{"asset": f"Q-{n}", "at": "2024-03-01"} for n in range(0, 10, 2)]
    system.send(failures=ends, works=[end | {"kind": "replacement"} for end in ends])
    (after,) = system.items("/v1/lifetimes")
    assert (after["units"], after["failures"], after["prior"]) == (17, 5, None)
    assert system.events("resource.lifetime-fitted")[-1]["weibull"] == after["weibull"]
    assert system.items("/v1/lifetimes", as_of="2024-02-01")[0]["failures"] == 0


def test_the_data_shows_which_parameters_repeat_others_or_are_not_restored(system):
    rng = np.random.default_rng(0)
    names = ["gap", "gap_again", "corrosion", "noise"]
    readings = []
    for n in range(15):
        gap, corrosion, noise = rng.uniform(3, 9, 3)
        for at, left in (("2025-01-01", 1), ("2025-02-02", 0.1)):
            values = [gap * left, 1.05 * gap * left, corrosion, noise * left]
            readings.append(reading(f"Q-{n}", at, dict(zip(names, values, strict=True))))
    limits = {"type": "breaker", "nominal": 0, "high_limit": 10}
    system.send(
        types=CATALOGUE["types"],
        parameters=[limits | {"parameter": name} for name in names]
        + [{"type": "breaker", "parameter": "soot", "numeric": "no", "expert": "yes"}],
        assets=[asset(f"Q-{n}") for n in range(15)],
        works=[{"asset": f"Q-{n}", "at": "2025-02-01", "kind": "repair"} for n in range(15)],
        measurements=readings,
    )
    (chosen,) = system.report()["determining_parameters"]
    assert {p["parameter"]: (p["verdict"], p["moves_with"]) for p in chosen["parameters"]} == {
        "gap": ("determining", None),
        "gap_again": ("dropped", "gap"),
        "corrosion": ("dropped", None),
        "noise": ("determining", None),
        "soot": ("expert", None),
    }


@pytest.mark.parametrize(
    ("flags", "verdict"),
    [
        ({}, "determining"),
        ({"shows_order": False}, "dropped"),
        ({"repeats": "other"}, "dropped"),
        ({"measurable": False, "needed": False}, "dropped"),
        ({"measurable": False, "needed": True}, "needs_instrument"),
        ({"numeric": False, "needed": True}, "needs_method"),
    ],
)
def test_the_flags_alone_decide_where_there_is_no_data(flags, verdict):
    given = {"parameters": [{"parameter": "p", **flags}]}
    assert METHODS["determining-parameters"](given, Policy())["parameters"][0]["verdict"] == verdict


@pytest.mark.parametrize(
    ("ppm", "duval", "ratios"),
    [
        ((2000, 150, 20, 1, 0), "PD", "PD"),
        ((300, 60, 10, 30, 150), "D1", "D1"),
        ((500, 200, 30, 300, 350), "D2", "D2"),
        ((50, 300, 200, 40, 0), "T1", "T1"),
        ((100, 400, 120, 280, 2), "T2", "T2"),
        ((200, 500, 150, 1200, 30), "T3", "T3"),
        ((200, 500, 400, 400, 100), "DT", None),
        ((20, 50, 15, 120, 3), None, None),  # T3's proportions, at harmless levels
    ],
)
def test_dissolved_gases_name_a_fault_only_above_typical_levels(ppm, duval, ratios):
    given = dict(zip(["h2", "ch4", "c2h6", "c2h4", "c2h2"], ppm, strict=True))
    found = METHODS["dissolved-gases"](given, Policy())
    assert (found["duval"], found["iec_60599"]) == (duval, ratios)


def test_gases_of_different_samples_are_not_mixed(system):
    gases = {"CH4": 500, "C2H4": 1200, "C2H2": 30}
    system.send(
        types=CATALOGUE["types"],
        parameters=[{"type": "breaker", "parameter": name} for name in gases],
        assets=[asset("T")],
        measurements=[reading("T", "2025-01-01", gases), reading("T", "2025-03-01", {"CH4": 600})],
    )
    assert system.asset("T", as_of="2025-02-01")["outlook"]["gases"]["duval"] == "T3"
    newest = system.asset("T")["outlook"]["gases"]
    assert (newest["duval"], newest["above_typical"]) == (None, ["ch4"])
