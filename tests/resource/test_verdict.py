import pytest

from tests.support.facts import AS_NEW, CATALOGUE, RUINED, TYPES, WORN, asset, reading
from tests.support.system import running_system


@pytest.fixture(scope="module")
def system(postgres_url):
    """Shared, so each test keeps to a distance of its own."""
    with running_system(postgres_url) as system:
        system.send(**CATALOGUE)
        yield system


def changes(system, name):
    events = system.events("resource.verdict-changed")
    return [(e["previous"], e["verdict"]) for e in events if e["condition"]["asset"] == name]


def warnings(system, **records):
    return [
        (each["row"], each["cause_message"]["code"]) for each in system.send(**records)["warnings"]
    ]


def heated(system, name, parameters, rows, **type_):
    system.send(
        types=[TYPES[0] | {"type": name} | type_],
        parameters=[{"type": name} | each for each in parameters],
        assets=[asset(name, distance=name, type=name)],
        measurements=[reading(name, f"2025-06-01 {h:02}:00", row) for h, row in enumerate(rows)],
    )
    return system.asset(name)


def test_only_a_change_of_verdict_is_announced_and_a_rebuild_repeats_none(system):
    system.send(assets=[asset("news", distance="news")])
    for day, values in zip((1, 2, 3), (AS_NEW, WORN, RUINED), strict=True):
        system.send(measurements=[reading("news", f"2025-06-0{day}", values)])
        system.client.catch_up()
    system.send(failures=[{"asset": "news", "at": "2025-06-04"}])
    system.client.catch_up()
    system.client.post("/v1/services/resource/rebuild")
    assert changes(system, "news") == [("unknown", "fit"), ("fit", "watch"), ("watch", "unfit")]
    assert system.asset("news", as_of="2025-06-02")["verdict"] == "watch"


def test_spent_paper_reaches_the_stored_verdict_and_leaves_with_a_replacement(system):
    found = heated(system, "paper", [{"parameter": "hot_spot"}], [{"hot_spot": 200}] * 4)
    assert (found["verdict"], changes(system, "paper")) == ("unfit", [("unknown", "unfit")])
    assert system.get(f"/v1/assets/{found['id']}") == found
    system.send(works=[{"asset": "paper", "at": "2025-06-10", "kind": "replacement"}])
    assert system.asset("paper")["verdict"] == "unknown"


def test_a_measured_top_oil_replaces_the_modelled_one(system):
    parameters = [
        {"parameter": "load"},
        {"parameter": "ambient"},
        {"parameter": "θ", "role": "top_oil"},
    ]
    found = heated(system, "oil", parameters, [{"load": -1, "ambient": 20, "θ": 50}] * 3)
    assert found["outlook"]["thermal"]["peak_hot_spot"] == pytest.approx(50 + 26)


@pytest.mark.parametrize(
    ("names", "read", "note"),
    [
        (["load"], {"load": 1}, "needs the top-oil or the ambient temperature, and no parameter"),
        (["top oil"], {"top oil": 60}, "needs the load, and no parameter"),
        (["load", "ambient"], {"ambient": 20}, "needs readings of the load"),
    ],
)
def test_a_missing_thermal_result_names_the_input_that_it_lacks(system, names, read, note):
    found = heated(system, "+".join(names) + "?", [{"parameter": n} for n in names], [read] * 3)
    assert note in found["outlook"]["thermal"]["notes"][0]


def test_a_slip_is_warned_of_at_entry_and_doubted_until_a_second_reading(system):
    def measure(*days_and_values):
        rows = [reading("slip", f"2025-06-{day:02}", values) for day, values in days_and_values]
        return warnings(system, measurements=rows)

    system.send(assets=[asset("slip", distance="slip")])
    assert measure((1, AS_NEW), (2, {"pressure": 39})) == []
    assert measure((3, {"pressure": 38}), (4, {"resistance": 1000})) == [(2, "reading.jump")]
    assert system.asset("slip")["implausible"] == ["resistance"]
    assert measure((5, {"resistance": 100})) == [(1, "reading.jump")]
    assert (system.asset("slip")["verdict"], system.asset("slip")["implausible"]) == ("fit", [])
    assert measure((6, {"resistance": 101})) == []
    assert measure((7, {"resistance": 180}), (8, {"resistance": -180})) == [(2, "reading.negative")]
    assert system.asset("slip")["critical_resource"] == pytest.approx(20 * 0.2)


def test_a_repair_explains_a_return_to_nominal_and_not_a_jump_away_from_it(system):
    system.send(assets=[asset("mend", distance="mend")])
    system.send(measurements=[reading("mend", "2025-06-01", {"resistance": 1500, "pressure": 40})])
    system.send(works=[{"asset": "mend", "at": "2025-06-02", "kind": "repair"}])
    after = [reading("mend", "2025-06-03", each) for each in ({"resistance": 100}, {"pressure": 4})]
    assert warnings(system, measurements=after) == [(2, "reading.jump")]


def test_the_row_that_ends_a_failure_corrects_it_and_counts_once(system):
    system.send(assets=[asset("log", distance="log")])
    for duration, verdict in (("триває", "unfit"), ("30", "watch"), ("30", "watch")):
        table = f"Обладнання;Дата;Тривалість\nlog;01.06.2025 10:00;{duration}\n"
        assert system.upload({"log.csv": table.encode()}).is_success
        assert system.asset("log")["verdict"] == verdict
    assert [f["duration_h"] for f in system.items("/v1/facts/failures", distance="log")] == [30]


def test_only_an_engineer_takes_a_unit_out_and_a_misspelt_part_restores_nothing(system):
    system.send(
        assets=[asset("out", distance="out")], measurements=[reading("out", "2025-06-01", RUINED)]
    )
    out = {"withdrawals": [{"asset": "out", "at": "2025-06-02", "taken_out": True}]}
    assert system.http("POST", "/v1/records", system.token("operator"), json=out).status_code == 403
    work = {"asset": "out", "at": "2025-06-03", "kind": "repair"}
    named = work | {"restored_parameters": "resistence, pressure"}
    assert warnings(system, works=[named]) == [(1, "work.restores-nothing")]
    assert (system.asset("out")["out_of_limit"], system.asset("out")["stale"]) == (
        ["resistance"],
        ["pressure"],
    )


def test_lists_and_counts_go_by_the_verdict_across_types(system):
    values = {"new": AS_NEW, "worn": WORN, "ruined": RUINED, "failed": AS_NEW}
    system.send(
        types=[TYPES[0] | {"type": "bare"}],
        assets=[
            *(asset(n, distance="all") for n in values),
            asset("bare", distance="all", type="bare"),
        ],
        measurements=[reading(name, "2025-06-01", each) for name, each in values.items()],
        failures=[{"asset": "failed", "at": "2025-06-02"}],
    )
    worst = [each["asset"] for each in system.items("/v1/assets", distance="all", sort="worst")]
    assert worst == ["ruined", "failed", "worn", "bare", "new"]
    (summary,) = system.items("/v1/summary", distance="all")
    assert summary["verdicts"] == {"unfit": 1, "watch": 2, "unknown": 1, "fit": 1}
    assert summary["stale"] == 1
    assert len(system.items("/v1/assets", distance="all", verdict="watch")) == 2

    means = {"outage_months": [12]}
    assert system.http("PUT", "/v1/plans/means?distance=all", json=means).is_success
    plan = system.get("/v1/plans/draft", distance="all")["items"]
    first = [(each["asset"], each["action"]) for each in plan if each["month"] == "2025-06"]
    assert first == [("ruined", "repair"), ("failed", "diagnosis")]
