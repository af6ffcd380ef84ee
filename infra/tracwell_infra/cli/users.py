"""`tracwell user`: the people and the tokens that have access."""

import sys
from datetime import datetime, time
from typing import Annotated

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.terminal import complain, print_json, print_table
from tracwell_infra.client import Client
from tracwell_shared.access import Role
from tracwell_shared.client import routes
from tracwell_shared.client.answers import Account, Invited, KnownToken
from tracwell_shared.client.route import Json
from tracwell_shared.contracts.names import fold
from tracwell_shared.errors import BadInput
from tracwell_shared.settings import Settings, from_environment

app = typer.Typer(help="Invite, list, change and remove people.", no_args_is_help=True)

Person = Annotated[str, typer.Argument(metavar="NAME")]
Distances = Annotated[
    list[str] | None, typer.Option("--distance", help="May be repeated; '*' is the whole network.")
]
Crews = Annotated[list[str] | None, typer.Option("--crew", help="May be repeated; '' is none.")]
Until = Annotated[str | None, typer.Option(metavar="DATE|never", help="The last day of access.")]


@app.command()
def invite(
    name: Person,
    role: Annotated[Role, typer.Option()],
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    distances: Distances = None,
    crews: Crews = None,
    until: Until = None,
) -> None:
    """Print a single-use link, at which the person chooses a password."""
    with Client(url, token) as client:
        rights = _rights(role, distances, crews, until)
        _print_link(url, client.call(routes.invite_user, json=rights | {"name": name}))


@app.command("first-link")
def first_link() -> None:
    """Run where ingest runs: print a link for `admin`, unless an admin has already signed in."""
    from tracwell_ingest import accounts
    from tracwell_shared.storage.database import connect

    settings = from_environment(Settings)
    if not settings.database_url:
        raise BadInput("set TRACWELL_DATABASE_URL to ingest's database")
    with connect(settings.database_url.get_secret_value()) as db, db.transaction():
        if path := accounts.first_link(db, "admin", "password"):
            print((settings.console_url or "") + path)


@app.command("list")
def list_users(
    token: options.Token, url: options.Url = options.DEFAULT_URL, as_json: options.AsJson = False
) -> None:
    """List people, and the tokens that are known to exist."""
    with Client(url, token) as client:
        users, known = client.all(routes.list_users), client.all(routes.list_tokens)
    if as_json:
        print_json({"users": users, "tokens": known})
        return
    common = ["name", "role", "distances", "last use, UTC", "expires"]
    people = ([*_cells(u), ", ".join(u["crews"]), _state(u)] for u in users)
    print_table("People", [*common, "crews", "signs in by"], people)
    tokens = ([*_cells(t), t["id"], "yes" * t["revoked"]] for t in known)
    print_table("Tokens", [*common, "id", "revoked"], tokens)


@app.command()
def change(
    name: Person,
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    role: Annotated[Role | None, typer.Option()] = None,
    distances: Distances = None,
    crews: Crews = None,
    until: Until = None,
) -> None:
    """Change what is given, and keep the rest. The person must sign in again."""
    with Client(url, token) as client:
        rights = _rights(role, distances, crews, until)
        client.call(routes.change_user, id=_id_of(client, name), json=rights)
    print("changed")


@app.command()
def reset(name: Person, token: options.Token, url: options.Url = options.DEFAULT_URL) -> None:
    """End the person's password and sessions, and print a link for a new password."""
    with Client(url, token) as client:
        _print_link(url, client.call(routes.reset_user, id=_id_of(client, name)))


@app.command()
def remove(name: Person, token: options.Token, url: options.Url = options.DEFAULT_URL) -> None:
    """End the person's sessions and notices. What they recorded stays, under their name."""
    with Client(url, token) as client:
        client.call(routes.remove_user, id=_id_of(client, name))
    print("removed")


def _rights(
    role: Role | None, distances: list[str] | None, crews: list[str] | None, until: str | None
) -> Json:
    found: dict[str, object] = {"role": role} if role else {}
    if distances:
        found["distances"] = None if "*" in distances else distances
    if crews:
        found["crews"] = list(filter(None, crews))
    if until:
        found["expires"] = None if until == "never" else _end_of(until)
    return found


def _end_of(day: str) -> str:
    try:
        last = datetime.fromisoformat(day).date()
    except ValueError:
        raise BadInput(f"--until takes a date such as 2027-12-31, or never; not {day!r}") from None
    return datetime.combine(last, time(23, 59, 59), from_environment(Settings).zone).isoformat()


def _id_of(client: Client, name: str) -> str:
    users = client.all(routes.list_users)
    found = [each["id"] for each in users if name == each["id"] or fold(name) == fold(each["name"])]
    if len(found) != 1:
        ids = f"; give one of their ids: {', '.join(found)}" if found else ""
        raise BadInput(f"{'several people are' if found else 'nobody is'} called {name!r}{ids}")
    return found[0]


def _print_link(url: str, invited: Invited) -> None:
    address = (from_environment(Settings).console_url or url.rstrip("/")) + invited["link"]
    print(address, flush=True)
    if expires := invited["user"]["link_expires"]:
        complain(f"It works once, until {expires[:10]}.")
    if sys.stderr.isatty():
        import segno

        segno.make(address, micro=False).terminal(sys.stderr, compact=True)


def _cells(each: Account | KnownToken) -> list[str]:
    distances = "all" if each["distances"] is None else ", ".join(each["distances"])
    last_use = (each["last_used"] or "never")[:16].replace("T", " ")
    return [each["name"], each["role"], distances, last_use, (each["expires"] or "")[:10]]


def _state(user: Account) -> str:
    return "invitation" if user["link_expires"] else user["signs_in_by"]
