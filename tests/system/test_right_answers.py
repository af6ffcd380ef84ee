"""The made-up cases in tests/cases/verdicts, each through `tracwell assess` with no options."""

import json
from datetime import UTC, date, datetime

import pytest

from tests.support.command import assessed, tracwell
from tests.support.outside import FIRST_FILES, PROJECT

pytestmark = pytest.mark.whole


def files(case):
    return sorted((PROJECT / "tests/cases/verdicts" / case).glob("*.csv"))


def by_name(items):
    return {each["asset"]: each for each in items}


def assets(case, as_of="newest"):
    return by_name(assessed(*files(case), "--as-of", as_of)["assets"])


def said(asset):
    return "; ".join(reason["text"] for reason in asset["reasons"])


def test_a_report_is_as_of_today_unless_the_newest_record_is_asked_for():
    report = assessed(*files("assess-as-of"))
    assert abs(date.fromisoformat(report["as_of"]) - datetime.now(UTC).date()).days <= 1
    assert report["assets"][0]["verdict"] == "unknown" and report["plan"][0]["overdue_since"]
    report = assessed(*files("assess-as-of"), "--as-of", "newest")
    assert (report["as_of"], report["assets"][0]["verdict"]) == ("2016-03-01", "fit")


def test_bounds_are_judged_as_intervals_and_printed_as_written():
    found = assets("bounds")
    assert (found["OVER"]["verdict"], found["UNDER"]["verdict"]) == ("unfit", "unknown")
    assert "water is >30 mg/kg" in said(found["OVER"])
    assert "acidity is <0.5 mg KOH/g" in said(found["UNDER"])


def test_much_carbon_monoxide_with_a_low_ratio_is_watched():
    (found,) = assets("carbon-oxides").values()
    assert found["verdict"] == "watch" and "CO2/CO is 1.7" in said(found)


def test_extreme_gases_are_unfit_and_growing_ones_are_watched():
    found = assets("extreme-gases")
    assert (found["T2"]["verdict"], found["T2"]["life"]["years"]) == ("unfit", 0)
    assert found["T3"]["verdict"] == "watch" and "C2H4" in said(found["T3"])


def test_no_unit_is_fit_against_the_norms():
    report = assessed(*files("fit-despite-norms"), "--as-of", "newest")
    found, plan = by_name(report["assets"]), by_name(report["plan"])
    for name, verdict, due, *named in [
        ("CO", "watch", "2026-12-31", "CO of 4,000 ppm", "IEC 60599"),
        ("IFT", "unfit", "2026-12-01", "interfacial_tension is 12", "IEC 60422"),
        ("R60", "watch", "2026-12-01", "insulation_resistance is 0.5 MΩ", "3000 MΩ"),
        ("HOTJOINT", "watch", "2027-03-01", "rise_over_air is 39", "NETA"),
        ("PAPER", "watch", "2027-03-01", "polymerisation is 255", "CNAIM"),
    ]:
        assert (found[name]["verdict"], plan[name]["due"]) == (verdict, due), name
        assert all(words in said(found[name]) for words in named), name


@pytest.mark.parametrize(
    ("given", "options", "arcing"),
    [(files("gas-jump-called-slip"), [], "Т-1"), (FIRST_FILES, ["--distance", "ЕЧ-1"], "Т-2")],
)
def test_gases_that_jump_together_are_a_fault_and_no_slip(given, options, arcing):
    done = tracwell("assess", *given, *options, "--as-of", "newest", "--json")
    report = json.loads(done.stdout)
    assert any(a["asset"] == arcing and a["verdict"] == "unfit" for a in report["assets"])
    assert "implausible" not in "".join(map(said, report["assets"]))
    assert "a slip?" not in done.stderr


def test_a_fall_that_stays_under_the_typical_level_is_no_finding():
    assert assets("gas-jump-called-slip")["Т-2"]["verdict"] == "fit"


def test_gases_that_tripled_in_three_years_are_not_steady():
    (found,) = assets("growing-called-steady").values()
    assert found["verdict"] == "unfit" and not found["outlook"]["gases"]["steady"]


def test_a_word_that_may_mean_not_determined_clears_nothing():
    (found,) = assets("not-determined").values()
    assert found["verdict"] == "unfit" and found["reasons"][0]["on"] == "2026-10-01"


@pytest.mark.parametrize(
    ("case", "name", "past"),
    [("old-bushings-years-left", "В-0", 20.5), ("survivors-only", "Q12", 22)],
)
def test_a_unit_past_its_normative_life_has_no_years_left_and_says_why(case, name, past):
    found = assets(case, "2027-01-02")
    life = found[name]["life"]
    assert (life["years"], life["low"], life["past_normative_years"]) == (None, None, past)
    assert f"{past:.1f} years past its normative life" in life["note"]
    assert all(
        a["life"]["years"] is None for a in found.values() if a["life"]["past_normative_years"]
    )


def test_survivors_ages_do_not_lower_the_chance_of_failure():
    risks = by_name(assessed(*files("survivors-only"), "--as-of", "2027-01-02")["asset_risks"])
    # The assumed law alone: H = 0.2877·(t/25)³, from 47 to 48 years.
    assert risks["Q12"]["hazard"] == pytest.approx(0.2877 * (48**3 - 47**3) / 25**3, rel=0.01)


def test_one_failure_in_a_new_log_moves_the_chance_of_failure_only_a_little():
    risks = assessed(*files("one-failure"), "--as-of", "2027-01-02")["asset_risks"]
    by_law = 0.2877 * (16**3 - 15**3) / 25**3
    assert len(risks) == 10
    assert all(by_law < each["probability"] < 3 * by_law and each["provisional"] for each in risks)


def test_a_placeholder_date_is_named_and_gives_no_age():
    done = tracwell("assess", *files("placeholder-date"), "--as-of", "newest", "--json")
    report = json.loads(done.stdout)
    found, risks = by_name(report["assets"]), by_name(report["asset_risks"])
    assert "1900-01-01 looks like a placeholder" in done.stderr
    assert found["B1"]["life"] == found["A1"]["life"] and 20 < found["B1"]["life"]["years"] < 30
    assert found["B9"]["outlook"]["age_years"] is risks["B9"]["age_years"] is None


def test_old_typing_slips_teach_the_fleet_nothing():
    found = assets("slips-teach-the-fleet").values()
    assert [each["verdict"] for each in found] == ["fit"] * 8
    assert min(each["life"]["years"] for each in found) > 10


def test_stray_hydrogen_is_no_hot_fault():
    (found,) = assets("stray-hydrogen", "2026-12-02").values()
    assert found["verdict"] == "watch" and "(H2)" in said(found)
    assert "700" not in said(found) + found["outlook"]["gases"]["note"]


def test_a_young_fleet_is_fit():
    assert [each["verdict"] for each in assets("young-fleet").values()] == ["fit"] * 20
