"""Files with fewer columns, changed units, overlapping imports, two editors and the time zone."""

import io
import zipfile

import pytest

from tests.support.facts import AS_NEW, CATALOGUE, RUINED, WORN, asset, reading
from tests.support.records import (
    changes_nothing,
    facts,
    move,
    post,
    readings,
    refusal,
    swap,
    table,
    undo,
    warned,
)
from tests.support.system import running_system
from tracwell_ingest.model.history.assertions import MOST_REPEATS
from tracwell_shared.errors import BadInput

NORM = "type,parameter,unit,nominal,low_limit\n"
INSULATION = {
    "type": "breaker",
    "parameter": "insulation",
    "unit": "MΩ",
    "nominal": 3000,
    "low_limit": 1000,
}
MEASURED = ("D-1/S-1/Q-1", "2025-06-01", "insulation")


@pytest.fixture
def system(system):
    system.send(**CATALOGUE, assets=[asset("Q-1", manufacturer="M", commissioned="1990-01-01")])
    return system


def parameter(system, name):
    (found,) = [each for each in facts(system, "parameters") if each["parameter"] == name]
    return found


class TestFewerColumns:
    def test_a_column_left_out_keeps_its_values_and_an_empty_cell_clears_one(self, system):
        system.send(measurements=[reading("Q-1", "2025-06-01", RUINED)])
        weights = "type,parameter,weight\nbreaker,resistance,2\nbreaker,pressure,3\n"
        (first, _) = table(system, weights)["changes"]
        assert (first["before"], first["after"]) == ({"weight": 1}, {"weight": 2})
        assert [each["action"] for each in system.items("/v1/recommendations")] == ["repair_now"]
        table(system, "type,parameter,high_limit\nbreaker,pressure,60\nbreaker,resistance,\n")
        limits = [
            parameter(system, n)[f] for n in AS_NEW for f in ("nominal", "high_limit", "weight")
        ]
        assert limits == [100, None, 2, 40, 60, 3]
        assert warned(table(system, weights, replace=True)) == ["row.clears"] * 2
        assert parameter(system, "pressure")["nominal"] is None

    def test_a_list_of_makers_does_not_revive_a_retired_unit(self, system):
        table(system, "asset,retired,retired_reason\nQ-1,2024-01-01,other\n")
        table(system, "asset,type,substation,distance,manufacturer\nQ-1,breaker,S-1,D-1,N\n")
        table(system, "type,repair_cost\nbreaker,5\n")
        (unit,), (type_,) = facts(system, "assets"), facts(system, "types")
        assert (unit["manufacturer"], unit["retired"]) == ("N", "2024-01-01")
        assert (type_["normative_resource"], type_["repair_cost"]) == (20, 5)
        assert "unknown asset 'Q-2'" in refusal(system, "asset,manufacturer\nQ-2,N\n")
        assert "need this column" in refusal(system, "type,repair_cost\nfuse,5\n")
        table(system, "As of 01.06.2025\nasset,manufacturer\nQ-1,O\n")
        assert facts(system, "assets")[0]["manufacturer"] == "O"
        table(system, "asset,retired\nQ-1,\n")
        assert system.asset("Q-1")["in_service"]

    def test_dated_facts_keep_their_other_columns_too(self, system):
        table(system, "id,asset,at,duration_h,note\n7,Q-1,2025-01-02,3,a\n")
        table(system, "id,distance,at,delayed_freight\n7,D-1,2025-01-02,2\n")
        table(system, "distance,month,tonne_km,snow,ice\nD-1,2025-01,5,3,1\n")
        table(system, "distance,month,speed_kmh,ice,wind\nD-1,2025-01,40,,9\n")
        (failure,), (traffic,) = facts(system, "failures"), facts(system, "traffic")
        assert [failure[n] for n in ("asset", "duration_h", "note", "delayed_freight")] == [
            "Q-1",
            3,
            "a",
            2,
        ]
        assert (traffic["tonne_km"], traffic["factors"]) == (5, {"snow": 3, "wind": 9})

    def test_a_json_record_replaces_with_a_warning_unless_asked_to_merge(self, system):
        merged = post(
            system, query={"merge": True}, assets=[{"asset": "Q-1", "manufacturer": None}]
        )
        (unit,) = facts(system, "assets")
        assert (warned(merged.json()), unit["manufacturer"], unit["commissioned"]) == (
            [],
            None,
            "1990-01-01",
        )
        (warning,) = system.send(assets=[asset("Q-1")])["warnings"]
        assert warning["cause_message"]["values"] == {"fields": ["commissioned"]}

    def test_undoing_takes_back_only_the_columns_that_were_stated(self, system):
        wrong = table(system, "type,parameter,high_limit\nbreaker,resistance,2000\n")
        table(system, "type,parameter,weight\nbreaker,resistance,5\n")
        undo(system, wrong)
        assert [parameter(system, "resistance")[n] for n in ("high_limit", "weight")] == [200, 5]


