"""Each thing that is overridden in Faust. No watchdog runs here, as it would hide a loss."""

import asyncio
import sys
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest
from aiokafka.consumer import fetcher
from confluent_kafka import Producer
from faust.tables.recovery import Recovery
from faust.transport.drivers import aiokafka as driver

from tests.support.system import eventually
from tracwell_ingest.service import SERVICE
from tracwell_shared.contracts.base import Topic
from tracwell_shared.runtime.worker import Worker
from tracwell_shared.transports.kafka import agent, faust_app
from tracwell_shared.transports.kafka.reading import Reader


@contextmanager
def member(cluster, consume):
    projector = SimpleNamespace(service=SERVICE, consume=consume)
    watchdog = SimpleNamespace(restart=threading.Event(), before_consuming=lambda: None)
    worker = Worker("agent", partial(agent.run, cluster, projector, watchdog))
    worker.start()
    try:
        eventually(lambda: not worker.fault)
        yield
    finally:
        worker.stop()
        worker.join(15)


@pytest.fixture
def cluster(cluster):
    cluster = replace(cluster, partitions=2)
    cluster.create_topics([Topic.INBOUND])
    return cluster


def send(cluster, *values, partition=0):
    with closing(cluster.producer()) as producer:
        for value in values:
            producer.send(cluster.name_of(Topic.INBOUND), value, partition=partition)


def committed(cluster):
    with cluster.reader(cluster.group_of("ingest")) as consumer:
        return Reader(cluster, consumer, Topic.INBOUND).committed(0)


def values(messages):
    return [message.data for message in messages]


def test_a_first_message_that_is_polled_during_a_rebalance_comes_again(cluster, monkeypatch):
    seen, dropped = [], []
    poll = driver.AIOKafkaConsumerThread.getmany

    async def poll_into_a_rebalance(thread, *arguments):
        """Once, flow stops while the poll is out, as a rebalance makes it."""
        if (records := await poll(thread, *arguments)) and not dropped:
            dropped.append(records)
            thread.consumer.stop_flow()
            asyncio.get_running_loop().call_later(0.5, thread.consumer.resume_flow)
        return records

    monkeypatch.setattr(driver.AIOKafkaConsumerThread, "getmany", poll_into_a_rebalance)
    with member(cluster, seen.extend):
        send(cluster, b"first")
        eventually(lambda: dropped)
        send(cluster, b"second")
        eventually(lambda: b"second" in values(seen))
    assert values(seen) == [b"first", b"second"]


def test_a_consumer_that_never_finishes_starting_is_replaced_and_leaves_the_group(
    cluster, monkeypatch
):
    seen, attempts, resume = [], [], Recovery._resume_streams

    async def never_for_the_first(recovery, **options):
        attempts.append(recovery)
        if recovery is attempts[0]:
            clock.monotonic = lambda: time.monotonic() + agent.JOIN_S
        else:
            await resume(recovery, **options)

    monkeypatch.setattr(agent, "time", clock := SimpleNamespace(monotonic=time.monotonic))
    monkeypatch.setattr(Recovery, "_resume_streams", never_for_the_first)
    with member(cluster, seen.extend), cluster.admin() as admin:
        for partition in (0, 1):
            send(cluster, b"read", partition=partition)
        eventually(lambda: len(seen) == 2)
        (group,) = admin.describe_groups([cluster.group_of("ingest")]).values()
    assert len(group["members"]) == 1


def test_aborted_transactions_are_not_read_and_commits_go_past_every_gap(cluster):
    seen = []
    scada = Producer({"bootstrap.servers": cluster.address, "transactional.id": cluster.namespace})
    scada.init_transactions()
    for value in (b"kept 1", b"aborted", b"kept 2", b"aborted", b"aborted", b"kept 3"):
        scada.begin_transaction()
        scada.produce(cluster.name_of(Topic.INBOUND), value, partition=0)
        scada.flush()
        scada.abort_transaction() if value == b"aborted" else scada.commit_transaction()
    with member(cluster, seen.extend):
        eventually(lambda: committed(cluster) == 11, 20)  # each transaction takes two offsets
    assert values(seen) == [b"kept 1", b"kept 2", b"kept 3"]


