import pytest

from tests.support.facts import AS_NEW, CATALOGUE, WORN, asset, reading
from tests.support.system import running_system

FILES = {
    "h.csv": "indicator,target,distance\nfailures,2,D-1\n",
    "g.csv": "distance,month,speed_kmh,mass_freight_t,snow_days\nD-1,2025-01,40,3400,3\n",
    "f.csv": "asset,at,kind,cost\nQ-1,2025-01-03,repair,12.5\n",
    "e.csv": 'id,asset,at,delayed_freight,note\n7,Q-1,2025-01-02 10:30,2,"a, b"\n',
    "d.csv": "asset,at,resistance\nQ-1,2025-02-01,150\n",
    "c.csv": "asset,type,substation,distance,commissioned\nQ-1,breaker,S-1,D-1,1990-05-01\n",
    "b.csv": "type,parameter,nominal,high_limit\nbreaker,resistance,100,200\n",
    "a.csv": "type,normative_resource,resource_unit\nbreaker,20,years\n",
}


def test_all_eight_kinds_are_recognised_in_any_order_and_twice_changes_nothing(system):
    first = system.upload(FILES).json()["counts"]
    assert [tally["new"] for tally in first.values()] == [1] * 8
    system.client.catch_up()
    published = len(system.messages())

    again = system.upload(FILES).json()["counts"]
    assert [tally["unchanged"] for tally in again.values()] == [1] * 8
    system.client.catch_up()
    assert len(system.messages()) == published


def test_json_states_the_same_facts_as_csv(system):
    system.upload(FILES)
    counts = system.send(
        types=CATALOGUE["types"],
        parameters=CATALOGUE["parameters"][:1],
        assets=[asset("Q-1", commissioned="1990-05-01")],
        measurements=[
            {"asset": "Q-1", "at": "2025-02-01", "parameter": "resistance", "value": 150}
        ],
        failures=[
            {"id": 7, "asset": "Q-1", "at": "2025-01-02T12:30+02:00", "delayed_freight": 2}
            | {"note": "a, b", "duration_h": None}
        ],
        works=[{"asset": "Q-1", "at": "2025-01-03", "kind": "repair", "cost": 12.5}],
        traffic=[
            {"distance": "D-1", "month": "2025-01", "speed_kmh": 40, "mass_freight_t": 3400}
            | {"factors": {"snow_days": 3}}
        ],
        targets=[{"indicator": "failures", "target": 2, "distance": "D-1"}],
    )["counts"]
    assert [tally["unchanged"] for tally in counts.values()] == [1] * 8


def test_one_bad_row_stops_the_whole_import_and_every_error_is_named(system):
    bad = {"d.csv": "asset,at,resistance\nQ-1,2025-02-01,1\n\nQ-1,soon,2\nQ-1,2025-03-01,high\n"}
    answer = system.upload(FILES | bad)
    places = [(e["file"], e["row"], e["column"]) for e in answer.json()["errors"]]
    assert (answer.status_code, places) == (422, [("d.csv", 4, "at"), ("d.csv", 5, "resistance")])
    assert system.messages() == []


def test_a_correction_wins_and_the_journal_keeps_both(system):
    system.send(**CATALOGUE, assets=[asset("Q-1")])
    system.send(measurements=[reading("Q-1", "2025-06-01", WORN)])
    receipt = system.send(measurements=[reading("Q-1", "2025-06-01", AS_NEW)])
    assert receipt["counts"]["measurements"]["corrected"] == 2
    assert system.asset("Q-1")["state"] == "normal"
    values = [event["value"] for event in system.events("measurements.readings-changed")]
    assert values == [[180, 24], [100, 40]]


def test_a_type_in_use_cannot_be_retracted(system):
    system.upload(FILES)
    assert "still exist" in system.upload({"a.csv": FILES["a.csv"]}, retract=True).text
    assert system.upload(FILES, retract=True).is_success
    assert system.report()["counts"] == {"assets": 0, "readings": 0, "failures": 0}


def test_failures_without_ids_are_neither_merged_nor_doubled(system):
    log = {"log.csv": "distance,at\nD,2025-01-05\nD,2025-01-05\n" + "D,2025-01-06 09:00\n" * 2}
    for _ in range(2):
        system.upload(log)
        assert system.report()["counts"]["failures"] == 3


