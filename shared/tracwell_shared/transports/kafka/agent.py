"""The Faust agent that feeds a projector.

Left to itself, Faust acknowledges an event when an agent's loop moves on, when an exception
leaves the loop, and when a message fails to decode. Each would lose the event. So messages stay
raw, automatic acknowledgement is off, faults are retried inside the loop, and `ack` is called
in one place, after Postgres has committed.
"""

import asyncio
import os
import threading
import zlib
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import faust
from faust.contrib.asgi import faust_app_running

from tracwell_shared.errors import Unavailable
from tracwell_shared.events import Message
from tracwell_shared.numbers import batched_by, group_by
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage.journal import BATCH_BYTES
from tracwell_shared.transports.kafka.cluster import Cluster

POLL_EVENTS = 200
BATCH_WAIT_S = 0.04
WORTH_HALVING = 40


def run(cluster: Cluster, projector: Projector, restart: threading.Event, worker: Worker) -> None:
    cluster.create_topics(projector.service.consumes)
    asyncio.run(_run(cluster, projector, restart, worker))


async def _run(
    cluster: Cluster, projector: Projector, restart: threading.Event, worker: Worker
) -> None:
    service = projector.service
    app = _application(cluster, service.name)
    names = [cluster.name_of(topic) for topic in service.consumes]
    channel = app.topic(*names, key_serializer="raw", value_serializer="raw", allow_empty=True)

    async def commit(batch: Sequence[Message]) -> bool:
        return await asyncio.to_thread(worker.persist, partial(projector.consume, batch))

    async def consume(stream: Any) -> None:
        async for events in stream.noack().noack_take(POLL_EVENTS, within=BATCH_WAIT_S):
            raw = (event.message for event in events)
            messages = [
                cluster.message(m.topic, m.key, m.headers or (), m.value, m.partition, m.offset)
                for m in raw
            ]
            # Faust counts messages; memory is spent by the byte.
            for batch in batched_by(messages, lambda message: len(message.data), BATCH_BYTES):
                # Requests on the inbound topic build on each other, whatever their keys.
                parts = [batch] if service.inbound else _halves(batch)
                if not all(await asyncio.gather(*map(commit, parts))):
                    return  # stopped during a fault: unacknowledged, the batch will come again
                worker.healthy()
            for event in events:
                await stream.ack(event)

    app.agent(channel, name=f"{service.name}.consume")(consume)
    async with faust_app_running(app, stop_timeout=10):
        await _watch(app, restart, worker)


def _halves(batch: Sequence[Message]) -> Iterable[Sequence[Message]]:
    """Parted by key, as between replicas, so that one is worked on while Postgres has the other."""
    if len(batch) < WORTH_HALVING:
        return [batch]
    return group_by(batch, lambda message: zlib.crc32(message.key.encode()) % 2).values()


async def _watch(app: faust.App, restart: threading.Event, worker: Worker) -> None:
    """Faust does not report its own crash to whoever started it."""
    joined = False
    restart.clear()
    while not worker.stopping:
        if app.crashed or app.should_stop:
            raise Unavailable(f"the Kafka consumer stopped: {app.crash_reason!r}")
        if not joined and app.flow_control.is_active() and not app.rebalancing:
            joined = True
            worker.healthy()
        if restart.is_set():
            raise Unavailable("the Kafka consumer was passing over events")
        await asyncio.sleep(0.1)


class _App(faust.App):
    def _create_directories(self) -> None:
        """With no tables there is nothing to keep, and so nothing for a crash to leave behind."""


def _application(cluster: Cluster, service: str) -> faust.App:
    return _App(
        cluster.group_of(service),
        broker=[f"kafka://{server}" for server in cluster.servers],
        broker_credentials=cluster.security.faust_credentials(),
        datadir=os.devnull,  # Faust keeps only tables there
        key_serializer="raw",
        value_serializer="raw",
        consumer_auto_offset_reset="earliest",
        web_enabled=False,  # it would listen on every address
        topic_disable_leader=True,
        topic_allow_declare=False,
        # The default assignor deals in Faust's tables, which Tracwell has none of.
        table_standby_replicas=0,
        stream_recovery_delay=0,
        stream_wait_empty=False,  # a rebalance need not wait for us: repeats are harmless
        stream_buffer_maxsize=POLL_EVENTS,
        broker_max_poll_records=POLL_EVENTS,  # or a backlog is unpacked into memory all at once
        # When aiokafka asks a former leader where a partition begins, it is refused, asks again,
        # and reads nothing else from that broker until its metadata expires: 5 minutes by default.
        consumer_metadata_max_age_ms=5_000,
        broker_commit_interval=1,
        broker_session_timeout=10,
        broker_heartbeat_interval=1,
        broker_rebalance_timeout=10,
        broker_request_timeout=20,
    )
