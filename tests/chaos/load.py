"""Steady writes, and a ledger of those that were acknowledged."""

import random
import threading
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import count

import httpx

from tests.chaos.scada import CODECS, Scada
from tests.support.facts import CATALOGUE, RUINED, asset, reading
from tests.support.records import PLACE, move, path
from tests.support.system import eventually

ASSETS = [asset(f"Q{n}", f"S-{n % 8}", f"D-{n % 4}", commissioned="2001-01-01") for n in range(40)]
PAUSE_S = 0.4
STEADY_PARTITIONS = 6


class Load:
    def __init__(self, deployment, seed):
        self.acknowledged, self.over_http, self.retries = [], [], 0
        self.counts = Counter()
        """Of writes, by the way that they went."""
        self._numbers = count()
        self._deployment, self._random = deployment, random.Random(seed)
        self._start = datetime.now(UTC).replace(microsecond=0) - timedelta(days=400)
        self._stop = threading.Event()
        self._scada = Scada(deployment.kafka, "scada")
        self._threads = [
            threading.Thread(target=self._run, args=[write], daemon=True)
            for write in (self._over_http, self._through_inbound)
        ]
        self._http = httpx.Client(
            headers={"Authorization": f"Bearer {deployment.token}"}, timeout=3, trust_env=False
        )

    def __enter__(self):
        self._write(CATALOGUE | {"assets": ASSETS})
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        for thread in self._threads:
            thread.join(120)
        self._scada.close()

    def await_progress(self):
        goals = {way: self.counts[way] + 2 for way in ("http", "inbound")}
        eventually(lambda: all(self.counts[way] >= goal for way, goal in goals.items()), 120)

    def to_partition(self, partition):
        """One more write, from the caller's thread."""
        number = next(self._numbers)
        with closing(Scada(self._deployment.kafka, "once")) as once:
            once.send(str(number), records := self._records(number), partition)
        self.acknowledged.append(records)

    def _run(self, write):
        for turn in count():
            write(turn)
            if self._stop.wait(PAUSE_S):
                return

    def _over_http(self, turn):
        self._write(self._records(number := next(self._numbers), ruins=turn % 10 == 0))
        if turn % 10 == 5:
            self._move_a_unit(number)
        self.counts["http"] += 1

    def _move_a_unit(self, number):
        """A new one, with a reading, goes to another distance."""
        unit, there = ASSETS[number % 8] | {"asset": f"moved-{number}"}, ASSETS[(number + 1) % 8]
        at, place = self._start + timedelta(seconds=number), {n: unit[n] for n in PLACE[:2]}
        measured = reading(unit["asset"], at.isoformat(), {"resistance": 150}, **place)
        self._write({"assets": [unit], "measurements": [measured]})
        step = move(path(unit), path(there | {"asset": unit["asset"]}), f"{at + timedelta(395)}")
        self._write({"moves": [step]})
        self.counts["moves"] += 1

    def _through_inbound(self, turn):
        number, transaction = next(self._numbers), [None, "commit", "commit", "abort"][turn % 4]
        partition, codec = self._random.randrange(STEADY_PARTITIONS), CODECS[turn % len(CODECS)]
        records = self._records(number)
        self._scada.send(str(number), records, partition, codec, transaction, turn % 3 == 0)
        self.counts["aborted" if transaction == "abort" else "inbound"] += 1
        if transaction != "abort":
            self.acknowledged.append(records)

    def _records(self, number, ruins=False):
        """A protocol and a failure; where it ruins, of a new asset that must raise one alarm."""
        at = (self._start + timedelta(days=number * 37 % 390, seconds=number)).isoformat()
        subject, values = ASSETS[number % len(ASSETS)], {"resistance": 100 + number * 7 % 120}
        records = {}
        if ruins:
            subject, values = subject | {"asset": f"ruined-{number}"}, RUINED
            records["assets"] = [subject]
        place = {"distance": subject["distance"], "substation": subject["substation"]}
        records["measurements"] = [reading(subject["asset"], at, values, **place)]
        records["failures"] = [{"id": f"failure-{number}", "at": at, **place}]
        return records

    def _write(self, records):
        self.post(records)
        self.acknowledged.append(records)
        self.over_http.append(records)

    def post(self, records):
        """As a client should: the same request again, until it is acknowledged."""
        replicas = self._deployment.replicas
        while True:
            door = self._random.choice([*replicas["ingest"], *replicas["console"]])
            if not door.running:
                continue
            try:
                if self._http.post(f"{door.url}/v1/records", json=records).is_success:
                    return
            except httpx.TransportError:
                pass
            self.retries += 1
            threading.Event().wait(PAUSE_S)
