"""The plainest ways to get the same readings into Postgres, in readings a second."""

import asyncio
import json
import tempfile
import time
import uuid
from contextlib import closing
from datetime import UTC, datetime

import faust
import psycopg
from faust.contrib.asgi import faust_app_running
from kafka import KafkaAdminClient, KafkaProducer

from benchmarks.fleet import PARAMETERS

AT = datetime(2025, 1, 1, tzinfo=UTC)


def bare_table(url):
    db = psycopg.connect(url, autocommit=True)
    db.execute(
        "DROP TABLE IF EXISTS bare; CREATE TABLE bare (asset bigint, parameter text,"
        " at timestamptz, value float8, PRIMARY KEY (asset, parameter, at))"
    )
    return db


def binary_copy(url, assets):
    rows = [(asset, name, AT, 115.0) for asset in range(assets) for name in PARAMETERS]
    with bare_table(url) as db:
        start = time.perf_counter()
        with db.cursor().copy("COPY bare FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types(["int8", "text", "timestamptz", "float8"])
            for row in rows:
                copy.write_row(row)
        return len(rows) / (time.perf_counter() - start)


def insert_per_message(url, kafka, assets=400):
    """Timed from its first message, with all of them already on the topic."""
    name = f"bare-{uuid.uuid4().hex}"
    with closing(KafkaAdminClient(bootstrap_servers=kafka)) as admin:
        admin.create_topics({name: {"num_partitions": 1, "replication_factor": 1}})
        admin.wait_for_topics([name])
    with closing(KafkaProducer(bootstrap_servers=kafka)) as producer:
        for asset in range(assets):
            for parameter in PARAMETERS:
                producer.send(name, json.dumps([asset, parameter, AT.isoformat(), 115.0]).encode())
        producer.flush()
    with bare_table(url) as db, tempfile.TemporaryDirectory() as folder:
        return asyncio.run(_agent(db, kafka, name, folder, assets * len(PARAMETERS)))


async def _agent(db, kafka, name, folder, count):
    app = faust.App(
        name,
        broker=f"kafka://{kafka}",
        datadir=folder,
        web_enabled=False,
        topic_disable_leader=True,
        topic_allow_declare=False,
    )
    times = []

    @app.agent(app.topic(name, value_serializer="json"))
    async def insert(stream):
        async for row in stream:
            db.execute("INSERT INTO bare VALUES (%s, %s, %s, %s)", row)
            times.append(time.perf_counter())

    async with faust_app_running(app), asyncio.timeout(120):
        while len(times) < count:
            await asyncio.sleep(0.1)
    return (count - 1) / (times[-1] - times[0])
