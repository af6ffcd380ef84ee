"""Commands that start servers, and run until they are told to stop."""

import signal
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.data import catch_up
from tracwell_infra.cli.reading import upload
from tracwell_infra.cli.terminal import complain, progress
from tracwell_infra.client import Client
from tracwell_infra.local.process import Server
from tracwell_shared.access import Role
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.logs import configure_logs
from tracwell_shared.settings import Settings, from_environment


def demo(
    port: options.Port = 0,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another railway.")] = 1,
    distances: Annotated[int, typer.Option(min=1, max=1000)] = 3,
) -> None:
    """Run a simulated railway, and print a link that signs you in. Nothing is kept."""
    from tracwell_infra.simulation.demo import act_as_engineers, write_demo
    from tracwell_infra.stack import throwaway

    settings = from_environment(Settings).model_copy(update={"currency": "kUAH"})
    configure_logs("ERROR")
    with throwaway(settings, port=port) as stack:
        token = stack.tokens.issue("demo", Role.ADMIN)
        with (
            Client(stack.url, token) as client,
            progress() as bars,
            tempfile.TemporaryDirectory(prefix="tracwell-") as folder,
        ):
            today = datetime.now(settings.zone).date()
            upload(client, write_demo(Path(folder), today, seed, distances), {}, bars)
            stack.start()
            catch_up(client, bars)
            act_as_engineers(client)
            catch_up(client, bars)
        print(f"{stack.url}/sign-in?token={token}", flush=True)
        complain(
            "\nOpen the link above to see a simulated railway. From another terminal:\n\n"
            f"  export TRACWELL_URL={stack.url} TRACWELL_TOKEN={token}\n"
            "  tracwell report\n\nCtrl-C stops the demo."
        )
        _run_until_stopped()


def up(
    data: Annotated[Path, typer.Option(help="The folder that keeps everything.")],
    port: options.Port = 8000,
    kafka: Annotated[
        str | None,
        typer.Option(
            envvar="TRACWELL_KAFKA",
            metavar="HOST:PORT|local",
            help="Carry events on Kafka; `local` starts Apache Kafka too.",
        ),
    ] = None,
    kafka_port: Annotated[int, typer.Option(min=1, max=65535, help="For --kafka local.")] = 9092,
    postgres: Annotated[
        str | None,
        typer.Option(
            envvar="TRACWELL_POSTGRES_URL",
            metavar="URL",
            help="Use this Postgres 15+, as a user who may create roles and databases.",
        ),
    ] = None,
) -> None:
    """Run the whole system on this machine."""
    from tracwell_infra.stack import installation

    if kafka and kafka != "local" and not kafka.rpartition(":")[2].isdigit():
        raise BadInput(f"--kafka takes HOST:PORT or local, not {kafka!r}")
    settings = from_environment(Settings)
    configure_logs(settings.log_level)
    with installation(
        data, settings, port=port, kafka=kafka, kafka_port=kafka_port, postgres_url=postgres
    ) as stack:
        stack.start()
        print(f"Tracwell is listening on {stack.url}", flush=True)
        _run_until_stopped(stack.servers)


def serve(service: Literal["ingest", "resource", "risk", "planner", "console"]) -> None:
    """Run one replica of one service, set by TRACWELL_* variables."""
    from tracwell_infra.single import single_service

    settings = from_environment(Settings)
    configure_logs(settings.log_level)
    with single_service(service, settings) as url:
        print(f"{service} is listening on {url}", flush=True)
        _run_until_stopped()


def _run_until_stopped(servers: Sequence[Server] = ()) -> None:
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(0.5)
            for server in servers:
                if not server.running:
                    raise Unavailable(f"{server.name} has stopped; see {server.log}")
    for number in (signal.SIGINT, signal.SIGTERM):  # let the shutdown finish
        signal.signal(number, signal.SIG_IGN)
