"""A unit keeps its identity and its history through renames, moves, swaps and mergers."""

import pytest

from tests.support.facts import AS_NEW, CATALOGUE, RUINED, WORN, asset, monthly_failures, reading
from tests.support.records import (
    changes_nothing,
    facts,
    move,
    path,
    post,
    readings,
    refusal,
    swap,
    table,
    undo,
    warned,
)
from tests.support.system import running_system

ALARMS = (
    "resource.verdict-changed",
    "resource.state-changed",
    "resource.limit-crossed",
    "risk.target-exceeded",
    "risk.within-target",
    "risk.decision-unknown",
)
LOG = (
    "distance,substation,asset,at,duration_h\n"
    "D-1,S-1,Q-1,2025-02-03,2\nD-1,S-1,,2025-03-04 10:00,1\nD-1,,,2025-03-05,4\n"
)
OLD_FILES = {
    "register.csv": "asset,type,substation,distance,commissioned\nQ-1,breaker,S-1,D-1,1990-06-15\n",
    "tests.csv": "asset,at,resistance,pressure\nQ-1,2025-05-01,300,10\n",
    "works.csv": "asset,substation,at,kind\nQ-1,S-1,2025-01-10,maintenance\n",
    "log.csv": LOG,
}


@pytest.fixture
def system(system):
    system.send(**CATALOGUE, assets=[asset("Q-9", "S-9", "D-2")])
    assert system.upload(OLD_FILES).is_success
    return system


def alarms(system):
    return sum(len(system.events(name)) for name in ALARMS)


def approve(system, distance):
    draft = system.get("/v1/plans/draft", distance=distance)
    approval = {"distance": distance, "fingerprint": draft["fingerprint"]}
    return system.client.post("/v1/plans/approvals", approval)


@pytest.mark.parametrize(
    ("old", "new", "now", "failed_at"),
    [
        ("D-1/S-1/Q-1", "D-1/S-1/В-1", "D-1/S-1/В-1", ["D-1/S-1/Q-1", "D-1/S-1", "D-1"]),
        ("D-1/S-1/Q-1", "D-2/S-9/Q-2", "D-2/S-9/Q-2", ["D-1/S-1/Q-1", "D-1/S-1", "D-1"]),
        ("D-1/S-1", "D-2/S-2", "D-2/S-2/Q-1", ["D-2/S-2/Q-1", "D-2/S-2", "D-1"]),
        ("D-1", "D-3", "D-3/S-1/Q-1", ["D-3/S-1/Q-1", "D-3/S-1", "D-3"]),
        ("D-1", "D-2", "D-2/S-1/Q-1", ["D-2/S-1/Q-1", "D-2/S-1", "D-2"]),
    ],
)
def test_a_unit_takes_its_id_history_and_orders_along_and_its_failures_stay(
    system, old, new, now, failed_at
):
    def failures():
        return sorted((each["at"], path(each), each["id"]) for each in facts(system, "failures"))

    def order():
        (own,) = [each for each in system.items("/v1/orders") if each["id"] == before["id"]][:1]
        return path(own), own["status"]

    for distance in ("D-1", "D-2"):
        approve(system, distance)
    before, logged, report = system.asset("Q-1"), failures(), system.report()
    said, orders = alarms(system), len(system.items("/v1/orders"))
    moved = system.send(moves=[move(old, new)])

    after = system.get(f"/v1/assets/{before['id']}")
    assert (path(after), after["verdict"], after["state"]) == (now, "unfit", "emergency")
    assert after["outlook"] == before["outlook"]
    assert [path(work) for work in facts(system, "works", asset=before["id"])] == [now]
    assert path(system.get(f"/v1/recommendations/{before['id']}")) == now
    assert path(system.get(f"/v1/asset-risks/{before['id']}")) == now
    assert (order(), len(system.items("/v1/orders"))) == ((now, "open"), orders)
    assert failures() == [
        (at, place, id) for (at, _, id), place in zip(logged, failed_at, strict=True)
    ]
    assert alarms(system) == said

    assert changes_nothing(system.upload(OLD_FILES).json())
    assert changes_nothing(again := system.send(moves=[move(old, new)]))
    placed = system.report()
    for service in ("ingest", "resource", "risk", "planner"):
        system.client.post(f"/v1/services/{service}/rebuild")
    assert system.report() == placed

    assert undo(system, moved).is_success
    assert path(system.get(f"/v1/assets/{before['id']}")) == now  # its repeat still stands
    assert undo(system, again).is_success
    assert (system.report(), failures(), order()) == (report, logged, ("D-1/S-1/Q-1", "open"))


