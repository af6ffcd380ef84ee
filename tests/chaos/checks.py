"""What must hold once the faults are over. Each check yields what it finds wrong."""

import json
import time
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime
from functools import partial

import psycopg
from kafka import KafkaAdminClient

from tests.support.broker import read_topic
from tests.support.system import running_system
from tracwell_infra.services import NAMES
from tracwell_shared.contracts.names import asset_number
from tracwell_shared.errors import Unavailable

PLACE = ("distance", "substation", "asset")
POISON = [
    ({}, b"\xff\x00 not an event"),
    ({"ce_type": "tracwell.no-such.event.v1", "ce_sequence": "1"}, b"{}"),
    ({"ce_type": "tracwell.registry.assets-changed.v1", "ce_sequence": "1"}, b'{"records": 1}'),
]


def rows(deployment, service, query):
    with psycopg.connect(deployment.databases[service]) as db:
        return db.execute(query).fetchall()


def patiently(request, seconds=90):
    """Repeats a request that is refused for the time being."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return request()
        except Unavailable:
            if time.monotonic() > deadline:
                raise
            time.sleep(1)


def sent(writes, kind):
    return [record for write in writes for record in write.get(kind, ())]


def differences(what, expected, found):
    expected, found = Counter(expected), Counter(found)
    for how, odd in (("missing", expected - found), ("in excess", found - expected)):
        if odd:
            yield f"{what}: {odd.total()} {how}, such as {next(iter(odd))}"


def everything_counts_once(deployment, writes):
    readings = [
        (asset_number(*map(row.get, PLACE)), name, datetime.fromisoformat(row["at"]), value)
        for row in sent(writes, "measurements")
        for name, value in row.items()
        if name not in (*PLACE, "at")
    ]
    stored = rows(deployment, "resource", "SELECT number, parameter, at, value FROM readings")
    yield from differences("readings in resource", readings, stored)
    failures = [(row["id"],) for row in sent(writes, "failures")]
    for service in NAMES:
        query = "SELECT body ->> 'id' FROM facts WHERE collection = 'failures'"
        yield from differences(f"failures in {service}", failures, rows(deployment, service, query))


def alarms_are_seen_once(deployment, writes):
    """As a subscriber that drops repeated ids, and goes by the sequence, would see them."""
    seen = {}
    for service, topic in (("resource", "resource"), ("risk", "risk"), ("planner", "plans")):
        seen[topic] = {}
        records = read_topic(deployment.kafka.split(","), f"tracwell.{topic}")
        for record in sorted(records, key=lambda r: dict(r.headers).get("ce_sequence", b"")):
            headers = {name: value.decode() for name, value in record.headers}
            if "ce_id" in headers:
                seen[topic].setdefault(headers["ce_id"], (headers["ce_type"], record.value))
        journal = rows(deployment, service, f"SELECT id::text FROM journal WHERE topic = '{topic}'")
        yield from differences(
            f"events on {topic}", [each for (each,) in journal], list(seen[topic])
        )

    alarmed, states = [], {}
    for name, data in seen["resource"].values():
        if name == "tracwell.resource.state-changed.v1":
            event = json.loads(data)
            asset, state = event["condition"]["asset"], event["condition"]["state"]
            if event["previous"] != states.get(asset, "unknown") or event["previous"] == state:
                yield f"the states of {asset} do not form a chain"
            states[asset] = state
            alarmed += [(asset, state)] * asset.startswith("ruined")
    ruined = [row["asset"] for row in sent(writes, "assets") if row["asset"].startswith("ruined")]
    yield from differences("alarms", [(asset, "emergency") for asset in ruined], alarmed)


def moved_units_are_where_they_went(deployment, writes):
    moved = [(row["new_distance"], row["new_asset"]) for row in sent(writes, "moves")]
    with deployment.client() as client:
        found = client.get("/v1/assets", search="moved-", limit=20_000)["items"]
    yield from differences("moved units", moved, [(a["distance"], a["asset"]) for a in found])


def topics_have_the_brokers_default_replication(deployment, _writes):
    with closing(KafkaAdminClient(bootstrap_servers=deployment.kafka.split(","))) as admin:
        (topic,) = admin.describe_topics(["tracwell.measurements"])
    if (copies := len(topic["partitions"][0]["replica_nodes"])) != len(deployment.brokers):
        yield f"a topic has {copies} replica(s)"


def no_consumer_passed_over_a_message(deployment, _writes):
    """The watchdog would have made up for it, but late, and out of order."""
    for log in deployment.folder.glob("ingest-*.log"):
        if times := log.read_text().count("passed over a message"):
            yield f"{log.stem} found {times} times that inbound messages had been passed over"


def nothing_but_poison_is_set_aside(deployment, _writes):
    for service in NAMES:
        for data, reason in rows(deployment, service, "SELECT data, reason FROM parked"):
            if data not in [data for _, data in POISON]:
                yield f"{service} parked something sound: {reason}"
    query = (
        "SELECT count(*) FROM imports WHERE idempotency_key ^@ 'rejected' AND author ~ 'scada|once'"
    )
    if rejected := rows(deployment, "ingest", query)[0][0]:
        yield f"{rejected} sound inbound messages were rejected"


def projections_equal_a_clean_replay(deployment, writes):
    """Both of the ledger into a new system, and of the topics into this one."""
    with deployment.client() as client:
        survived = client.get("/v1/report")
        today = datetime.now(UTC).date().isoformat()
        with running_system(deployment.postgres_url, today=today) as clean:
            clean.send(**{kind: sent(writes, kind) for kind in {k for w in writes for k in w}})
            yield from _unequal("a new system", survived, clean.report())
        for service in NAMES:
            patiently(partial(client.post, f"/v1/services/{service}/rebuild"))
        client.catch_up()
        yield from _unequal("a rebuild", survived, client.get("/v1/report"))


def _unequal(what, ours, theirs):
    # The only warnings are of parked poison, which a new system is spared and trimming may delete.
    for part in ours.keys() - {"warnings", "warnings_messages"}:
        if found := list(_apart(ours[part], theirs[part], part)):
            yield f"the report differs from that of {what} in {len(found)} places: {found[:5]}"


def _apart(ours, theirs, path):
    if type(ours) is type(theirs) is dict and ours.keys() == theirs.keys():
        for key in ours:
            yield from _apart(ours[key], theirs[key], f"{path}.{key}")
    elif type(ours) is type(theirs) is list and len(ours) == len(theirs):
        for index, pair in enumerate(zip(ours, theirs, strict=True)):
            yield from _apart(*pair, f"{path}[{index}]")
    elif ours != theirs:
        yield f"{path}: {ours!r:.200} against {theirs!r:.200}"


def plant_a_loss(deployment):
    """Of one reading. A ruined unit's protocol has two."""
    single = "SELECT number, at FROM readings GROUP BY number, at HAVING count(*) = 1 LIMIT 1"
    query = f"DELETE FROM protocols WHERE (number, at) IN ({single}) RETURNING number"
    rows(deployment, "resource", query)


CHECKS = (
    everything_counts_once,
    alarms_are_seen_once,
    moved_units_are_where_they_went,
    topics_have_the_brokers_default_replication,
    no_consumer_passed_over_a_message,
    nothing_but_poison_is_set_aside,
    projections_equal_a_clean_replay,
)
