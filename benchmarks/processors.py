"""Where a deployment's processor time and memory go."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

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


def peak_memory(pid):
    """In bytes, since the process began. Only Linux keeps this."""
    return 1024 * int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
