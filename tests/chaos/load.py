"""Steady writes, and a ledger of those that were acknowledged."""

import random
import threading
from datetime import UTC, datetime, timedelta
from itertools import count

import httpx

from tests.support.facts import CATALOGUE, RUINED, asset, reading

ASSETS = [asset(f"Q{n}", f"S-{n % 8}", f"D-{n % 4}", commissioned="2001-01-01") for n in range(40)]
PAUSE_S = 0.2


class Load:
    def __init__(self, deployment, seed):
        self.acknowledged, self.retries = [], 0
        self._deployment, self._random = deployment, random.Random(seed)
        self._start = datetime.now(UTC).replace(microsecond=0) - timedelta(days=400)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._http = httpx.Client(
            headers={"Authorization": f"Bearer {deployment.token}"}, timeout=3, trust_env=False
        )

    def __enter__(self):
        self._write(CATALOGUE | {"assets": ASSETS})
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join(120)

    def _run(self):
        for number in count():
            self._write(self._records(number))
            if self._stop.wait(PAUSE_S):
                return

    def _records(self, number):
        """A protocol and a failure; every tenth time, a new asset that must raise one alarm."""
        at = (self._start + timedelta(days=number * 37 % 390, seconds=number)).isoformat()
        subject, values = ASSETS[number % len(ASSETS)], {"resistance": 100 + number * 7 % 120}
        records = {}
        if number % 10 == 0:
            subject, values = subject | {"asset": f"ruined-{number}"}, RUINED
            records["assets"] = [subject]
        place = {"distance": subject["distance"], "substation": subject["substation"]}
        records["measurements"] = [reading(subject["asset"], at, values, **place)]
        records["failures"] = [{"id": f"failure-{number}", "at": at, **place}]
        return records

    def _write(self, records):
        """As a client should: the same request again, until it is acknowledged."""
        replicas = self._deployment.replicas
        while True:
            door = self._random.choice([*replicas["ingest"], *replicas["console"]])
            if not door.running:
                continue
            try:
                if self._http.post(f"{door.url}/v1/records", json=records).is_success:
                    self.acknowledged.append(records)
                    return
            except httpx.TransportError:
                pass
            self.retries += 1
            threading.Event().wait(PAUSE_S)
