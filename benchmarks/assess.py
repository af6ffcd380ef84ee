"""`tracwell assess`, from its start to its exit: three breakers, and a railway's ten years."""

import compileall
import statistics
import tempfile
import time
from datetime import date
from pathlib import Path

from benchmarks.timing import verdict
from tests.support.command import tracwell
from tests.support.outside import PROJECT, VAB43
from tests.support.release import released_environment
from tracwell_infra.simulation.railway import Railway, RailwaySpec

RUNS = 3


def taken(files, day, environment=None):
    start = time.perf_counter()
    tracwell("assess", *files, "--as-of", day, env=environment)
    return time.perf_counter() - start


def listed(times):
    return ", ".join(f"{each:.1f}" for each in times)


def three_breakers(folder):
    if not (released := released_environment(folder)):
        print("three breakers are left out: this copy has no git history")
        return
    for source in (folder, *(PROJECT / name for name in ("shared", "services", "infra"))):
        compileall.compile_dir(source, quiet=1)  # as an installation does
    pairs = [
        (taken(VAB43, "2016-03-15", released), taken(VAB43, "2016-03-15")) for _ in range(RUNS + 1)
    ][1:]
    old, new = zip(*pairs, strict=True)
    share = statistics.median(new) / statistics.median(old)
    print(
        f"three breakers: released {listed(old)} s; now {listed(new)} s;"
        f" {share:.2f} of its time ({verdict(share <= 0.5, 'half')})"
    )


def ten_years(folder):
    railway = Railway(
        RailwaySpec(date(2025, 12, 31), distances=10, substations=20, assets=25, years=10)
    )
    works = railway.tables["works"]
    # The railway logs every test as a work too, which doubles the rows.
    for logged in (works, [work for work in works if work["kind"] != "diagnosis"]):
        railway.tables["works"] = logged
        files = railway.write(folder)
        times = [taken(files, "2025-12-31") for _ in range(RUNS)]
        counts = ", ".join(f"{len(rows):,} {kind}" for kind, rows in railway.tables.items())
        print(f"{counts}: {listed(times)} s ({verdict(max(times) < 60, 'under 60 s')})")


def main():
    for part in (three_breakers, ten_years):
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))
