from tests.support.facts import CATALOGUE, asset, monthly_failures


def target(value, **scope):
    return {"indicator": "failures", "target": value, **(scope or {"distance": "D-1"})}


def announced(system, name, scope="distance"):
    events = system.events(f"risk.{name}")
    return [e for e in events if (e["scope"], e["indicator"]) == (scope, "failures")]


def test_a_failure_counts_at_its_substation_its_distance_and_the_network(system):
    system.send(
        **CATALOGUE,
        assets=[asset("Q-1"), asset("Q-2", "S-2")],
        failures=monthly_failures([1] * 12, asset="Q-1")
        + monthly_failures([2] * 12, distance="D-1")
        + monthly_failures([4] * 12, distance="D-2"),
    )
    risks = {r["name"]: r["R"] for r in system.items("/v1/risks", indicator="failures")}
    assert risks == {"S-1": 1, "S-2": 0, "D-1": 3, "D-2": 4, "network": 7}
    assert [(c["asset"], c["share"]) for c in system.risk("D-1")["contributors"]] == [
        ("Q-1", 0.333333)
    ]


def test_ten_years_of_history_announce_the_present_once(system):
    system.send(failures=monthly_failures(([0] * 12 + [6] * 12) * 5), targets=[target(2)])
    (alarm,) = announced(system, "target-exceeded")
    assert (alarm["month"], alarm["R"], alarm["target"]) == ("2025-05", 6, 2)
    system.send(failures=monthly_failures([9]))
    assert len(announced(system, "target-exceeded")) == 1


def test_the_turn_of_the_month_alone_can_raise_the_alarm(system):
    system.send(failures=monthly_failures([1] * 24 + [30], last="2025-06"), targets=[target(2)])
    risk = system.risk("D-1")
    assert (risk["decision"], risk["R"], risk["running_month"]) == ("routine", 1, 30)
    assert announced(system, "target-exceeded") == []

    system.set_date("2025-07-01")
    assert [alarm["month"] for alarm in announced(system, "target-exceeded")] == ["2025-06"]


def test_a_late_failure_corrects_a_closed_month_and_its_retraction_undoes_that(system):
    system.send(failures=monthly_failures([2] * 24), targets=[target(2)])
    assert system.risk("D-1")["decision"] == "routine"
    late = [{"distance": "D-1", "at": "2025-01-20"}]
    system.send(failures=late)
    assert system.risk("D-1")["decision"] == "act_now"
    months = {m["month"]: m["values"] for m in system.items("/v1/indicators", distance="D-1")}
    assert months["2025-01"]["failures"] == 3
    system.send(retract=True, failures=late)
    assert system.risk("D-1")["decision"] == "routine"


def test_a_rising_series_calls_for_action_before_it_passes_the_target(system):
    system.send(failures=monthly_failures([1] * 30 + [3, 4, 5, 6, 7, 8]), targets=[target(3.5)])
    (warning,) = announced(system, "excess-forecast")
    assert warning["R"] < 3.5 < warning["R_next"]


def test_a_silent_distance_is_not_read_as_safe(system):
    system.send(failures=monthly_failures([3] * 24), targets=[target(2)])
    system.client.catch_up()
    system.set_date("2026-06-15")
    risk = system.risk("D-1")
    assert (risk["R"], risk["silent"], risk["decision"]) == (None, True, None)
    assert len(announced(system, "decision-unknown")) == 1

    system.send(traffic=[{"distance": "D-1", "month": "2026-05"}])
    assert system.risk("D-1")["decision"] is None
    system.send(logs=[{"distance": "D-1", "log_since": "2023-06-01", "log_until": "2026-05-31"}])
    assert (system.risk("D-1")["R"], system.risk("D-1")["decision"]) == (0, "routine")


def test_every_route_gives_null_where_the_risk_is_null(system):
    system.send(
        failures=monthly_failures([2, 0, 1, 3] * 3)
        + monthly_failures([5] * 12, last="2024-09", distance="silent", duration_h=1)
        + monthly_failures([9] * 12, last="2025-03", distance="late", duration_h=1)
        + [{"distance": "D-1", "at": "2006-04-10"}],
    )
    for risk in system.items("/v1/risks"):
        months = system.items("/v1/indicators", distance=risk["distance"])
        name = risk["indicator"]
        assert (months[-2]["R"][name], months[-1]["values"][name]) == (
            risk["R"],
            risk["running_month"],
        ), (risk["name"], name)
    months = {m["month"]: m["values"] for m in system.items("/v1/indicators", distance="D-1")}
    assert [months[m]["failures"] for m in ("2006-04", "2015-01", "2024-07")] == [1, None, 0]
    assert {values["delayed_trains"] for values in months.values()} == {None}
    assert [system.risk(name)["R"] for name in ("D-1", "silent", "late")] == [1.5, None, 9]
    drivers = system.get("/v1/analysis", distance="silent")["indicators"]["failures"]
    assert {each["forecast"] for each in drivers["candidates"].values()} == {None}


def test_a_distance_that_begins_its_log_is_no_rise_in_the_networks_risk(system):
    system.send(failures=monthly_failures([3] * 36) + monthly_failures([20] * 4, distance="D-2"))
    network = system.risk("network")
    assert (network["R"], network["decision"]) == (23, "routine")


def test_with_no_target_a_rise_opens_a_case_and_says_why(system):
    system.send(failures=monthly_failures([4, 6] * 15 + [10] * 6))
    (alarm,) = announced(system, "target-exceeded")
    assert [alarm["rise"][name] for name in ("months", "lately", "before")] == [6, 10, 5]
    assert (alarm["risk_class"], alarm["limit"]) == (None, None)


def test_what_was_not_recorded_is_not_zero(system):
    system.send(failures=monthly_failures([1] * 12))
    assert system.risk("D-1", "outage_hours")["R"] is None
    system.send(failures=[{"distance": "D-1", "at": "2025-03-03", "duration_h": 6}])
    risk = system.risk("D-1", "outage_hours")
    assert (risk["R"], risk["missing"]) == (0.5, 12)


def test_lost_train_work_is_summed_over_the_classes_of_train(system):
    delay = {"delayed_freight": 3, "delayed_suburban": 2, "delay_h": 0.5}
    traffic = {"speed_kmh": 40, "mass_freight_t": 3400, "mass_suburban_t": 500}
    system.send(
        failures=[{"distance": "D-1", "at": "2025-05-05", **delay}],
        traffic=[{"distance": "D-1", "month": "2025-05", **traffic}],
    )
    risks = {r["indicator"]: r["R"] for r in system.items("/v1/risks", scope="distance")}
    assert (risks["delayed_trains"], risks["delay_hours"], risks["loss_tkm"]) == (5, 2.5, 224_000)
    assert system.risk("D-1")["provisional"]


def test_an_asset_retired_by_failure_counts_once(system):
    ended = {"retired": "2025-03-10", "retired_reason": "failure"}
    system.send(**CATALOGUE, assets=[asset("Q-1", **ended), asset("Q-2", **ended)])
    assert system.report()["counts"]["failures"] == 2
    system.send(failures=[{"asset": "Q-1", "at": "2025-03-09 23:00"}])
    assert system.report()["counts"]["failures"] == 2


def test_a_target_holds_for_its_own_scope_from_its_own_day(system):
    system.send(
        failures=monthly_failures([3] * 24),
        targets=[target(5), target(2) | {"since": "2025-06-01"}],
    )
    assert (system.risk("D-1", as_of="2025-05-31")["target"], system.risk("D-1")["target"]) == (
        5,
        2,
    )
    assert system.risk("network")["target_source"] == "range"
