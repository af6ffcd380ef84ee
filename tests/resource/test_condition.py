import pytest

from tests.support.facts import AS_NEW, CATALOGUE, PARAMETERS, RUINED, WORN, asset, reading
from tests.support.system import running_system


@pytest.fixture
def system(system):
    system.send(**CATALOGUE, assets=[asset("Q-1")])
    return system


def measure(system, at, values):
    system.send(measurements=[reading("Q-1", at, values)])
    return system.asset("Q-1")


def changes(system):
    events = system.events("resource.state-changed")
    return [(event["previous"], event["condition"]["state"]) for event in events]


def test_only_a_change_of_state_is_announced(system):
    assert system.asset("Q-1")["state"] == "unknown"
    for day, values in enumerate([AS_NEW, {"resistance": 105}, WORN, WORN, RUINED], start=1):
        measure(system, f"2025-06-0{day}", values)
    assert changes(system) == [
        ("unknown", "normal"),
        ("normal", "pre_emergency"),
        ("pre_emergency", "emergency"),
    ]


def test_one_value_at_its_limit_is_reported_though_the_mean_hides_it(system):
    system.send(parameters=[PARAMETERS[1] | {"weight": 10}])
    condition = measure(system, "2025-06-01", {"resistance": 200, "pressure": 40})
    assert (condition["state"], condition["out_of_limit"]) == ("normal", ["resistance"])
    assert [e["parameters"] for e in system.events("resource.limit-crossed")] == [["resistance"]]


def test_the_critical_resource_is_that_of_the_parameter_nearest_its_limit(system):
    condition = measure(system, "2025-06-01", {"resistance": 150, "pressure": 25})
    assert (condition["critical_parameter"], condition["critical_resource"]) == ("pressure", 5)


def test_a_late_reading_corrects_the_history_and_leaves_the_present(system):
    measure(system, "2025-06-01", AS_NEW)
    condition = measure(system, "2025-01-01", RUINED)
    history = system.items(f"/v1/assets/{condition['id']}/history")
    states = [(point["day"], point["condition"]["state"]) for point in history]
    assert states == [("2025-01-01", "emergency"), ("2025-06-01", "normal")]
    assert system.asset("Q-1", as_of="2025-05-31")["state"] == "emergency"
    assert changes(system) == [("unknown", "normal")]


def test_retracting_a_reading_brings_back_the_one_before(system):
    measure(system, "2025-01-01", WORN)
    measure(system, "2025-02-01", RUINED)
    system.send(retract=True, measurements=[reading("Q-1", "2025-02-01", RUINED)])
    assert system.asset("Q-1")["state"] == "pre_emergency"


@pytest.mark.parametrize(("kind", "listed_as"), [("repair", "stale"), ("replacement", "missing")])
def test_readings_from_before_a_repair_or_replacement_do_not_count(system, kind, listed_as):
    measure(system, "2025-01-01", RUINED)
    system.send(works=[{"asset": "Q-1", "at": "2025-02-01", "kind": kind}])
    assert system.asset("Q-1")["state"] == "unknown"
    condition = measure(system, "2025-02-02", {"pressure": 40})
    assert (condition["D"], condition["coverage"]) == (0.8, 0.5)
    assert condition[listed_as] == ["resistance"]


def test_time_alone_makes_readings_count_and_then_go_stale(system):
    assert measure(system, "2025-06-20", WORN)["state"] == "unknown"
    system.set_date("2025-06-20")
    assert system.asset("Q-1")["coverage"] == 1
    system.set_date("2028-01-01")
    assert (system.asset("Q-1")["state"], system.asset("Q-1")["coverage"]) == ("pre_emergency", 0)


def test_a_change_of_limits_recomputes_the_type(system):
    measure(system, "2025-06-01", {"resistance": 180})
    system.send(parameters=[PARAMETERS[0] | {"high_limit": 1000}])
    assert changes(system)[-1] == ("pre_emergency", "normal")


def test_a_changed_setting_takes_effect_at_the_next_start(postgres_url, namespace, monkeypatch):
    with running_system(postgres_url, namespace=namespace) as system:
        system.send(**CATALOGUE, assets=[asset("Q-1")])
        assert measure(system, "2025-06-01", WORN)["state"] == "pre_emergency"
    monkeypatch.setenv("TRACWELL_D_NORMAL", "0.4")
    with running_system(postgres_url, namespace=namespace) as system:
        assert system.asset("Q-1")["state"] == "normal"


def test_retracting_every_reading_empties_the_wear_history(system):
    measure(system, "2025-06-01", WORN)
    system.send(retract=True, measurements=[reading("Q-1", "2025-06-01", WORN)])
    histories = [event["histories"][0]["day"] for event in system.events("resource.wear-recorded")]
    assert histories == [["2025-06-01"], []]


def test_a_rebuild_mends_damaged_conditions_and_repeats_no_alarm(system):
    before, alarms = measure(system, "2025-06-01", RUINED), changes(system)
    with system.services.replicas["resource"].projector.writing(None) as context:
        context.db.execute("UPDATE conditions SET number = 1, asset = 'strange'")
    system.client.post("/v1/services/resource/rebuild")
    assert (system.items("/v1/assets"), changes(system)) == ([before], alarms)
