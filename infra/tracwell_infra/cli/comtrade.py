"""`tracwell comtrade`: the openings of breakers in a fault recorder's record."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.terminal import figure, print_json, print_table
from tracwell_ingest.model.remarks import Rejected
from tracwell_shared.errors import BadInput, file_errors


@contextmanager
def _plain_errors() -> Iterator[None]:
    """The readers speak of an import, and this is none."""
    try:
        yield
    except Rejected as refusal:
        raise BadInput(str(refusal.errors[0])) from None


def comtrade(
    file: Annotated[Path, typer.Argument(help="A .cfg file with its .dat beside it, or a .cff.")],
    channels: Annotated[
        str | None, typer.Option(help="As 33,34, counting from 1. The default is every current.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(help="Such as cp866, if it is not in TRACWELL_CODE_PAGE.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the openings in a COMTRADE record, with their currents and I²t. It stores nothing."""
    from tracwell_ingest.imports.fault_records import read_record
    from tracwell_ingest.model.options import Options
    from tracwell_ingest.model.policy import Policy
    from tracwell_shared.settings import from_environment

    numbers = [each.strip() for each in (channels or "").split(",") if each.strip()]
    if not all(map(str.isdecimal, numbers)):
        raise BadInput(f"--channels must be numbers with commas between them, not {channels!r}")
    try:
        encoding = Options(encoding=encoding).encoding
    except ValueError:
        raise BadInput(f"--encoding: {encoding!r} is not the name of an encoding") from None
    with ExitStack() as opened, file_errors(file), _plain_errors():
        file.stat()
        beside = [each for each in file.parent.iterdir() if each.stem.lower() == file.stem.lower()]
        parts = [(e.name, opened.enter_context(e.open("rb"))) for e in beside if e.is_file()]
        names = (name for name, _ in parts if name.lower().endswith((".cfg", ".cff")))
        if not (
            name := file.name if file.suffix.lower() in (".cfg", ".cff") else next(names, None)
        ):
            raise BadInput(f"{file} is no COMTRADE record: give its .cfg or .cff file")
        record = read_record(name, parts, encoding, from_environment(Policy).code_page)

    chosen = dict.fromkeys(map(int, numbers)) or record.currents
    with _plain_errors():
        found = sorted((at, n, each[1:3]) for n in chosen for at, each in record.openings(n))
    rows: list[dict[str, Any]] = [
        {"channel": channel, "at": at.isoformat(timespec="milliseconds")}
        | {"current_a": float(f"{current:.4g}"), "i2t": float(f"{i2t:.4g}")}
        for at, channel, (current, i2t) in found
    ]
    if as_json:
        print_json({"openings": rows})
        return
    print_table("Current channels", [">channel", "name"], ((n, record.currents[n]) for n in chosen))
    print_table(
        "Openings" if rows else "No openings",
        [">channel", "at", ">current, A", ">I²t, A²s"],
        ([r["channel"], r["at"], figure(r["current_a"], 0), figure(r["i2t"], 0)] for r in rows),
    )