def test_times_without_a_zone_are_read_in_the_configured_one(postgres_url):
    with running_system(postgres_url, zone="Europe/Kyiv") as system:
        system.send(failures=[{"distance": "D-1", "at": "2025-06-01 00:30"}])
        (event,) = system.events("failures.failures-changed")
        assert event["recorded"][0]["at"] == "2025-05-31T21:30:00Z"
        assert system.risk("D-1")["running_month"] == 1


class TestErrors:
    @pytest.fixture(scope="class")
    @classmethod
    def system(cls, postgres_url):
        with running_system(postgres_url, start=False) as system:
            assets = [asset("Q-1"), asset("T-1"), asset("T-1", "S-2"), asset("T-1", "S-1", "D-2")]
            system.send(**CATALOGUE, assets=assets)
            yield system

    @pytest.mark.parametrize(
        ("text", "row", "column", "cause"),
        [
            ("asset,at,pressure\nQ-11,2025-01-01,1", 2, "asset", "did you mean 'Q-1'"),
            ("asset,at,pressure\nT-1,2025-01-01,1", 2, "asset", "D-1/S-1/T-1, D-1/S-2/T-1, D-2/"),
            ("asset,at,presure\nQ-1,2025-01-01,1", 2, "presure", "did you mean 'pressure'"),
            ("asset,at,pressure\nQ-1,2025-01-01,inf", 2, "pressure", "not a number"),
            ("asset,at,pressure\nQ-1,2025-01-01,1e999", 2, "pressure", "finite"),
            ("asset,at,pressure\nQ-1,2025-02-30,1", 2, "at", "not a date"),
            ("asset,at,pressure\nQ-1,,1", 2, "at", "is empty"),
            ("asset,at,pressure\nQ-1,2025-01-01,1,5", 2, None, "4 cells under 3 columns"),
            ("asset,at,pressure\nQ-1,2025-01-01,1\nQ-1,2025-01-01,2", 3, "pressure", "row 2"),
            ("asset,at,pressure,pressure\nQ-1,2025-01-01,1,2", 2, "pressure#2", "another column"),
            ("at,pressure\n2025-01-01,1", 1, "asset", "--asset"),
            ("substation,at\nS-1,2025-01-01", 2, "substation", "D-1/S-1, D-2/S-1"),
            ("distance,at,duration_h\nD-1,2025-01-01,-1", 2, "duration_h", "greater than or"),
            ("distance,at,delayed_freight\nD-1,2025-01-01,1.5", 2, "delayed_freight", "integer"),
            ("asset,at,kind\nQ-1,2025-01-01,polish", 2, "kind", "'repair'"),
            ("asset,type,substation,distance\nX,fuse,S,D", 2, "type", "unknown type"),
            ("asset,type,distance\nX,breaker,D", 1, "substation", "need this column"),
            ("type,parameter,nominal,high_limit\nbreaker,x,1,1", 2, "high_limit", "above"),
            ("type,parameter,nominal,high_limt\nbreaker,x,1,2", 1, "high_limt", "high_limit?"),
            ("distance,at\nD\x001,2025-01-01", 2, "distance", "control character"),
            ('distance,at\n"D-1,2025-01-01', 2, None, "broken CSV"),
            ("colour,size\nred,1", 1, None, "no kind of record"),
            ("", None, None, "empty"),
        ],
    )
    def test_an_error_names_file_row_column_and_cause(self, system, text, row, column, cause):
        (error,) = system.upload({"x.csv": text}).json()["errors"]
        assert (error["file"], error["row"], error["column"]) == ("x.csv", row, column)
        assert cause in error["cause"]

    def test_naming_the_place_settles_an_ambiguous_name(self, system):
        text = "asset,substation,at,pressure\nT-1,S-2,2025-01-01,30"
        assert system.upload({"x.csv": text}).is_success

    @pytest.mark.parametrize(
        "body", ["", "7", '{"things": []}', '{"assets": [1]}', '{"assets": [{"asset": {}}]}']
    )
    def test_broken_json_is_a_problem_not_a_crash(self, system, body):
        assert system.http("POST", "/v1/records", content=body).status_code == 422