def test_a_topic_that_is_made_anew_is_read_from_its_start(cluster):
    seen, name = [], cluster.name_of(Topic.INBOUND)
    send(cluster, *[b"old"] * 5)
    with member(cluster, seen.extend), cluster.admin() as admin:
        eventually(lambda: committed(cluster) == 5)
        admin.delete_topics([name])
        eventually(lambda: name not in admin.list_topics())
        cluster.create_topics([Topic.INBOUND])
        send(cluster, b"new")
        eventually(lambda: b"new" in values(seen), 30)


def test_nothing_waits_long_while_a_backlog_is_worked_through(cluster, monkeypatch):
    """By the waits that are asked for, and not by the clock."""
    sent, seen, waits, fetch_waits = [100, 1300], [], [], set()
    poll, sleep = driver.AIOKafkaConsumerThread.getmany, faust_app.Consumer.sleep

    async def noting_poll(thread, partitions, timeout):
        waits.extend([timeout] * bool(thread.consumer._buffered_partitions))
        return await poll(thread, partitions, timeout)

    async def noting_sleep(consumer, seconds):
        is_for_a_poll = sys._getframe(1).f_code.co_name == "_wait_next_records"
        waits.extend([seconds] * bool(consumer._buffered_partitions and is_for_a_poll))
        return await sleep(consumer, seconds)

    def noting_fetch(wait_ms, least, most, isolation, topics, **more):
        fetch_waits.update([wait_ms] * (len(topics[0][1]) < cluster.partitions))
        return request(wait_ms, least, most, isolation, topics, **more)

    def slowly(batch):
        time.sleep(0.1)
        seen.extend(batch)

    def more_backlog_meets_a_pause():
        """Whether a poll comes while a partition is paused is chance, so it may take several."""
        send(cluster, *[b"backlog"] * 700)
        sent.append(700)
        eventually(lambda: len(seen) == sum(sent))
        return waits

    monkeypatch.setattr(driver.AIOKafkaConsumerThread, "getmany", noting_poll)
    request = fetcher.FetchRequest
    monkeypatch.setattr(fetcher, "FetchRequest", noting_fetch)
    send(cluster, *[b"backlog"] * 100, partition=1)
    send(cluster, *[b"backlog"] * 1300)
    with member(cluster, slowly):
        monkeypatch.setattr(faust_app.Consumer, "sleep", noting_sleep)
        eventually(more_backlog_meets_a_pause, 120)
    assert fetch_waits == {100}
    assert max(waits) <= 0.05


def test_a_batch_ends_at_a_pause_or_when_full_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(agent, "LONGEST_GATHERING_S", 3600)

    async def batches():
        arrivals = asyncio.Queue()
        for number in range(5):
            arrivals.put_nowait(number)
        found = [await agent.next_batch(arrivals, 3) for _ in range(2)]
        asyncio.get_running_loop().call_later(0.05, arrivals.put_nowait, 5)
        return [*found, await agent.next_batch(arrivals, 3)]

    assert asyncio.run(asyncio.wait_for(batches(), 30)) == [[0, 1, 2], [3, 4], [5]]


def test_a_consumer_whose_batches_have_stopped_is_replaced(cluster, monkeypatch):
    seen, attempts, batched = [], [], agent.batched_by

    def failing_once(*arguments):
        attempts.append(arguments)
        if len(attempts) == 1:
            raise MemoryError
        return batched(*arguments)

    monkeypatch.setattr(agent, "batched_by", failing_once)
    with member(cluster, seen.extend):
        send(cluster, b"kept")
        eventually(lambda: committed(cluster) == 1, 40)
    assert values(seen) == [b"kept"]
