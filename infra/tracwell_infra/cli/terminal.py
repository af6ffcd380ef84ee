"""Results go to standard output; progress and errors to standard error."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from tracwell_infra.cli.words import _, translator
from tracwell_shared.errors import file_errors

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_WIDTH_IN_A_FILE = 160

# Markup is off because names are users' text, and may well hold square brackets.
out = Console(
    markup=False,
    emoji=False,
    highlight=False,
    width=None if sys.stdout.isatty() else _WIDTH_IN_A_FILE,
)
err = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)


def complain(message: str) -> None:
    err.print(_CONTROL.sub("?", message))


def print_json(value: object, *, indent: int | None = 2) -> None:
    print(json.dumps(value, ensure_ascii=False, indent=indent), flush=True)


def progress() -> Progress:
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=err,
        transient=True,
        disable=not err.is_terminal,
    )


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A header that starts with > is a column of figures."""
    table = Table(
        title=Text(_(title), "bold") if title else None, title_justify="left", box=box.SIMPLE_HEAD
    )
    table.pad_edge = table.show_edge = False
    table.collapse_padding = True
    for header in headers:
        figures = header.startswith(">")
        table.add_column(
            _(header.lstrip(">")), justify="right" if figures else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else _text(cell) for cell in row))
    out.print(table)
    out.print()


def _text(cell: object) -> Text:
    return Text("–" if cell is None else _CONTROL.sub("?", str(cell)))


def figure(value: float | None, decimals: int = 2) -> str | None:
    if value is None:
        return None
    return translator().marked(f"{value:,.{0 if abs(value) >= 1000 else decimals}f}")


def save_new(file: Path, content: bytes) -> None:
    """Never over another file, which may be a template that someone has filled in."""
    with file_errors(file), file.open("xb") as new:
        new.write(content)
