"""Commands that move facts in and out."""

import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal

import typer
from rich.progress import Progress

from tracwell_infra.cli import options
from tracwell_infra.cli.terminal import complain, out, print_json, print_table, progress
from tracwell_infra.cli.words import Language, _, said
from tracwell_infra.cli.words import name as named
from tracwell_infra.client import Client, Json, Refused
from tracwell_ingest.model.remarks import Remark
from tracwell_shared import sheets
from tracwell_shared.errors import BadInput, file_errors
from tracwell_shared.messages import message_of

SHOWN = 10
_READING = {
    "asset": "For readings that name no asset.",
    "substation": "For records that name no substation.",
    "distance": "For records that name no distance.",
    "date": "For readings that have no date, as 2025-01-31.",
    "kind": "The kind of record, where the columns mislead.",
    "encoding": "Such as cp1251 or koi8-u.",
    "decimal": "comma or point: what 1,234 and 1.234 mean.",
    "dates": "dmy or mdy: what 03/04/2024 means.",
    "repeated_hour": "first or second: a time that came twice when clocks went back.",
    "map": "HEADER=column or HEADER=parameter, with any unit: 'Down=duration_h (min)'. HEADER= "
    "leaves it out, HEADER#2 is the second of that name, and '*=' leaves out all unknown ones.",
    "value": "THEIRS=ours or column:THEIRS=ours, as PM01=repair; 'kind:*=repair' is for every row.",
    "like": "TYPE=class: a model's built-in class, from `tracwell catalogue`.",
    "repeats": "first, last or worst: of different readings at one time.",
    "alike": "correct or add: for a failure or a work that may be a stored one, or another.",
    "units": "convert or relabel: what a parameter's new unit does to its stored readings.",
}


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options on how to read files, gathered into its `reading` argument."""

    @wraps(command)
    def gathering(**given: Any) -> None:
        reading = {name: given.pop(name) for name in _READING}
        command(**given, reading=reading)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    for name, text in _READING.items():
        kind: Any = list[str] if name in ("map", "value", "like") else str
        option = typer.Option(help=text, rich_help_panel="How to read the files")
        annotation = Annotated[kind | None, option]
        own.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    vars(gathering)["__signature__"] = inspect.Signature(own)
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return gathering


def upload(client: Client, files: Sequence[Path], query: Mapping[str, Any], bars: Progress) -> Any:
    def watch(file: BinaryIO, path: Path) -> BinaryIO:
        return bars.wrap_file(file, path.stat().st_size, description=path.name)

    checking = bars.add_task("checking and storing", total=None)
    receipt = client.import_files(files, query, watch)
    bars.update(checking, total=1, completed=1)
    for warning in receipt["warnings"]:
        placed = str(Remark(**warning))
        complain(_("warning: {}", said(placed, message_of(placed))))
    return receipt


@reading_options
def import_files(
    files: options.Files,
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files are understood.")
    ] = False,
    skip_bad: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the good rows; write the others here.")
    ] = None,
    retract: Annotated[bool, typer.Option("--retract", help="Withdraw these facts.")] = False,
    as_json: options.AsJson = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="A table's row clears the columns that it lacks.")
    ] = False,
    merge: Annotated[
        bool, typer.Option("--merge", help="A JSON record keeps the keys that it lacks.")
    ] = False,
    add: Annotated[bool, typer.Option("--add", help="Refuse to change a stored record.")] = False,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Give the types named today's built-in catalogue.")
    ] = False,
    save_profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read later files with these headers so too.")
    ] = None,
    no_profile: Annotated[bool, typer.Option("--no-profile", help="Use no saved profile.")] = False,
    language: Language = "en",
    *,
    reading: Mapping[str, Any],
) -> None:
    """Send files to a running Tracwell, all or nothing. Exits 0 once the facts are durable."""
    if skip_bad and (skip_bad.exists() or not skip_bad.parent.is_dir()):
        raise BadInput(f"--skip-bad: {skip_bad} must be a new file in a folder that exists")
    query = {**reading, "retract": retract, "dry_run": dry_run, "skip_bad": bool(skip_bad)}
    query |= {"replace": replace, "merge": merge, "add": add, "refresh": refresh}
    query |= {"save_profile": save_profile, "no_profile": no_profile}
    try:
        with Client(url, token) as client, progress() as bars:
            receipt = upload(client, files, query, bars)
    except Refused as refused:
        if dry_run and not as_json:
            _show_understanding(refused.problem.get("tables", []))
        raise
    if skip_bad:
        _write_bad_rows(skip_bad, [table for table in receipt["tables"] if table["bad_rows"]])
    if as_json:
        print_json(receipt)
        return
    if dry_run:
        _show_understanding(receipt["tables"])
    _show_counts(
        _("Dry run: nothing was stored") if dry_run else _("Import {}", receipt["id"]), receipt
    )


def _show_counts(title: str, receipt: Json) -> None:
    columns = ["new", "corrected", "retracted", "unchanged"]
    out.print(title, style="bold")
    rows = ([named(kind), *(f"{n[c]:,}" for c in columns)] for kind, n in receipt["counts"].items())
    print_table("", ["kind", *(f">{column}" for column in columns)], rows)
    for change in [each for each in receipt["changes"] if each["before"] is not None][:SHOWN]:
        out.print(f"{change['kind']} {_subject(change)}: {_outcome(change)}")
    if restated := {kind: n for kind, n in receipt["restated"].items() if kind != "moves"}:
        out.print("Stated again: " + ", ".join(f"{n:,} {kind}" for kind, n in restated.items()))


def _subject(change: Json) -> str:
    return " ".join(map(str, change["subject"].values()))


def _outcome(change: Json) -> str:
    if change["after"] is None:
        return "withdrawn"
    pairs = ((name, old, change["after"][name]) for name, old in change["before"].items())
    return "; ".join(f"{name} {old} → {new}".replace(" None", " –") for name, old, new in pairs)


def _show_understanding(tables: Sequence[Json]) -> None:
    for table in tables:
        place = ", sheet ".join(filter(None, [table["file"], table["sheet"]]))
        header = f", header on row {table['header_row']}" if table["header_row"] else ""
        out.print(f"{place}: {table['rows']:,} row(s) of {table['kind']}; {table['form']}{header}")
        stored = table["units"]
        read = (
            [header, f"{name}, in {stored[name]}" if name in stored else name or _("(left out)")]
            for header, name in table["columns"]
        )
        print_table("", ["column", "read as"], read)
        for record in table["sample"]:
            out.print(f"  {json.dumps(record, ensure_ascii=False)}")
        out.print()


def _write_bad_rows(file: Path, tables: Sequence[Json]) -> None:
    """With their headers and causes, ready to be mended and imported."""

    def rows(table: Json) -> sheets.Rows:
        yield ["row", "error", *(header for header, _meaning in table["columns"])]
        yield from ([bad["row"], bad["cause"], *bad["cells"]] for bad in table["bad_rows"])

    for number, table in enumerate(tables, start=1):
        own = file if number == 1 else file.with_stem(f"{file.stem}-{number}")
        if file.suffix == ".xlsx":
            _save(own, sheets.workbook({table["kind"]: rows(table)}))
        else:
            _save(own, b"".join(sheets.csv_chunks(rows(table))))
        complain(f"{len(table['bad_rows']):,} bad row(s) of {table['file']} are in {own}")


def list_imports(
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    as_json: options.AsJson = False,
    language: Language = "en",
) -> None:
    """List the latest imports."""
    with Client(url, token) as client:
        imports = client.get("/v1/imports")["items"]
    if as_json:
        print_json(imports)
        return
    rows = (
        [
            each["id"],
            each["at"][:19].replace("T", " "),
            each["author"],
            _("retracts {}", each["undoes"])
            if each["undoes"]
            else ", ".join(dict.fromkeys(t["file"] for t in each["tables"])),
            sum(n["new"] + n["corrected"] + n["retracted"] for n in each["counts"].values()),
            named("yes") * bool(each["retracted_by"]),
        ]
        for each in imports
    )
    print_table("Imports", ["id", "at, UTC", "author", "files", ">changes", "retracted"], rows)


def retract(
    identity: Annotated[str, typer.Argument(metavar="IMPORT", help="From `tracwell imports`.")],
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
) -> None:
    """Take back a whole import. What other imports said of those facts stands."""
    with Client(url, token) as client:
        _show_counts("Retracted", client.post(f"/v1/imports/{identity}/retraction"))


def template(
    file: Annotated[Path, typer.Argument()] = Path("tracwell-template.xlsx"),
    language: Literal["en", "uk"] = "en",
) -> None:
    """Write a workbook to fill in, with examples and hints."""
    from tracwell_ingest.imports.template import template as workbook

    _save(file, workbook(language))
    print(file)


def export(
    file: Annotated[Path, typer.Argument(help="Ending in .json, .xlsx, or .zip for CSV files.")],
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    distance: Annotated[str | None, typer.Option(help="This distance alone.")] = None,
    language: Annotated[Literal["en", "uk"], typer.Option(help="Of its headers.")] = "en",
) -> None:
    """Write all the facts, in a form that imports again to the same state."""
    if file.suffix not in (".json", ".xlsx", ".zip"):
        raise BadInput(f"{file} must end in .json, .xlsx or .zip")
    with Client(url, token) as client:
        _save(
            file,
            client.send(
                "GET",
                "/v1/export",
                {"format": file.suffix[1:], "distance": distance, "language": language},
            ).content,
        )
    print(file)


def _save(file: Path, content: bytes) -> None:
    """Never over another file, which may be a template that someone has filled in."""
    with file_errors(file), file.open("xb") as new:
        new.write(content)
