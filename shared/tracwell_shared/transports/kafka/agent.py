"""The Faust agent that feeds a projector.

Left to itself, Faust acknowledges an event when an agent's loop moves on, when an exception
leaves the loop, and when a message fails to decode. Each would lose the event. So messages stay
raw, automatic acknowledgement is off, faults are retried inside the loop, and `acknowledge` is
called in one place, after Postgres has committed.
"""

import asyncio
import threading
import time
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import faust
from faust.contrib.asgi import bind_to_running_loop

from tracwell_shared.errors import Unavailable
from tracwell_shared.events import WireMessage
from tracwell_shared.numbers import batched_by, group_by
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.storage.journal import BATCH_BYTES
from tracwell_shared.transports.kafka.cluster import Cluster
from tracwell_shared.transports.kafka.faust_app import POLL_EVENTS, Consumer, application
from tracwell_shared.transports.kafka.watchdog import StallDetector

T = TypeVar("T")

PAUSE_S, LONGEST_GATHERING_S = 0.003, 0.04
WORTH_HALVING = 40
JOIN_S, STOP_S = 40.0, 10.0  # a rebalance may take 10 s, and a request 20


def run(cluster: Cluster, projector: Projector, watchdog: StallDetector, worker: Worker) -> None:
    cluster.create_topics(projector.service.consumes)
    watchdog.before_consuming()
    asyncio.run(_run(cluster, projector, watchdog.restart, worker))


async def _run(
    cluster: Cluster, projector: Projector, restart: threading.Event, worker: Worker
) -> None:
    service = projector.service
    app = application(cluster, service.name)
    names = [cluster.name_of(topic) for topic in service.consumes]
    channel = app.topic(*names, key_serializer="raw", value_serializer="raw", allow_empty=True)
    arrivals = asyncio.Queue[Any](POLL_EVENTS)

    async def commit(batch: Sequence[WireMessage]) -> bool:
        return await asyncio.to_thread(worker.persist, partial(projector.consume, batch))

    async def receive(stream: Any) -> None:
        async for event in stream.noack().events():
            await arrivals.put(event)

    async def consume() -> None:
        while True:
            events = await next_batch(arrivals, POLL_EVENTS)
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
            cast(Consumer, app.consumer).acknowledge(events)

    app.agent(channel, name=f"{service.name}.consume")(receive)
    bind_to_running_loop(app)
    app.finalize()
    starting, consuming = asyncio.create_task(app.start()), asyncio.create_task(consume())
    try:
        await _watch(app, starting, consuming, restart, worker)
    finally:  # even one that has not finished starting may be a member of the group
        starting.cancel()
        consuming.cancel()
        await asyncio.wait_for(app.stop(), STOP_S)


async def next_batch(arrivals: asyncio.Queue[T], most: int) -> list[T]:
    """What has come, and what follows it without a pause.

    Faust's own batches leave by a timer, which an alarm would wait for in each service on its way.
    """
    batch = [await arrivals.get()]
    with suppress(TimeoutError):
        async with asyncio.timeout(LONGEST_GATHERING_S):
            while len(batch) < most:
                if arrivals.empty():  # a timer costs more than taking an event does
                    async with asyncio.timeout(PAUSE_S):
                        batch.append(await arrivals.get())
                else:
                    batch.append(arrivals.get_nowait())
    return batch


def _halves(batch: Sequence[WireMessage]) -> Iterable[Sequence[WireMessage]]:
    """Parted by key, as between replicas, so that one is worked on while Postgres has the other."""
    if len(batch) < WORTH_HALVING:
        return [batch]
    return group_by(batch, lambda message: zlib.crc32(message.key.encode()) % 2).values()


async def _watch(
    app: faust.App,
    starting: asyncio.Task[None],
    consuming: asyncio.Task[None],
    restart: threading.Event,
    worker: Worker,
) -> None:
    """Faust does not report its own crash to whoever started it, and may wait for ever to start.

    The watchdog would not notice that while other replicas handle every event.
    """
    joined, deadline = False, time.monotonic() + JOIN_S
    restart.clear()
    while not worker.stopping:
        if app.crashed or app.should_stop:
            raise Unavailable(f"the Kafka consumer stopped: {app.crash_reason!r}")
        if consuming.done():
            consuming.result()
        if not joined and starting.done():
            starting.result()
            if joined := app.flow_control.is_active() and not app.rebalancing:
                worker.healthy()
        if not joined and time.monotonic() > deadline:
            raise Unavailable(f"the Kafka consumer did not join its group in {JOIN_S:g} s")
        if restart.is_set():
            raise Unavailable("the Kafka consumer was passing over events")
        await asyncio.sleep(0.1)
