"""How good the risk forecasts are, and how long the turn of the month takes."""

import csv
import time
from collections import Counter
from datetime import date

import numpy as np

from benchmarks.loaded_system import loaded
from benchmarks.timing import verdict
from tests.support.outside import OUTSIDE
from tracwell_infra.simulation.fleet import Physics
from tracwell_infra.simulation.railway import Railway, RailwaySpec
from tracwell_risk.calc import METHODS
from tracwell_risk.model.policy import Policy

DAY = date(2025, 6, 15)


def dutch_series(file):
    series = {"failures": np.zeros(168), "outage_hours": np.zeros(168)}
    for row in csv.DictReader(file.read_text().splitlines()):
        month = (int(row["at"][:4]) - 2011) * 12 + int(row["at"][5:7]) - 1
        series["failures"][month] += 1
        series["outage_hours"][month] += float(row["duration_h"] or 0)
    return series


def backtest(series, first=36):
    """RMSE over that of repeating the last month, and coverage; through the public method."""
    made = [
        METHODS["risk"]({"series": list(series[:t])}, Policy()) for t in range(first, len(series))
    ]
    forecast, low, high = np.array([[m["R_next"], m["next_low"], m["next_high"]] for m in made]).T
    actual, last = series[first:], series[first - 1 : -1]
    ratio = np.sqrt(((forecast - actual) ** 2).mean() / ((last - actual) ** 2).mean())
    return ratio, ((low <= actual) & (actual <= high)).mean()


def asset_outcomes(system, railway):
    """Probabilities given a year before the end, an age-only rival's, and who then failed."""
    then = DAY.replace(year=DAY.year - 1, day=1)
    risks = system.items("/v1/asset-risks", as_of=then.isoformat())
    place = lambda row: (row["substation"], row["asset"])  # noqa: E731
    days = [(place(f), date.fromisoformat(f["at"][:10])) for f in railway.tables["failures"]]
    failed = {who for who, day in days if then <= day < DAY.replace(day=1)}
    earlier = Counter(who for who, day in days if day < then)
    years = (then - min(day for _, day in days)).days / 365.25
    age = np.array([risk["age_years"] for risk in risks])
    past = np.array([earlier[place(risk)] for risk in risks])
    watched = np.minimum(age, years)
    decade = ((age - watched / 2) // 10).astype(int)  # the age at which its history was lived
    by_decade = np.bincount(decade, past) / np.bincount(decade, watched)
    rate = np.interp(age, 10 * np.arange(len(by_decade)) + 5, by_decade)
    return (
        np.array([risk["probability"] for risk in risks]),
        -np.expm1(-rate),
        np.array([place(risk) in failed for risk in risks]),
    )


def sparse_skill(system):
    risks = system.items("/v1/risks", scope="substation", indicator="failures")
    tests = [risk["backtest"] for risk in risks]
    ours, naive = (
        np.sqrt(np.mean([t[name] ** 2 for t in tests])) for name in ("rmse", "naive_rmse")
    )
    return ours / naive, np.mean([t["covered"] for t in tests])


def calibration():
    railway = Railway(RailwaySpec(DAY, distances=10, substations=30, months_between_diagnoses=6))
    with loaded(railway) as system:
        ours, rival, failed = asset_outcomes(system, railway)
        print("hazard model:", system.get("/v1/hazard-model") | {"rates": "…"})
        print(
            "substations' R(t+1): RMSE {:.2f} of naive, coverage {:.1%}".format(
                *sparse_skill(system)
            )
        )
    print(f"{len(ours):,} assets, {failed.sum()} failed within the year; by decile:")
    for decile in np.array_split(ours.argsort(), 10):
        error = np.sqrt(ours[decile].mean() / len(decile))
        print(
            f"  given {ours[decile].mean():.3f}, happened {failed[decile].mean():.3f} ± {error:.3f}"
        )
    print(
        f"Brier: {((ours - failed) ** 2).mean():.5f}; age only {((rival - failed) ** 2).mean():.5f}"
    )


def traffic_effect(effect, seed):
    """The estimated change for 20 % more traffic, and its interval, in per cent."""
    physics = Physics(wear_out_rate=0, sudden_rate=0.3, traffic_effect=effect)
    scenario = RailwaySpec(
        DAY, seed, 1, 40, years=10, months_between_diagnoses=10**6, physics=physics
    )
    tables = Railway(scenario).tables
    counts = Counter(failure["at"][:7] for failure in tables["failures"])
    traffic = tables["traffic"]
    factors = {n: [row[n] for row in traffic] for n in ("tonne_km", "energy_mwh", "speed_kmh")}
    given = {"series": [counts[str(row["month"])[:7]] for row in traffic], "factors": factors}
    found = METHODS["regression"](given | {"what_if": {"traffic": 20}}, Policy())["what_if"]
    return [
        100 * found[name] / found["baseline"] for name in ("change", "change_low", "change_high")
    ]


def turn_of_the_month():
    scenario = RailwaySpec(
        DAY, distances=200, substations=25, assets=20, months_between_diagnoses=10**6
    )
    railway = Railway(scenario)
    with loaded(railway, ["types", "assets", "failures", "traffic"], start=False) as system:
        risk = system.services.replicas["risk"]
        risk.rebuild()
        projector = risk.projector
        system.set_date("2025-07-01")
        start = time.perf_counter()
        projector.turn_day()
        taken = time.perf_counter() - start
        with projector.writing(None) as context:
            start = time.perf_counter()
            context.db.execute("UPDATE risks SET body = body::text::jsonb")
            baseline = time.perf_counter() - start
    print(
        f"turn of the month, 5,000 substations, {len(railway.tables['failures']):,} failures: "
        f"{taken:.1f} s, {taken / baseline:.0f}× Postgres alone rewriting the results "
        f"({verdict(taken < 10, 'under 10 s')})"
    )


def main():
    if (file := OUTSIDE / "samples/nl-power/failures.csv").exists():
        for name, series in dutch_series(file).items():
            print("Dutch {}: RMSE {:.3f} of naive, coverage {:.1%}".format(name, *backtest(series)))
    for effect in (0, 1):
        change, low, high = np.array([traffic_effect(effect, seed) for seed in range(20)]).T
        held = ((low <= 20 * effect) & (20 * effect <= high)).sum()
        print(
            f"planted {20 * effect} %: found {change.mean():.1f} ± {change.std():.1f} %;"
            f" held in {held}/20"
        )
    calibration()
    turn_of_the_month()
