"""Commands for whoever looks after an installation."""

from collections.abc import Mapping
from datetime import UTC, timedelta
from pathlib import Path
from typing import Annotated, Final

import jwt
import typer
from pydantic import ValidationError

from tracwell_infra.cli import options
from tracwell_infra.cli.terminal import complain, print_json, print_table, progress
from tracwell_infra.client import Client
from tracwell_infra.hosting import home
from tracwell_shared.access import Role, Tokens
from tracwell_shared.client import routes
from tracwell_shared.contracts.base import Topic
from tracwell_shared.contracts.status import SystemStatus, TopicStatus
from tracwell_shared.errors import BadInput, Unavailable, describe
from tracwell_shared.settings import Settings, from_environment

Data = Annotated[Path | None, typer.Option(help="The installation's folder.")]
Postgres = Annotated[
    str | None,
    typer.Option(
        envvar="TRACWELL_POSTGRES_URL",
        metavar="URL",
        help="Or its Postgres, as a user who may create roles and databases.",
    ),
]


def token(
    role: Annotated[Role, typer.Option()],
    data: Annotated[
        Path | None, typer.Option(help="The installation's folder, unless TRACWELL_SECRET is set.")
    ] = None,
    distance: Annotated[
        list[str] | None, typer.Option(help="Limit it to this distance; may be repeated.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Who holds it; events record this.")] = None,
    days: Annotated[float, typer.Option(min=0, max=3660, help="How long it lasts.")] = 30,
) -> None:
    """Print a signed token."""
    settings = from_environment(Settings)
    if not data and not settings.secret:
        raise BadInput("give --data DIR, or set TRACWELL_SECRET")
    if data and not settings.secret and not (data / "secret").exists():
        complain(f"{data} is a new installation: start it with `tracwell up --data {data}`")
    tokens = Tokens(home.secret_of(data or Path(), settings))
    try:
        print(tokens.issue(name or role, role, distance or None, timedelta(days)))
    except ValidationError as error:
        raise BadInput(describe(error)) from None


def revoke(
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    name: Annotated[
        str | None, typer.Option(help="Every token issued to this name so far.")
    ] = None,
    one: Annotated[str | None, typer.Option(metavar="TOKEN", help="This token alone.")] = None,
) -> None:
    """Revoke tokens. It takes an admin's token to do so."""
    try:
        token_id = jwt.decode(one, options={"verify_signature": False})["jti"] if one else None
    except (jwt.PyJWTError, KeyError):
        raise BadInput("--one is not a token with an id") from None
    with Client(url, token) as client:
        client.call(routes.revoke_tokens, json={"name": name, "token_id": token_id})
    print("revoked")


def status(
    token: options.Token, url: options.Url = options.DEFAULT_URL, as_json: options.AsJson = False
) -> None:
    """Show each service's lag, parked events, replicas and topics.

    Exits 1 if a service is down, a consumer cannot advance, a topic lacks events, a service is
    ahead of one that it follows, or notices, inbound messages or writes are held up.
    """
    with Client(url, token) as client:
        system = client.status()
    topics = {name: each for own in system.services.values() for name, each in own.topics.items()}
    if as_json:
        print_json(system.model_dump(mode="json"))
    else:
        print_table(
            "Services",
            [
                "service",
                "transport",
                ">published",
                ">not yet in Kafka",
                ">lag",
                ">jobs",
                ">parked",
                "faults",
            ],
            (
                [
                    name,
                    service.transport,
                    sum(service.published.values()),
                    service.backlog,
                    "unknown" if system.lag[name] is None else system.lag[name],
                    service.chores.count,
                    service.parked,
                    "\n".join(f"{worker}: {fault}" for worker, fault in service.faults.items()),
                ]
                for name, service in system.services.items()
            ),
        )
        _print_replicas(system)
        _print_topics(topics)
    stuck = [f"{name} cannot advance" for name, own in system.services.items() if own.stuck]
    stuck += system.ahead.values()
    lacking = [f"the topic {name} lacks events" for name, own in topics.items() if own.missing]
    zones = {name: own.zone for name, own in system.services.items() if own.zone}
    differing = [f"the services' time zones differ: {zones}"] * (len(set(zones.values())) > 1)
    blocked = [each for own in system.services.values() for each in own.blocked]
    if troubles := [*system.down.values(), *blocked, *stuck, *lacking, *differing]:
        raise Unavailable("; ".join(troubles))