class TestUnits:
    @pytest.fixture(autouse=True)
    def first(self, system):
        system.send(parameters=[INSULATION])
        return table(system, "asset,at,insulation\nQ-1,2025-06-01,300\n")

    @pytest.mark.parametrize(
        "norm",
        [NORM + "breaker,insulation,GΩ,3,1\n", "type,parameter,unit\nbreaker,insulation,ГОм\n"],
    )
    def test_a_norm_restated_in_another_unit_converts_the_readings(self, system, norm):
        corrected = table(system, "asset,at,insulation\nQ-1,2025-06-01,400\n")
        said = len(system.events("resource.verdict-changed"))
        restated = table(system, norm)
        assert (readings(system)[MEASURED], parameter(system, "insulation")["low_limit"]) == (
            0.4,
            1,
        )
        assert (system.asset("Q-1")["verdict"], len(system.events("resource.verdict-changed"))) == (
            "unfit",
            said,
        )
        assert "before its unit changed" in refusal(
            system, "asset,at,insulation\nQ-1,2025-06-01,400\n"
        )
        undo(system, corrected)
        assert readings(system)[MEASURED] == 0.3
        undo(system, restated)
        assert (readings(system)[MEASURED], parameter(system, "insulation")["unit"]) == (300, "MΩ")

    @pytest.mark.parametrize("row", ["GΩ,3000,1000", "mm,3,1", "points,3,1"])
    def test_a_change_of_unit_that_reads_two_ways_is_refused_until_it_is_settled(self, system, row):
        assert "--units relabel" in refusal(system, f"{NORM}breaker,insulation,{row}\n")
        relabelled = table(system, f"{NORM}breaker,insulation,{row}\n", units="relabel")
        assert readings(system)[MEASURED] == 300
        assert undo(system, relabelled).is_success
        assert readings(system)[MEASURED] == 300

    def test_readings_follow_an_asset_whose_type_is_corrected(self, system):
        table(system, "type,normative_resource,resource_unit\nfuse,25,years\nbar,25,years\n")
        table(system, NORM + "fuse,INSULATION,,3,1\n")
        assert "--units relabel" in refusal(system, "asset,type\nQ-1,fuse\n")
        table(system, NORM + "fuse,INSULATION,GΩ,3,1\n")
        table(system, "asset,type\nQ-1,fuse\n")
        assert readings(system) == {(*MEASURED[:2], "INSULATION"): 0.3}
        assert system.asset("Q-1")["verdict"] == "unfit"
        assert warned(table(system, "asset,type\nQ-1,bar\n")) == ["unit.readings-unscored"]
        table(system, NORM + "bar,Insulation,kΩ,3000000,1000000\n")
        assert (list(readings(system).values()), system.asset("Q-1")["verdict"]) == (
            [300_000],
            "unfit",
        )

    def test_a_parameter_that_comes_back_in_another_case_and_unit_has_its_readings(self, system):
        system.send(parameters=[INSULATION], retract=True)
        table(system, NORM + "breaker,Insulation,GΩ,3,1\n")
        assert (readings(system)[MEASURED], system.asset("Q-1")["verdict"]) == (0.3, "unfit")

    def test_an_export_holds_what_withdrawals_and_moves_leave_and_imports_again(
        self, system, postgres_url
    ):
        fuse = {"type": "fuse", "normative_resource": 9, "resource_unit": "years"}
        gone = asset("F-1") | {"type": "fuse"}
        system.send(
            types=[fuse],
            parameters=[INSULATION | {"type": "fuse"}],
            assets=[gone, asset("spare", "store", "D-2"), asset("Q-2", "S-2")],
            measurements=[
                reading("F-1", "2025-05-01", {"insulation": 7}),
                reading("spare", "2025-05-01", WORN),
            ],
            works=[{"asset": "F-1", "at": "2025-05-02", "kind": "repair"}],
            failures=[{"asset": name, "at": "2025-05-03"} for name in ("F-1", "Q-1")]
            + [{"substation": "S-2", "at": "2025-05-04"}],
        )
        system.send(assets=[gone], types=[fuse], parameters=[INSULATION], retract=True)
        system.send(
            moves=[
                *swap("D-1/S-1/Q-1", "D-2/store/spare", "2025-06-05"),
                move("D-1/S-2/Q-2", "D-1/S-1/F-1"),
            ]
        )
        system.send(moves=swap("D-1/S-1", "D-1/S-2", "2025-06-07"))
        original, exported = system.report(), system.client.get("/v1/export")
        assert len(exported["measurements"]) == 4
        for form in ("json", "xlsx", "zip", "xlsx&language=uk", "zip&language=uk"):
            files = {"all": system.http("GET", f"/v1/export?format={form}").content}
            if form.startswith("zip"):
                archive = zipfile.ZipFile(io.BytesIO(files["all"]))
                files = {name: archive.read(name) for name in archive.namelist()}
            assert changes_nothing(system.upload(files).json()), form
            with running_system(postgres_url, start=form == "zip") as copy:
                assert (answer := copy.upload(files)).is_success, answer.text
                assert copy.client.get("/v1/export") == exported, form
                assert form != "zip" or copy.report() == original
        for distance in ("D-1", "D-2"):
            with running_system(postgres_url, start=False) as copy:
                own = system.client.get("/v1/export", distance=distance)
                copy.send(**own)
                assert copy.client.get("/v1/export", distance=distance) == own


