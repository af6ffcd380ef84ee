"""The options on how to read files, which several commands share, and the sending of the files."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import typer
from rich.progress import Progress
from typer.core import TyperCommand

from tracwell_infra.cli.terminal import complain, save_new
from tracwell_infra.cli.words import _, said
from tracwell_infra.client import Client, label_of
from tracwell_ingest.model.options import OF_ONE_FILE
from tracwell_ingest.model.remarks import Remark
from tracwell_shared import sheets
from tracwell_shared.client.answers import Receipt, RowCounts, TableReport
from tracwell_shared.errors import BadInput
from tracwell_shared.messages import message_of

ON_SCREEN = "-"
"""As the file of --skip-bad, it has the bad rows listed and not written."""
_PANEL = "How to read the files (FILE: before a value limits it to that file)"
_LISTS = ("map", "value", "like", "channels")
_READING = {
    "asset": "For readings that name no asset.",
    "substation": "For records that name no substation.",
    "distance": "For records that name no distance.",
    "date": "For readings that have no date, as 2025-01-31.",
    "kind": "The kind of record, where the columns mislead; as works, or orders.csv:works.",
    "encoding": "Such as koi8-u, for text that is neither Unicode nor in TRACWELL_CODE_PAGE.",
    "decimal": "comma or point: what 1,234 and 1.234 mean.",
    "dates": "dmy or mdy: what 03/04/2024 means.",
    "repeated_hour": "first or second: a time that came twice when clocks went back.",
    "map": "HEADER=column or HEADER=parameter, with any unit: 'Down=duration_h (min)'. HEADER= "
    "leaves it out, HEADER#2 is the second of that name, and '*=' leaves out all unknown ones.",
    "value": "THEIRS=ours or column:THEIRS=ours, as PM01=repair; 'kind:*=repair' is for every row.",
    "like": "TYPE=class: a model's built-in class, from `tracwell catalogue`.",
    "channels": "NUMBER=ASSET, as 33=Ф-1: the breaker of a COMTRADE record's channel; repeat it.",
    "repeats": "first, last or worst: of different readings at one time.",
    "alike": "correct or add: for a failure or a work that may be a stored one, or another.",
    "units": "convert or relabel: what a parameter's new unit does to its stored readings.",
    "skip_bad": "Take the good rows. The others are written to this new file, or else listed.",
}


class ReadingCommand(TyperCommand):
    """Lets --skip-bad go without its file, which Typer has no way to say."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        def is_bare(after: str) -> bool:
            # To `import`, a file that exists is a slip. The other commands take it for an input.
            return after.startswith("-") or (self.name != "import" and Path(after).is_file())

        args = [
            f"{each}={ON_SCREEN}" if each == "--skip-bad" and is_bare(after) else each
            for each, after in zip(args, [*args[1:], "-"], strict=False)
        ]
        return super().parse_args(ctx, args)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options on how to read files, gathered into its `reading` argument."""

    @wraps(command)
    def gathering(**given: Any) -> None:
        reading = {name: given.pop(name) for name in _READING}
        command(**given, reading=reading)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    for name, text in _READING.items():
        kind: Any = list[str] if name in (*_LISTS, *OF_ONE_FILE) else str
        metavar = "[FILE]" if name == "skip_bad" else None
        option = typer.Option(help=text, rich_help_panel=_PANEL, metavar=metavar)
        annotation = Annotated[kind | None, option]
        own.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    vars(gathering)["__signature__"] = inspect.Signature(own)
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return gathering


def upload(
    client: Client, files: Sequence[Path], query: Mapping[str, Any], bars: Progress
) -> Receipt:
    def watch(file: BinaryIO, path: Path) -> BinaryIO:
        return bars.wrap_file(file, path.stat().st_size, description=path.name)

    skip_bad = query.get("skip_bad")
    bad_rows = Path(skip_bad) if skip_bad and skip_bad != ON_SCREEN else None
    if bad_rows and (bad_rows.exists() or not bad_rows.parent.is_dir()):
        raise BadInput(f"--skip-bad: {bad_rows} must be a new file in a folder that exists")
    checking = bars.add_task("checking and storing", total=None)
    options = by_file(query, files) | {"skip_bad": bool(skip_bad)}
    receipt = client.import_files(files, options, watch)
    bars.update(checking, total=1, completed=1)

    for warning in receipt["warnings"]:
        _warn(Remark.model_validate(warning))
    with_bad_rows = [table for table in receipt["tables"] if table["bad_rows"]]
    if bad_rows:
        _write_bad_rows(bad_rows, with_bad_rows)
    else:
        for table, bad in ((each, bad) for each in with_bad_rows for bad in each["bad_rows"]):
            _warn(Remark.model_validate({"file": table["file"], "sheet": table["sheet"], **bad}))
    return receipt


def row_counts(rows: RowCounts) -> str:
    counts = (f"{rows[name]:,}" for name in ("read", "stored", "left_out"))
    return _("Rows: {} read, {} stored, {} left out.", *counts)


def _warn(remark: Remark) -> None:
    placed = str(remark)
    complain(_("warning: {}", said(placed, message_of(placed))))


def by_file(query: Mapping[str, Any], files: Sequence[Path]) -> dict[str, Any]:
    """Values that begin with a file's name become the API's `for_file`."""
    labels = {name: label_of(path, files) for path in files for name in (path.name, str(path))}
    found, for_file = dict(query), list[str]()
    for option in OF_ONE_FILE:
        common = []
        for value in query.get(option) or ():
            marks = ":" if option in _LISTS else ":="
            named = (n for n in labels for mark in marks if value.startswith(n + mark))
            if name := next(named, None):
                for_file.append(f"{labels[name]}:{option}={value[len(name) + 1 :]}")
            else:
                common.append(value)
        found[option] = common if option in _LISTS else common[-1] if common else None
    return found | {"for_file": for_file}


def _write_bad_rows(file: Path, tables: Sequence[TableReport]) -> None:
    """With their headers and causes, ready to be mended and imported."""

    def rows(table: TableReport) -> sheets.Rows:
        yield ["row", "error", *(header for header, _meaning in table["columns"])]
        yield from ([bad["row"], bad["cause"], *bad["cells"]] for bad in table["bad_rows"])

    for number, table in enumerate(tables, start=1):
        own = file if number == 1 else file.with_stem(f"{file.stem}-{number}")
        if file.suffix == ".xlsx":
            save_new(own, sheets.workbook({table["kind"]: rows(table)}))
        else:
            save_new(own, b"".join(sheets.csv_chunks(rows(table))))
        complain(f"{len(table['bad_rows']):,} bad row(s) of {table['file']} are in {own}")
