"""Options that several commands take."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tracwell_shared.calendar import EARLIEST, LATEST
from tracwell_shared.errors import BadInput


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date like 2025-01-31") from None
    if not EARLIEST <= day <= LATEST:
        raise typer.BadParameter(f"{day} is not between {EARLIEST} and {LATEST}")
    return day


def on_server(as_of: date | None) -> date | None:
    if as_of == NEWEST:
        raise BadInput("--as-of newest goes with files; give a running Tracwell a date")
    return as_of


class ServiceName(StrEnum):
    INGEST = "ingest"
    RESOURCE = "resource"
    RISK = "risk"
    PLANNER = "planner"


Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="In any order.")]
Url = Annotated[str, typer.Option(envvar="TRACWELL_URL", help="Where Tracwell listens.")]
Token = Annotated[str, typer.Option(envvar="TRACWELL_TOKEN", help="From `tracwell token`.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
AllRows = Annotated[bool, typer.Option("--all", help="Show every row of the tables.")]
AsOf = Annotated[
    date | None,
    typer.Option(parser=_day, metavar="DATE", help="Use what had happened by the end of this day."),
]
NEWEST = date.max
"""Stands for the day of the newest record, which is known only once the files are read."""
AsOfInFiles = Annotated[
    date | None,
    typer.Option(
        parser=lambda text: NEWEST if text == "newest" else _day(text),
        metavar="DATE|newest",
        help="Use what had happened by the end of this day, or of the files' newest record. "
        "The default is today.",
    ),
]
Port = Annotated[int, typer.Option(min=0, max=65535, help="On loopback; 0 takes any free port.")]

DEFAULT_URL = "http://127.0.0.1:8000"
