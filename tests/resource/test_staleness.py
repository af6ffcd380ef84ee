"""A reading is not stale before its next test is due."""

from tests.support.facts import AS_NEW, PARAMETERS, TYPES, asset, reading


def test_a_norm_keeps_a_reading_fresh_until_its_last_day(system):
    system.send(
        types=[TYPES[0] | {"diagnosis_norm_years": 4}],
        parameters=PARAMETERS,
        assets=[asset("Q-1")],
        measurements=[reading("Q-1", "2021-06-20", AS_NEW)],
    )
    (need,) = system.items("/v1/recommendations")
    assert (need["verdict"], need["due"]) == ("fit", "2025-06-20")
    verdicts = [system.asset("Q-1", day)["verdict"] for day in ("2025-06-20", "2025-06-22")]
    assert verdicts == ["fit", "unknown"]


def test_a_long_record_of_the_fleet_earns_a_longer_interval(system):
    def protocols(n):
        for year in range(8):
            worn = year * (0.02 + n / 1500) + 0.004 * ((n + year) % 3)
            values = {"resistance": 100 + 100 * worn, "pressure": 40 - 20 * worn}
            yield reading(f"Q-{n}", f"{2018 + year}-02-01", values)

    system.send(
        types=TYPES,
        parameters=PARAMETERS,
        assets=[asset(f"Q-{n}", commissioned="2018-01-01") for n in range(12)],
        measurements=[each for n in range(12) for each in protocols(n)],
    )
    due = next(n["due"] for n in system.items("/v1/recommendations") if n["asset"] == "Q-0")
    assert due > "2028-02-01"
    system.set_date(due)
    assert system.asset("Q-0")["stale"] == []
