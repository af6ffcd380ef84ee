"""Where a deployment's processor time goes."""

from collections import Counter
from contextlib import suppress

import psutil


def seconds_used(deployment):
    used = Counter()
    for replica in deployment.running:
        used[replica.service] += sum(psutil.Process(replica.pid).cpu_times()[:2])
    postgres = psutil.Process(deployment.postgres.server.pid)
    used["Postgres"] = sum(postgres.cpu_times()[:4])  # with the backends that have ended
    for backend in postgres.children():
        with suppress(psutil.NoSuchProcess):
            used["Postgres"] += sum(backend.cpu_times()[:2])
    used["Kafka"] = sum(psutil.Process(deployment.brokers[0].server.pid).cpu_times()[:2])
    return used
