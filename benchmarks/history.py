"""Ten times the history: the cost of a reading, its bytes, and a rebuild."""

import time
from datetime import timedelta

from benchmarks.fleet import PARAMETERS, PER_REQUEST, Fleet
from benchmarks.scale import RUNS, SAMPLE, SMALL, compare, cost
from benchmarks.storage import report_bytes, stored_bytes
from tests.support.deployment import deployed

ROUNDS = 24  # the middle run stores an asset's 3rd protocol at first, and its 30th after these


def main():
    with deployed() as deployment:
        fleet = Fleet(deployment)
        fleet.grow_to(SMALL)
        short, before = cost(deployment, fleet), stored_bytes(deployment)
        for _ in range(ROUNDS):
            for start in range(0, SAMPLE, PER_REQUEST):
                numbers = range(start, start + PER_REQUEST)
                fleet.upload(fleet.protocols(numbers, timedelta(hours=10)))
        fleet.settle()
        readings = ROUNDS * SAMPLE * len(PARAMETERS)
        report_bytes("a reading", (stored_bytes(deployment) - before) / readings)
        compare("10× the history", cost(deployment, fleet), short)

        start = time.perf_counter()
        fleet.resource.post("/v1/services/resource/rebuild")
        readings = ((ROUNDS + 2 * RUNS) * SAMPLE + SMALL) * len(PARAMETERS)
        print(f"rebuild of resource: {readings / (time.perf_counter() - start):,.0f} readings/s")