def test_a_renamed_distance_keeps_its_case_means_and_plan_and_raises_no_alarm(system):
    target = {"indicator": "failures", "target": 1, "distance": "D-1"}
    system.send(targets=[target], failures=monthly_failures([4] * 12))
    system.client.catch_up()
    system.http("PUT", "/v1/plans/means", params={"distance": "D-1"}, json={"budget": 70})
    approve(system, "D-1")
    (case,) = [each for each in system.items("/v1/cases") if each["risk"]["name"] == "D-1"]
    said, risk = alarms(system), system.risk("D-1")["R"]
    table(system, "distance,at,duration_h,note\nD-1,2025-03-05,4,wind\n")

    system.send(moves=[move("D-1", "ЕЧ-7")])
    system.client.catch_up()
    system.client.post("/v1/services/risk/rebuild")
    kept = system.get(f"/v1/cases/{case['id']}")
    assert (kept["risk"]["distance"], kept["closed"], alarms(system)) == ("ЕЧ-7", None, said)
    assert (system.risk("ЕЧ-7")["R"], system.risk("ЕЧ-7")["target"]) == (risk, 1)
    (key,) = [each["key"] for each in facts(system, "failures") if each["note"]]
    history = system.items("/v1/facts/failures/history", key=key)
    assert [each["fact"].get("note") for each in history] == [None, "wind", "wind"]
    assert system.get("/v1/plans/means", distance="ЕЧ-7")["budget"] == 70
    assert system.get("/v1/plans/approved", distance="ЕЧ-7")["version"] == 1
    assert [place["distance"] for place in system.items("/v1/places")] == ["D-2", "ЕЧ-7"]
    assert not [each for each in system.items("/v1/risks") if each["distance"] == "D-1"]

    twice = system.send(moves=[move("ЕЧ-7", "A", "2025-06-02"), move("A", "B", "2025-06-03")])
    assert system.get(f"/v1/cases/{case['id']}")["risk"]["distance"] == "B"
    undo(system, twice)
    assert system.get(f"/v1/cases/{case['id']}")["risk"]["distance"] == "ЕЧ-7"
    assert alarms(system) == said


def test_merged_distances_keep_all_their_failures_and_add_up_their_traffic(system):
    files = {
        f"{d}-{name}.csv": text.replace("#", d)
        for d, days in (("D-1", "01"), ("D-2", "02"))
        for name, text in {
            "log": f"id,distance,at\n1,#,2025-04-{days}\n2,#,2025-05-{days}\n",
            "traffic": "distance,month,tonne_km\n#,2025-04,100\n",
            "targets": f"distance,indicator,target\n#,failures,{days}\n",
        }.items()
    }
    system.upload(files)
    system.send(moves=[move("D-1", "D-2")])
    assert changes_nothing(system.upload(files).json())
    numbered = [each["id"] for each in facts(system, "failures") if each["id"][0] != "~"]
    assert sorted(numbered) == ["1", "1~D-1", "2", "2~D-1"]
    assert system.report()["counts"]["failures"] == 7
    assert [(t["distance"], t["tonne_km"]) for t in facts(system, "traffic")] == [("D-2", 100)] * 2
    assert system.risk("D-2")["target"] == 2


@pytest.mark.parametrize("is_recorded_late", [False, True])
def test_a_spare_that_is_swapped_in_keeps_its_age_and_the_name_means_each_by_date(
    system, is_recorded_late
):
    system.send(assets=[asset("spare", "store", commissioned="1975-06-15")])
    old, spare = system.asset("Q-1")["id"], system.asset("spare")["id"]
    since = {
        "works": [{"asset": "Q-1", "at": "2025-06-01 15:00", "kind": "replacement"}],
        "measurements": [reading("Q-1", "2025-06-02", AS_NEW)],
    }
    for records in [{"moves": swap("D-1/S-1/Q-1", "D-1/store/spare")}, since][
        :: -1 if is_recorded_late else 1
    ]:
        system.send(**records)

    put_in, taken_out = system.asset("Q-1"), system.asset("spare")
    assert (put_in["id"], put_in["verdict"], round(put_in["outlook"]["age_years"])) == (
        spare,
        "fit",
        50,
    )
    assert (taken_out["id"], taken_out["verdict"]) == (old, "unfit")
    assert system.get(f"/v1/asset-risks/{spare}")["age_years"] == 50
    assert round(taken_out["outlook"]["age_years"]) == 35
    assert [each["kind"] for each in facts(system, "works", asset=old, newest_first=True)] == [
        "replacement",
        "maintenance",
    ]
    assert changes_nothing(system.upload(OLD_FILES).json())
    assert changes_nothing(system.send(**since))