def _print_replicas(system: SystemStatus) -> None:
    print_table(
        "Replicas",
        ["service", "host", "version", "last seen, UTC", "state"],
        (
            [
                name,
                each.host,
                each.version,
                f"{each.seen.astimezone(UTC):%Y-%m-%d %H:%M:%S}",
                "vanished" if each.vanished else "running",
            ]
            for name, service in system.services.items()
            for each in service.replicas
        ),
    )


def _print_topics(topics: Mapping[Topic, TopicStatus]) -> None:
    def limit(value: int | None, unit: int) -> str:
        return "unknown" if value is None else "all" if value < 0 else f"{value / unit:,.4g}"

    if topics:
        print_table(
            "Topics",
            ["topic", ">days kept", ">MB kept", "compacted", ">records deleted", ">events missing"],
            (
                [
                    name,
                    limit(own.retention_ms, 86_400_000),
                    limit(own.retention_bytes, 1_000_000),
                    {True: "yes", False: "no", None: "unknown"}[own.compacted],
                    sum(own.first_offsets),
                    own.missing,
                ]
                for name, own in topics.items()
            ),
        )
    for own in topics.values():
        for warning in own.warnings:
            complain(warning)


def retry(
    service: options.ServiceName, token: options.Token, url: options.Url = options.DEFAULT_URL
) -> None:
    """Handle a service's parked events again, and list those that still fail."""
    with Client(url, token) as client:
        outcome = client.call(routes.retry_parked, service=service)
        still = client.call(routes.list_parked, service=service)["items"]
    print(f"{outcome['handled']} handled, {outcome['parked']} still parked")
    if still:
        columns: Final = ("id", "topic", "type", "reason")
        print_table("Parked", columns, ([event[column] for column in columns] for event in still))


def rebuild(
    service: options.ServiceName,
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    after_restore: Annotated[
        bool, typer.Option("--after-restore", help="Forget events that their publishers have lost.")
    ] = False,
) -> None:
    """Make a service's tables anew from the events. Reads go on, and no old alarm is repeated."""
    with Client(url, token) as client, progress() as bars:
        bars.add_task(f"rebuilding {service}", total=None)
        services = client.status().services.values() if after_restore else ()
        published = {topic: last for own in services for topic, last in own.published.items()}
        outcome = client.call(routes.rebuild, service=service, json={"published": published})
    print(f"{service} was rebuilt from {outcome['events']:,} events")


def refill(
    service: options.ServiceName, token: options.Token, url: options.Url = options.DEFAULT_URL
) -> None:
    """Have a service read its Kafka topics through, and send again whatever they lack."""
    with Client(url, token) as client:
        client.call(routes.refill, service=service)
    print(f"{service} will check its topics; `tracwell status` shows any events that are missing")


def backup(
    folder: Annotated[Path, typer.Argument(help="A new folder for the backup.")],
    data: Data = None,
    postgres: Postgres = None,
) -> None:
    """Copy every service's database. Tracwell may go on running."""
    from tracwell_infra.hosting import backups

    namespace = from_environment(Settings).namespace
    with backups.source(data, postgres) as url:
        manifest = backups.back_up(url, namespace, folder)
    print(f"{manifest.events:,} events were backed up to {folder}, and verified")


def restore(
    folder: Annotated[Path, typer.Argument(help="What `tracwell backup` wrote.")],
    data: Data = None,
    postgres: Postgres = None,
) -> None:
    """Restore a backup into a new folder or empty databases. Nothing is ever overwritten."""
    from tracwell_infra.hosting import backups

    namespace = from_environment(Settings).namespace
    manifest = backups.verify(folder)
    with backups.target(data, postgres) as url:
        backups.restore(url, namespace, folder)
    print(f"{manifest.events:,} events were restored, from {manifest.taken_at:%Y-%m-%d %H:%M} UTC")
    if manifest.version:
        print(f"The backup was made by Tracwell {manifest.version}")
    complain("Send again whatever came in after that time. On Kafka, start with empty topics.")
