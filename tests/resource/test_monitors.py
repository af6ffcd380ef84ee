"""Monitors' samples, from both routes to verdicts, charts and notices."""

import random
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest

from tests.planner.test_routines import TODAY, load, report_on
from tests.support.facts import asset, reading
from tests.support.outside import sample
from tests.support.records import facts, refusal, swap, table, undo
from tests.support.system import running_system

MIDNIGHT = datetime(2027, 1, 2, tzinfo=UTC)
REGISTER = """distance,substation,asset,type,commissioned
D,S,Q,box,2020-01-01
D,S,T,ТДТН-25000/110,2020-01-01"""
LIMITS = "type,parameter,unit,nominal,high_warning,high_limit\nbox,heat,°C,40,80,100"


@pytest.fixture
def system(postgres_url):
    with running_system(postgres_url, today=TODAY) as running:
        table(running, "type,normative_resource,resource_unit\nbox,25,years")
        table(running, REGISTER)
        table(running, LIMITS)
        yield running


def series(values, start=0, asset="Q", parameter="heat", minutes=10, **more):
    """`start` counts steps from today's midnight."""
    steps = range(start, start + len(values))
    at = [int((MIDNIGHT + timedelta(minutes=minutes * n)).timestamp() * 1000) for n in steps]
    return {"asset": asset, "parameter": parameter, "at": at, "value": list(values), **more}


def send(system, *signals, token=None):
    answer = system.http("POST", "/v1/samples", token, json={"series": signals})
    assert answer.is_success, answer.text
    system.client.catch_up(60)
    return answer.json()


def as_rows(signal):
    times = (datetime.fromtimestamp(at / 1000, UTC).isoformat() for at in signal["at"])
    names = {"asset": signal["asset"], "parameter": signal["parameter"]}
    return [names | {"at": at, "value": v} for at, v in zip(times, signal["value"], strict=True)]


def codes(system, name="Q"):
    return [each["code"].removeprefix("verdict.") for each in system.asset(name)["reasons"]]


def listed(system, name="Q", **query):
    return system.items(f"/v1/assets/{system.asset(name)['id']}/readings", **query)


def downstream(system):
    return system.messages("resource", "risk", "plans")


@pytest.mark.parametrize("by_array", [True, False])
def test_a_quiet_sample_causes_no_event_but_a_real_change_does(system, by_array):
    def post(*signals):
        if by_array:
            return send(system, *signals)
        system.send(measurements=[row for each in signals for row in as_rows(each)])
        return system.client.catch_up(60)

    def both(values, start):
        inputs = (series(values, start, "T", name) for name in ("load", "top_oil", "ambient"))
        post(series(values, start), *inputs)

    both([45, 45, 45], 0)
    before, state = len(downstream(system)), system.asset("Q")
    for step, value in enumerate([45.5, 46, 44.2], start=3):
        both([value], step)
    assert (len(downstream(system)), system.asset("Q")) == (before, state)
    system.client.post("/v1/services/resource/rebuild")
    assert system.asset("Q") == state
    post(series([70], 6))
    assert system.asset("Q")["D"] < state["D"]


def test_an_excursion_is_watched_until_it_is_acknowledged_or_a_test_follows(system):
    send(system, series([50, 85, 120], -20))
    assert system.asset("Q")["verdict"] == "unfit"
    send(system, series([90, 50, 50] + [50] * 20, -17))
    (reason,) = system.asset("Q")["reasons"]
    told = [reason["values"][name] for name in ("level", "peak", "minutes", "began")]
    assert (reason["verdict"], told) == ("watch", [100, 120, 10, "2027-01-01"])
    (finding,) = system.events("resource.monitor-finding")
    assert finding["finding"] == "excursion"

    receipt = table(system, "asset,at\nQ,2027-01-02 00:10", kind="acknowledgements")
    assert system.asset("Q")["verdict"] == "fit"
    assert undo(system, receipt).is_success
    assert system.asset("Q")["verdict"] == "watch"
    receipt = table(system, "asset,at,heat,source\nQ,2027-01-02 00:15,45,protocol")
    assert system.asset("Q")["verdict"] == "fit"
    assert undo(system, receipt).is_success
    assert system.asset("Q")["verdict"] == "watch"


def test_bad_quality_is_kept_but_never_judged(system):
    send(system, series([50, 50, 999], quality=[0, 0, 1]))
    assert (system.asset("Q")["verdict"], codes(system)) == ("fit", ["samples-rejected"])
    assert [each.get("quality") for each in listed(system)] == [1, None, None]


