"""A CSV file of a million rows, into ingest as a process of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import psutil

from benchmarks.fleet import PARAMETERS, Fleet, place
from benchmarks.timing import verdict
from tests.support.deployment import deployed

ASSETS = 1_000


def long_form(rows, first_day):
    lines = ["asset,parameter,at,value"]
    for row in range(rows):
        protocol, parameter = divmod(row, len(PARAMETERS))
        day = first_day + timedelta(protocol // ASSETS)
        lines.append(f"{place(protocol % ASSETS)[2]},p{parameter},{day},{100 + row % 997 / 50}")
    return "\n".join(lines)


def main():
    with deployed() as deployment:
        fleet = Fleet(deployment)
        fleet.grow_to(ASSETS)
        (ingest,) = deployment.replicas["ingest"]
        for other in deployment.running:
            if other is not ingest:
                other.stop()
        process = psutil.Process(ingest.pid)
        for year, rows in ((2020, 100_000), (2021, 1_000_000)):
            file, used, peak = long_form(rows, date(year, 1, 1)), process.cpu_times().user, 0
            with ThreadPoolExecutor(1) as pool:
                upload = pool.submit(fleet.upload, file)
                while not upload.done():
                    peak = max(peak, process.memory_info().rss / 1e6)
                    time.sleep(0.05)
            upload.result()
            print(
                f"{rows:,} rows: {process.cpu_times().user - used:.1f} s of processor, "
                f"{peak:.0f} MB ({verdict(peak < 500, 'under 500 MB')})"
            )