@pytest.mark.parametrize("is_recorded_late", [False, True])
def test_on_the_day_of_a_swap_with_no_time_the_failure_is_the_old_unit_s(system, is_recorded_late):
    that_day = {
        "failures": [{"asset": "Q-1", "at": "2025-06-01 08:00"}],
        "measurements": [reading("Q-1", "2025-06-01 09:00", WORN)],
    }
    old, both = system.asset("Q-1")["id"], [{"moves": swap("D-1/S-1/Q-1", "D-2/S-9/Q-9")}, that_day]
    _, last = (system.send(**records) for records in both[:: -1 if is_recorded_late else 1])
    assert warned(last) == ["move.handed-over" if is_recorded_late else "move.same-day"]
    assert [path(each) for each in facts(system, "failures", asset=old)] == ["D-1/S-1/Q-1"] * 2
    assert changes_nothing(system.send(**that_day))


def test_a_distance_goes_on_keeping_its_log_of_a_unit_that_has_left(system):
    system.send(moves=[move("D-1/S-1/Q-1", "D-2/S-9/Q-2")])
    operator, engineer = (system.token(role, ["D-1"]) for role in ("operator", "engineer"))
    assert changes_nothing(system.upload({"log.csv": LOG}, operator).json())
    assert (
        post(system, operator, failures=[{"asset": "Q-1", "at": "2025-06-09"}]).status_code == 422
    )
    own = system.http("GET", "/v1/export", engineer).json()
    assert changes_nothing(
        post(system, engineer, failures=own["failures"], moves=own["moves"]).json()
    )
    assert post(system, engineer, query={"retract": True}, moves=own["moves"]).status_code == 403


def test_what_was_logged_under_both_duplicates_stands_while_either_import_does(system):
    register = system.send(assets=[asset("Q1", serial="7")])
    one, other = (
        system.send(works=[{"asset": n, "at": "2025-02-02", "kind": "repair"}])
        for n in ("Q-1", "Q1")
    )
    system.send(moves=[move("D-1/S-1/Q1", "D-1/S-1/Q-1")])
    assert warned(system.send(assets=[asset("Q1", serial="7")], retract=True)) == [
        "move.row-outdated"
    ]
    for receipt, left in ((one, 2), (other, 1)):
        undo(system, receipt)
        assert len(facts(system, "works")) == left
    assert undo(system, register).is_success


def test_a_name_that_was_given_up_can_be_given_to_a_new_unit(system):
    old = system.asset("Q-1")["id"]
    system.send(moves=[move("D-1/S-1/Q-1", "D-1/store/old")])
    assert warned(system.send(assets=[asset("Q-1", commissioned="2025-06-02")])) == [
        "names.taken-over"
    ]
    system.send(
        measurements=[reading("Q-1", "2025-06-03", AS_NEW), reading("Q-1", "2025-05-20", WORN)]
    )
    assert (system.asset("Q-1")["verdict"], system.asset("old")["id"]) == ("fit", old)
    assert system.asset("old")["measured_on"] == "2025-05-20"
    assert changes_nothing(system.upload(OLD_FILES).json())
    system.send(assets=[asset("Q-1")], retract=True)
    assert [each["asset"] for each in system.items("/v1/recommendations")] == ["old", "Q-9"]


def test_duplicates_become_one_and_can_be_parted_again(system):
    twin = asset("Q1", manufacturer="M")
    first = system.send(assets=[twin], measurements=[reading("Q1", "2025-06-01", WORN)])
    system.upload(
        {
            name: text.replace("Q-1", "Q1")
            for name, text in OLD_FILES.items()
            if name != "register.csv"
        }
    )
    before, kept = system.report(), system.asset("Q-1")["id"]
    merged = system.send(moves=[move("D-1/S-1/Q1", "D-1/S-1/Q-1", "2025-06-10")])

    assert warned(merged) == ["move.merges"]
    assert system.report()["counts"] == {"assets": 2, "readings": 4, "failures": 3}
    assert (system.asset("Q-1")["id"], system.asset("Q-1")["measured_on"]) == (kept, "2025-06-01")
    assert [each["manufacturer"] for each in facts(system, "assets", asset=kept)] == ["M"]
    assert len(facts(system, "works")) == 1
    assert undo(system, merged).is_success
    assert system.report() == before
    system.send(moves=[move("D-1/S-1/Q1", "D-1/S-1/Q-1", "2025-06-11")])
    assert undo(system, first).is_success
    assert system.asset("Q-1")["measured_on"] == "2025-05-01"