class TestOverlappingImports:
    FACTS = {
        "measurements": [reading("Q-1", "2025-06-01", WORN)],
        "failures": [{"asset": "Q-1", "at": "2025-05-01"}],
    }

    def counts(self, system):
        return len(readings(system)), len(facts(system, "failures"))

    @pytest.mark.parametrize("order", [1, -1])
    def test_a_fact_stands_while_any_import_that_stated_it_does(self, system, order):
        one, other = [system.send(**self.FACTS) for _ in range(2)][::order]
        system.client.post("/v1/services/ingest/rebuild")
        undo(system, one)
        assert self.counts(system) == (2, 1)
        undo(system, other)
        assert self.counts(system) == (0, 0)

    def test_a_fact_that_is_sent_every_night_keeps_a_short_list_of_claims(self, system):
        receipts = [system.send(**self.FACTS) for _ in range(MOST_REPEATS + 6)]
        with system.services.replicas["ingest"].projector.reading() as context:
            sizes = context.db.execute("SELECT jsonb_array_length(history::jsonb) FROM claims")
            assert sizes.fetchall() == [(MOST_REPEATS + 2,)] * 2
        for receipt in (receipts[0], *receipts[-MOST_REPEATS:]):
            undo(system, receipt)
        assert self.counts(system) == (2, 1)

    @pytest.mark.parametrize("kind", FACTS)
    def test_an_operator_withdraws_only_what_nobody_else_has_stated(self, system, kind):
        first, second = (system.token("operator", name=name) for name in ("first", "second"))
        stated, retract = {kind: self.FACTS[kind]}, {"retract": True}
        receipt = post(system, first, **stated).json()
        assert post(system, second, query=retract, **stated).status_code == 403
        post(system, second, **stated)
        assert "first stated this" in post(system, second, query=retract, **stated).text
        undo(system, receipt, first)
        assert post(system, second, query=retract, **stated).is_success
        assert self.counts(system) == (0, 0)


