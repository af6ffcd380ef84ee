"""From a reading that ruins an asset to the planner's event on Kafka, under a steady load."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
from kafka import KafkaConsumer, TopicPartition

from benchmarks.fleet import PARAMETERS, RUINED, place

REQUESTS_A_SECOND = PROBES_A_SECOND = 5
AS_SAMPLES, AS_PROTOCOLS = timedelta(minutes=1), timedelta(minutes=45)
"""How much later each request's readings are dated than the last one's. With the first, an asset is
read several times a day, which makes its readings a monitor's samples."""


def steady_load(fleet, rate, assets, step_of_time, stop):
    """Gives the rate reached, which is less than the one asked for if ingest cannot keep up."""
    size, start = rate // (REQUESTS_A_SECOND * len(PARAMETERS)), time.perf_counter()
    step = 0
    while not stop.wait(max(0, start + step / REQUESTS_A_SECOND - time.perf_counter())):
        numbers = [(step * size + n) % assets for n in range(size)]
        fleet.upload(fleet.protocols(numbers, step_of_time))
        step += 1
    return step * size * len(PARAMETERS) / (time.perf_counter() - start)


def alarm_latency(fleet, kafka, rate, loaded, probes, step_of_time=AS_SAMPLES):
    """The load goes to the first `loaded` assets; `probes` are others, to be ruined in turn."""
    stop, sent = threading.Event(), {}
    with ThreadPoolExecutor(3) as pool, closing(KafkaConsumer(bootstrap_servers=kafka)) as consumer:
        topic = "tracwell.plans"
        partitions = [TopicPartition(topic, n) for n in consumer.partitions_for_topic(topic)]
        consumer.assign(partitions)
        for partition, end in consumer.end_offsets(partitions).items():
            consumer.seek(partition, end)
        load = pool.submit(steady_load, fleet, rate, loaded, step_of_time, stop)
        hearing = pool.submit(_hear, consumer, {place(number)[2] for number in probes})
        for number in probes:
            time.sleep(1 / PROBES_A_SECOND)
            name = dict(zip(("distance", "substation", "asset"), place(number), strict=True))
            sent[name["asset"]] = time.perf_counter()
            protocol = name | RUINED | {"at": datetime.now(UTC).isoformat()}
            fleet.ingest.post("/v1/records", {"measurements": [protocol]})
        stop.set()
        heard = hearing.result()
    fleet.settle()
    return load.result(), *np.percentile([heard[name] - sent[name] for name in sent], [50, 99])


def _hear(consumer, assets):
    heard, deadline = {}, time.monotonic() + 300
    while assets - heard.keys() and time.monotonic() < deadline:
        for records in consumer.poll(100).values():
            for record in records:
                for advice in json.loads(record.value).get("actions", ()):
                    if advice["action"] == "repair_now":
                        heard.setdefault(advice["asset"], time.perf_counter())
    return heard