def test_a_silent_feed_is_reported_and_stops_counting_as_current(system):
    send(system, series([50] * 5))
    system.set_date("2027-01-03")
    assert system.asset("Q")["verdict"] == "fit"
    system.set_date("2027-01-04")
    unit = system.asset("Q")
    assert (unit["verdict"], unit["stale"]) == ("unknown", ["heat"])
    assert [each["finding"] for each in system.events("resource.monitor-finding")] == [
        "silent_feed"
    ]


@pytest.mark.parametrize("seed", range(3))
def test_late_and_repeated_samples_by_either_route_give_the_same_result(system, seed):
    rng = random.Random(seed)
    table(system, "distance,substation,asset,type,commissioned\nD,S,R,box,2020-01-01")
    values = [round(rng.uniform(40, 84), 1) for _ in range(24)]
    send(system, series(values, -22, "R", minutes=240))
    for step in rng.sample(range(24), 24) + rng.sample(range(24), 3):
        one = series([values[step]], step - 22, minutes=240)
        send(system, one) if seed == 0 else system.send(measurements=as_rows(one))

    def results(name):
        unit, stored = system.asset(name), listed(system, name)
        return [unit[k] for k in ("D", "reasons", "untested")], [
            (r["at"], r["value"]) for r in stored
        ]

    assert results("Q") == results("R")
    assert listed(system, samples=False) == []


def test_a_test_stays_a_protocol_when_the_samples_around_it_are_undone(system):
    table(system, "asset,at,heat\nQ,2027-01-01 09:05,61")
    before = system.asset("Q")
    receipt = system.send(measurements=as_rows(series([50] * 100, -120)))
    assert listed(system, samples=False) == []
    assert undo(system, receipt).is_success
    assert system.asset("Q") == before
    assert [each["value"] for each in listed(system, samples=False)] == [61]


def test_readings_are_listed_in_pages_across_days_and_counted(system):
    send(system, series(range(400), -390))
    table(system, "asset,at,heat,source\nQ,2026-12-31 09:05,61,protocol")
    path, whole = f"/v1/assets/{system.asset('Q')['id']}/readings", listed(system)
    pages = [system.get(path, limit=70, offset=n)["items"] for n in range(0, 420, 70)]
    assert [each for page in pages for each in page] == whole
    assert len(whole) == system.get("/v1/readings/count")["readings"] == 401
    send(system, series([None], -390))
    assert len(listed(system)) == 400


def test_a_chart_keeps_its_extremes_over_any_span(system):
    values = [50.0] * 144 * 40
    values[1000:1002] = 110, 20
    send(system, series(values, -len(values)))
    path = f"/v1/assets/{system.asset('Q')['id']}/chart"
    for days, step in [(33.2, 3600), (60, 86_400), (3650, 5 * 86_400)]:
        since = (MIDNIGHT - timedelta(days)).isoformat()
        chart = system.get(path, parameter="heat", since=since, until=MIDNIGHT.isoformat())
        assert (chart["step_seconds"], min(chart["lowest"]), max(chart["highest"])) == (
            step,
            20,
            110,
        )
        assert [each["peak"] for each in chart["excursions"]] == [110]
    assert sum(chart["samples"]) == len(values)


def test_a_refused_series_blocks_no_other_and_a_token_writes_only_its_distance(system):
    in_seconds = series([1]) | {"at": [int(MIDNIGHT.timestamp())]}
    taken = send(
        system, series([1], asset="X"), series([50]), in_seconds, series([1], parameter="y")
    )
    assert (taken["stored"], [each["series"] for each in taken["refused"]]) == (1, [0, 2, 3])
    assert send(system, series([1]), token=system.token("operator", ["E"]))["stored"] == 0
    body = {"series": [series([1])]}
    assert system.http("POST", "/v1/samples", system.token("viewer"), json=body).status_code == 403


def test_samples_follow_their_unit_through_a_swap_and_keep_their_unit_of_measure(system):
    table(system, "distance,substation,asset,type,commissioned\nD,S,R,box,2020-01-01")
    system.send(moves=swap("D/S/Q", "D/S/R", "2027-01-01T00:00:00Z"))
    send(system, series([41, 42, 43], -2, minutes=24 * 60))
    assert [[each["value"] for each in listed(system, name)] for name in "QR"] == [[43, 42], [41]]
    table(system, "type,parameter,unit\nbox,flow,A")
    send(system, series([5], parameter="flow"))
    assert "cannot be converted" in refusal(system, "type,parameter,unit\nbox,flow,kA")


