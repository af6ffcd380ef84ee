"""A simulated fleet of any size on a deployment: 500 assets a distance, 14 readings an asset."""

import time
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from tests.support.system import eventually
from tracwell_infra import services
from tracwell_infra.client import PIPELINE
from tracwell_shared.contracts.base import Topic
from tracwell_shared.storage import inbox, journal
from tracwell_shared.storage.database import connect, scalar

PARAMETERS = [f"p{n}" for n in range(14)]
TYPES = [f"type {n}" for n in range(10)]
PER_REQUEST = 2_500
ASSETS, LOADED = 10_000, 9_500
"""The usual size, and those of them that a load reaches. The rest are kept for alarms."""
READINGS = LOADED * len(PARAMETERS)
RUINED = dict.fromkeys(PARAMETERS, 300)


def place(number):
    return f"D-{number // 500}", f"S-{number // 20}", f"Q{number}"


class Fleet:
    def __init__(self, deployment, place=place):
        self.place = place
        self.size, self.console = 0, deployment.client()
        self.ingest, self.resource = deployment.client("ingest"), deployment.client("resource")
        self._databases = {name: connect(url) for name, url in deployment.databases.items()}
        self._random = np.random.default_rng(1)
        self._time = datetime.now(UTC).replace(microsecond=0, tzinfo=None) - timedelta(days=100)
        costs = {"diagnosis_cost": 1, "repair_cost": 30, "replacement_cost": 200}
        costs["failure_cost"] = 150
        limits = {"nominal": 100, "high_limit": 200}
        catalogue = {
            "types": [
                {"type": name, "normative_resource": 25, "resource_unit": "years", **costs}
                for name in TYPES
            ],
            "parameters": [
                {"type": t, "parameter": p, **limits} for t in TYPES for p in PARAMETERS
            ],
        }
        self.ingest.post("/v1/records", catalogue)

    def grow_to(self, size):
        """Each new asset comes with one protocol."""
        for start in range(self.size, size, PER_REQUEST):
            numbers = range(start, min(size, start + PER_REQUEST))
            lines = ["distance,substation,asset,type,commissioned"]
            lines += [
                ",".join([*self.place(n), TYPES[n % 10], f"{1985 + n % 30}-01-01"]) for n in numbers
            ]
            self.upload("\n".join(lines), "assets.csv")
            self.upload(self.protocols(numbers))
        if not self.size:
            self._teach(range(max(size - 1_500, 0), size))
        self.size = size
        self.settle()

    def _teach(self, numbers):
        """Older protocols give every type a wear model; those that follow are too new to refit."""
        for _ in range(2):
            self.upload(self.protocols(numbers, timedelta(days=15)))
        self._time += timedelta(days=40)

    def log_failures(self, numbers, at=None):
        at = at or self._time - timedelta(days=50)
        lines = ["distance,substation,asset,at,duration_h"]
        lines += [",".join([*self.place(n), at.isoformat(), "1"]) for n in numbers]
        self.upload("\n".join(lines), "failures.csv")
        self.settle()

    def protocols(self, numbers, later=timedelta(hours=1)):
        self._time += later
        values = self._random.normal(115, 3, (len(numbers), 14)).round(2).tolist()
        at = self._time.isoformat()
        lines = [",".join(["distance,substation,asset,at", *PARAMETERS])]
        lines += [
            ",".join([*self.place(n), at, *map(str, row)])
            for n, row in zip(numbers, values, strict=True)
        ]
        return "\n".join(lines)

    def upload(self, text, name="measurements.csv"):
        self.ingest.send("POST", "/v1/imports", files=[("files", (name, text.encode()))])

    def measure(self, assets):
        """Seconds from the first request to the last committed condition."""
        files = [
            self.protocols(range(start, min(assets, start + PER_REQUEST)), timedelta(hours=6))
            for start in range(0, assets, PER_REQUEST)
        ]
        start = time.perf_counter()
        for file in files:
            self.upload(file)
        topic = Topic.MEASUREMENTS
        last = self.ingest.get("/v1/services/ingest/status")["published"][topic]
        # Not by its status route: polling that would take a tenth of what is being measured.
        eventually(lambda: inbox.through(self._databases["resource"], [topic])[topic] >= last, 900)
        return time.perf_counter() - start

    def settle(self, but=("draft", "intervals")):
        """Until all events are handled and all other jobs done, as the databases of any release
        show it. Asking the services would take the processor from what is being measured.
        """
        heads = journal.heads(self._databases["ingest"])
        for name in PIPELINE:
            db = self._databases[name]
            goal = {topic: heads.get(topic, 0) for topic in services.load(name).subscribes}
            eventually(partial(_is_done, db, goal, list(but)), 900)
            heads |= journal.heads(db)

    def read_drafts(self):
        self.settle(but=() if self.solves_drafts_unasked else ("draft",))
        for distance in {self.place(number)[0] for number in range(self.size)}:
            self.console.get("/v1/plans/draft", distance=distance)

    @property
    def solves_drafts_unasked(self):
        return bool(
            scalar(self._databases["planner"], "SELECT to_regclass('intervals') IS NOT NULL")
        )


def _is_done(db, goal, but):
    handled = inbox.through(db, goal)
    waiting = "SELECT 1 FROM chores WHERE kind <> ALL(%s::text[]) AND fault IS NULL LIMIT 1"
    return all(handled[t] >= last for t, last in goal.items()) and not scalar(db, waiting, [but])