def test_a_serial_at_a_new_place_suggests_a_move(system):
    table(system, "Обладнання;Заводський номер\nQ-1;А-17\n")
    (warning,) = system.send(assets=[asset("Q-5", "S-9", "D-2", serial="a-17")])["warnings"]
    assert "a move from D-1/S-1/Q-1 to D-2/S-9/Q-5" in warning["cause"]
    assert warned(table(system, "asset,serial\nQ-1,B-2\n")) == ["serial.changed"]


@pytest.mark.parametrize("column", ["serial", "manufacturer"])
def test_an_old_list_of_makers_does_not_mix_up_two_units_that_have_swapped(system, column):
    makers = f"asset,{column}\nQ-1,A\nQ-9,B\n"
    table(system, makers)
    system.send(moves=swap("D-1/S-1/Q-1", "D-2/S-9/Q-9"))
    assert changes_nothing(table(system, makers))
    table(system, f"asset,{column}\nQ-1,C\n")
    assert {a["asset"]: a[column] for a in facts(system, "assets")} == {"Q-1": "C", "Q-9": "A"}


def test_a_name_that_returns_in_look_alike_letters_is_the_same_name(system):
    system.send(
        assets=[asset("T-1", "CA", "EP")], measurements=[reading("T-1", "2025-06-01", RUINED)]
    )
    before = system.asset("T-1")
    system.send(assets=[asset("T-1", "CA", "EP")], retract=True)
    system.send(assets=[asset("Т–1", "СА", "ЕР")])
    assert system.asset("T-1") == before


def test_one_import_may_hold_the_register_its_moves_and_facts_under_either_name(postgres_url):
    moves = "Обладнання;Дата;Нова назва\nQ-1;01.06.2025;Q-2\nQ-2;05.06.2025;Q-3\n"
    later = "asset,at,pressure\nQ-2,2025-06-02,11\nQ-3,2025-06-06,12\n"
    for registered in ("Q-1", "Q-3"):
        register = {"register.csv": OLD_FILES["register.csv"].replace("Q-1", registered)}
        with running_system(postgres_url, start=False) as system:
            system.send(**CATALOGUE)
            answer = system.upload(OLD_FILES | register | {"m.csv": moves, "l.csv": later})
            assert answer.is_success, answer.text
            assert [place for place, _, _ in readings(system)] == ["D-1/S-1/Q-3"] * 4


def test_what_cannot_be_moved_is_refused_and_nothing_changes(system):
    system.send(
        assets=[asset("spare", commissioned="1975-01-01"), asset("Q1"), asset("Q-1", "S-1", "D-3")],
        measurements=[reading("Q1", "2025-05-01", WORN)],
    )
    renamed = system.send(moves=[move("D-2/S-9/Q-9", "D-2/S-9/Q-8")])
    system.send(moves=[move("D-2/S-9/Q-8", "D-2/S-9/Q-7", "2025-06-05")])
    before = system.client.get("/v1/export")
    for moves, cause in [
        ([move("D-1/S-1/spare", "D-1/S-1/Q-1")], "is another unit, by its Commissioned"),
        ([move("D-1/S-1/Q1", "D-1/S-1/Q-1")], "different readings of pressure"),
        ([move("D-1", "D-3")], "two units would be called D-3/S-1/Q-1"),
        (
            [move("D-1/S-1/Q-1", "D-1/S-1/X"), move("D-1/S-1/Q-44", "D-1/S-1/Y")],
            "unknown asset 'Q-44'",
        ),
        ([move("D-5", "D-6")], "nothing is called D-5"),
        ([move("D-1", "D-6", "2025-07-01")], "once it has happened"),
        ([move("D-2/S-9/Q-9", "D-2/S-9/X")], "on record as moving to D-2/S-9/Q-8"),
        ([move("D-2/S-9/Q-7", "D-2/S-9/X", "2025-06-03")], "later than this"),
        ([move("D-1", "D-6") | {"new_asset": "X"}], "go together"),
    ]:
        assert cause in post(system, moves=moves).json().get("detail", ""), cause
    assert "depends on this one" in undo(system, renamed).text
    assert "empty" in refusal(system, "asset,at,new_asset\nQ-7,2025-06-06,\n")
    across = [move("D-1/S-1/Q1", "D-2/S-9/Q1")]
    for token in (system.token("operator"), system.token("engineer", ["D-1"])):
        assert post(system, token, moves=across).status_code == 403
    assert system.client.get("/v1/export") == before