def test_a_built_in_transformer_ages_by_its_own_rated_current_and_cooling(system):
    (type_,) = facts(system, "types", type="ТДТН-25000/110")
    assert type_["cooling"] == "ONAF"
    assert "rated current" in refusal(system, "asset,at,load (A)\nT,2027-01-01,100")
    table(system, "type,parameter,unit\nТДТН-25000/110,load,A", units="relabel")
    send(system, series([200] * 60, -60, "T", "load"), series([20] * 60, -60, "T", "ambient"))
    assert system.asset("T")["outlook"]["thermal"]["observed_hours"] is None
    table(system, "distance,substation,asset,rated_current\nD,S,T,200", kind="assets")
    thermal = system.asset("T")["outlook"]["thermal"]
    assert thermal["peak_hot_spot"] == pytest.approx(98)  # IEC 60076-7, at rated load and 20 °C
    assert thermal["observed_percent"] == pytest.approx(100 * 59 / 6 / (7 * 8766), rel=0.01)


def test_a_counter_that_rolls_over_goes_on_counting():
    (breaker,) = report_on("counter-rolls-over")["assets"]
    assert (breaker["verdict"], breaker["reasons"][0]["values"]["value"]) == ("unfit", 11_100)


@pytest.mark.parametrize(
    ("shown", "end", "count"),
    [
        ([60_000, 65_000, 200], 65_536, 65_736),
        ([4000, 4100, 30], "", 4130),
        ([4000, 0, 4100], "", 4100),
    ],
)
def test_a_monitors_counter_may_roll_over_be_replaced_or_drop_out(system, shown, end, count):
    table(
        system, f"type,parameter,role,rolls_over_at,nominal,high_limit\nbox,n,counter,{end},0,1e5"
    )
    send(system, series(shown, parameter="n"))
    why = system.get(f"/v1/assets/{system.asset('Q')['id']}/explanation")
    assert why["parameters"][1]["value"] == count


def test_a_fast_gas_calls_for_a_laboratory_sample_at_once(system):
    load(system, "gas-resample-waits-for-april")
    unit = system.asset("Т-1")
    (fast,) = [each for each in unit["reasons"] if each["values"].get("gas") == "C2H4"]
    assert fast["code"] == "verdict.gas-fast" and 11 < fast["values"]["rate"] < 17
    assert "700 °C" in fast["text"]
    need = system.get(f"/v1/recommendations/{unit['id']}")
    assert need["at_once"] and need["is_sample"]


def test_a_monitors_gas_finding_stands_until_a_laboratory_checks_it(system):
    levels = {"h2": 10, "ch4": 5, "c2h6": 5, "c2h4": 5, "c2h2": 0}
    rows = [
        reading("G", f"{day}T0{hour}:00", levels | {"h2": 400 if day.month == 3 else 10})
        for day in (date(2025, 2, 20) + timedelta(n) for n in range(116))
        for hour in range(3)
    ]
    types = [{"type": "oil", "like": "oil-transformer-110"}]
    system.send(types=types, assets=[asset("G", type="oil")], measurements=rows)

    def findings():
        reasons = system.asset("G", as_of="2025-06-15")["reasons"]
        return [(each["code"], each["on"]) for each in reasons if "gas" in each["code"]]

    assert findings() == [("verdict.gas-unchecked", "2025-03-31")]
    system.send(measurements=[reading("G", "2025-06-10T12:00", levels, source="protocol")])
    assert findings() == []


@pytest.mark.whole
def test_a_real_gas_monitor_is_steady_and_finds_its_one_event(system):
    files = {each.name: each.read_bytes() for each in sample("gas-monitor")}
    assert system.upload(files, asset="C").is_success
    path = f"/v1/assets/{system.asset('C')['id']}"
    days = [date(2010, 7, 1) + timedelta(n) for n in range(0, 1835, 2)]
    units = {day: system.client.get(path, as_of=day.isoformat()) for day in days}
    changes = [
        day for before, day in pairwise(days) if units[before]["verdict"] != units[day]["verdict"]
    ]
    assert len(changes) < 10, [(day, units[day]["reasons"]) for day in changes]
    found = [
        day for day in days if any(r["values"].get("gas") == "C2H4" for r in units[day]["reasons"])
    ]
    assert (found[0].year, found[0].month) == (2012, 12)