def test_a_refusal_quotes_nothing_of_another_distance(system):
    system.send(
        assets=[asset("Q-2", "S-2", "D-2", manufacturer="hidden")],
        failures=[{"id": 1, "asset": "Q-2", "at": "2025-01-01"}],
    )
    files = {
        "a.csv": "asset,type,substation,distance\nQ-2,breaker,S-2,D-2\nQ-3,fuse,S-1,D-1\n",
        "f.csv": "id,distance,substation,at\n1,D-2,S-3,2025-04-01\n",
    }
    answer = system.upload(files, system.token("engineer", ["D-1"]))
    assert answer.status_code == 422
    assert "hidden" not in answer.text and "2025-01-01" not in answer.text


def test_an_editor_who_says_what_they_saw_overwrites_nobody(system):
    seen = {"If-Match": system.http("GET", "/v1/facts/parameters").headers["ETag"]}
    resistance, pressure = CATALOGUE["parameters"]
    assert post(system, headers=seen, parameters=[resistance | {"high_limit": 210}]).is_success
    assert post(system, headers=seen, parameters=[resistance | {"weight": 2}]).status_code == 412
    assert post(system, headers=seen, parameters=[pressure | {"weight": 2}]).is_success
    for headers in (
        {"If-Match": '"stale"'},
        {"If-Match": '"registry-9999"'},
        {"If-None-Match": "*"},
    ):
        assert post(system, headers=headers, parameters=[pressure]).status_code == 412
    assert [parameter(system, "resistance")[n] for n in ("high_limit", "weight")] == [210, 1]

    system.client.catch_up()
    means = {"params": {"distance": "D-1"}}
    seen = {"If-Match": system.http("GET", "/v1/plans/means", **means).headers["ETag"]}
    saved = system.http("PUT", "/v1/plans/means", None, seen, json={"budget": 5}, **means)
    late = system.http("PUT", "/v1/plans/means", None, seen, json={"budget": 6}, **means)
    now = system.http("GET", "/v1/plans/means", **means)
    assert (late.status_code, now.json()["budget"], now.headers["ETag"]) == (
        412,
        5,
        saved.headers["ETag"],
    )


def test_the_time_zone_stays_with_the_data_and_changes_only_when_confirmed(postgres_url, namespace):
    log = "distance,at\nD-1,2025-06-01 00:30\n"
    with running_system(postgres_url, namespace=namespace, start=False, zone="Asia/Tokyo"):
        pass  # with no facts yet, it may change freely
    with running_system(
        postgres_url, namespace=namespace, start=False, zone="Europe/Kyiv"
    ) as system:
        table(system, log)
    with (
        pytest.raises(BadInput, match=r"kept in Europe/Kyiv.*TRACWELL_CONFIRM_ZONE=UTC"),
        running_system(postgres_url, namespace=namespace, zone="UTC"),
    ):
        pass
    with running_system(postgres_url, namespace=namespace) as system:
        assert changes_nothing(table(system, log))
        assert system.risk("D-1")["running_month"] == 1
        assert {own.zone for own in system.client.status().services.values()} == {"Europe/Kyiv"}
    with running_system(
        postgres_url, namespace=namespace, start=False, zone="UTC", confirm_zone="UTC"
    ) as system:
        table(system, log)
        assert [each["at"] for each in facts(system, "failures")] == ["2025-06-01T00:30:00Z"]
