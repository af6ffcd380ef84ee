"""Who does a command's work on the services' databases: one thread, or a process for each core."""

import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from multiprocessing import get_context
from multiprocessing.connection import Connection
from zoneinfo import ZoneInfo

from tracwell_infra import services
from tracwell_infra.tuning import tune_interpreter
from tracwell_shared.errors import Unavailable
from tracwell_shared.logs import configure_logs
from tracwell_shared.runtime.projector import Projector
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.settings import from_environment
from tracwell_shared.storage.database import open_pool
from tracwell_shared.storage.job_queue import SHARDS

Projectors = Mapping[str, Projector]
Task = Callable[..., None]
"""Takes the projectors first."""

BYTES_WORTH_PROCESSES = 1_000_000
"""Each process takes two seconds to load, and about 200 MB."""


@dataclass(frozen=True)
class ProcessPool:
    executor: Executor
    size: int = 1

    def for_replicas(
        self, replicas: Mapping[str, Replica], now: datetime
    ) -> Callable[..., Future[None]]:
        """A function that takes a task and its arguments, and begins it."""
        if isinstance(self.executor, ThreadPoolExecutor):
            own = {name: replica.projector for name, replica in replicas.items()}
            return lambda task, *arguments: self.executor.submit(task, own, *arguments)
        places = tuple((n, each.database_url, each.projector.zone) for n, each in replicas.items())
        return lambda task, *arguments: self.executor.submit(_run, places, now, task, *arguments)


@contextmanager
def process_pool_for(size: int) -> Iterator[ProcessPool]:
    """For files of so many bytes. Processes load while the files are being read."""
    count = min(_cores(), SHARDS)
    if count < 2 or size < BYTES_WORTH_PROCESSES:
        thread = ThreadPoolExecutor(1)
        try:
            yield ProcessPool(thread)
        finally:  # a task that was interrupted ends with its database
            thread.shutdown(wait=False, cancel_futures=True)
        return
    context = get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    with ProcessPoolExecutor(count, context, _prepare, (watched,)) as processes, held:
        with _deaf_to_interrupts():
            for _ in range(count):
                processes.submit(int)
        try:
            yield ProcessPool(processes, count)
        except BrokenProcessPool:
            raise Unavailable("a process of this command was killed; is memory short?") from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """So are the processes that start meanwhile: Ctrl-C is for the command, which ends them."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare(command: Connection) -> None:
    def end_with_command() -> None:
        with suppress(EOFError):
            command.recv()
        os._exit(0)

    threading.Thread(target=end_with_command, daemon=True).start()
    tune_interpreter()
    configure_logs("ERROR")
    for name in services.NAMES:
        services.load(name).load_libraries()


def _run(
    places: tuple[tuple[str, str, ZoneInfo], ...], now: datetime, task: Task, *arguments: object
) -> None:
    task(_projectors(places, now), *arguments)


@cache
def _projectors(places: tuple[tuple[str, str, ZoneInfo], ...], now: datetime) -> Projectors:
    return {
        name: Projector(
            service, open_pool(url), from_environment(service.policy), zone, lambda: now
        )
        for name, url, zone in places
        for service in [services.load(name)]
    }
