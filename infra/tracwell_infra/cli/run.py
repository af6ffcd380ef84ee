"""Commands that start servers, and run until they are told to stop."""

import os
import signal
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.data import catch_up
from tracwell_infra.cli.terminal import complain, progress
from tracwell_infra.client import Client
from tracwell_infra.hosting.serving import Tls, address_of, is_loopback
from tracwell_infra.local.process import LOOPBACK, Server
from tracwell_shared.access import Role
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.logs import configure_logs
from tracwell_shared.settings import Settings, from_environment


def demo(
    port: options.Port = 0,
    host: Annotated[
        str, typer.Option(help="The address to listen on; 0.0.0.0 inside a container.")
    ] = LOOPBACK,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another railway.")] = 1,
    distances: Annotated[int, typer.Option(min=1, max=1000)] = 3,
    scada: Annotated[
        bool, typer.Option("--scada", help="Also run a simulated substation through a gateway.")
    ] = False,
) -> None:
    """Run a simulated railway, and print a link that signs you in. Nothing is kept."""
    from tracwell_infra.hosting.all_in_one import throwaway
    from tracwell_infra.simulation.demo import act_as_engineers, write_demo
    from tracwell_infra.simulation.substation import PLACE, simulated_substation

    settings = from_environment(Settings).model_copy(update={"currency": "kUAH"})
    if host == "0.0.0.0" and port and not settings.console_url:  # no browser can open that address
        settings = settings.model_copy(update={"console_url": address_of(LOOPBACK, port, None)})
    configure_logs("ERROR")
    with throwaway(settings, host=host, port=port) as system, ExitStack() as parts:
        token = system.tokens.issue("demo", Role.ADMIN)
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory(prefix="tracwell-")))
        with (
            Client(system.url, token) as client,
            progress() as bars,
        ):
            today = datetime.now(settings.zone).date()
            loading = bars.add_task("simulating a railway", total=None)
            # Its warnings are in its receipt, and would bury the link here.
            client.import_files(write_demo(folder, today, seed, distances))
            bars.update(loading, total=1, completed=1)
            system.start()
            catch_up(client, bars)
            act_as_engineers(client)
            catch_up(client, bars)
        if scada:
            parts.enter_context(simulated_substation(folder, system.url, token))
            complain(f"An overload and a trip are now arriving from {PLACE['substation']}.")
        print(system.first_link("demo", "link"), flush=True)
        complain(
            "\nOpen the link above to see a simulated railway; it works once. "
            "From another terminal:\n\n"
            f"  export TRACWELL_URL={system.url} TRACWELL_TOKEN={token}\n"
            "  tracwell report\n\nCtrl-C stops the demo."
        )
        run_until_stopped()


def up(
    data: Annotated[Path, typer.Option(help="The folder that keeps everything.")],
    port: options.Port = 8000,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but this machine's own takes TLS.")
    ] = LOOPBACK,
    tls_cert: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="A certificate, in PEM.")
    ] = None,
    tls_key: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="Its key, if kept apart.")
    ] = None,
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
    from tracwell_infra.hosting.all_in_one import installation

    if kafka and kafka != "local" and not kafka.rpartition(":")[2].isdigit():
        raise BadInput(f"--kafka takes HOST:PORT or local, not {kafka!r}")
    given = from_environment(Settings)
    tls = Tls.checked(tls_cert or given.tls_cert, tls_key or given.tls_key)
    if not is_loopback(host):
        _prepare_for_network(host, port, tls)
    settings = from_environment(Settings).with_machine_zone()
    configure_logs(settings.log_level)
    with installation(
        data,
        settings,
        host=host,
        tls=tls,
        port=port,
        kafka=kafka,
        kafka_port=kafka_port,
        postgres_url=postgres,
    ) as system:
        system.start()
        print(f"Tracwell is listening on {system.url}", flush=True)
        if link := system.first_link("admin", "password"):
            print(f"Open this once, to choose a password for `admin`: {link}", flush=True)
        print(f"Times are in the zone {system.replicas['ingest'].projector.zone}", flush=True)
        run_until_stopped(system.servers)


def _prepare_for_network(host: str, port: int, tls: Tls | None) -> None:
    if not tls:
        raise BadInput(f"passwords would cross the network in the clear on {host}; give --tls-cert")
    if not os.environ.get("TRACWELL_CONSOLE_URL"):
        if host in ("0.0.0.0", "::", "") or not port:
            raise BadInput("set TRACWELL_CONSOLE_URL to the address at which people will reach it")
        os.environ["TRACWELL_CONSOLE_URL"] = address_of(host, port, tls)  # the planner reads it too


def serve(service: Literal["ingest", "resource", "risk", "planner", "console"]) -> None:
    """Run one replica of one service, set by TRACWELL_* variables."""
    from tracwell_infra.hosting.one_service import single_service

    settings = from_environment(Settings).with_machine_zone()
    configure_logs(settings.log_level)
    with single_service(service, settings) as url:
        print(f"{service} is listening on {url}", flush=True)
        run_until_stopped()


def run_until_stopped(servers: Sequence[Server] = ()) -> None:
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(0.5)
            for server in servers:
                if not server.running:
                    raise Unavailable(f"{server.name} has stopped; see {server.log}")
    for number in (signal.SIGINT, signal.SIGTERM):  # let the shutdown finish
        signal.signal(number, signal.SIG_IGN)
