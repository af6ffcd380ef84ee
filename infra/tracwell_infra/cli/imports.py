"""Commands that move facts in and out."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Final, Literal

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.reading import reading_options, row_counts, upload
from tracwell_infra.cli.terminal import complain, out, print_json, print_table, progress, save_new
from tracwell_infra.cli.words import Language, _, named, said
from tracwell_infra.client import Client, Refused
from tracwell_shared.client import routes
from tracwell_shared.client.answers import FactChange, Receipt, TableReport
from tracwell_shared.errors import BadInput

SHOWN, PAGE = 10, 100


@reading_options
def import_files(
    files: options.Files,
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files are understood.")
    ] = False,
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
    save_aliases: Annotated[
        bool, typer.Option("--save-aliases", help="Remember each --value substation:THEIRS=ours.")
    ] = False,
    language: Language = "en",
    *,
    reading: Mapping[str, Any],
) -> None:
    """Send files to a running Tracwell, all or nothing. Exits 0 once the facts are durable."""
    query = {**reading, "retract": retract, "dry_run": dry_run, "save_aliases": save_aliases}
    query |= {"replace": replace, "merge": merge, "add": add, "refresh": refresh}
    query |= {"save_profile": save_profile, "no_profile": no_profile}
    try:
        with Client(url, token) as client, progress() as bars:
            receipt = upload(client, files, query, bars)
    except Refused as refused:
        if dry_run and not as_json:
            _show_understanding(refused.problem.get("tables", []))
        raise
    if as_json:
        print_json(receipt)
        return
    if dry_run:
        _show_understanding(receipt["tables"])
    _show_counts(
        _("Dry run: nothing was stored") if dry_run else _("Import {}", receipt["id"]), receipt
    )
    _show_rows(receipt)


def _show_rows(receipt: Receipt) -> None:
    if receipt["rows"]:
        out.print(row_counts(receipt["rows"]))
    for table in (*receipt["tables"], *receipt["passed_over"]):
        place = ", ".join(filter(None, [table["file"], table["sheet"]]))
        form = said(table["form"], table["form_message"])
        out.print(
            _("  {} ({}): {} of {} stored", place, form, table["rows_stored"], table["rows_read"])
        )
        for group in table["left_out"]:
            out.print(f"    {group['count']:,} × {said(group['reason'], group['reason_message'])}")


def _show_counts(title: str, receipt: Receipt) -> None:
    columns: Final = ("new", "corrected", "retracted", "unchanged")
    out.print(title, style="bold")
    rows = ([named(kind), *(f"{n[c]:,}" for c in columns)] for kind, n in receipt["counts"].items())
    print_table("", ["kind", *(f">{column}" for column in columns)], rows)
    for change in [each for each in receipt["changes"] if each["before"] is not None][:SHOWN]:
        out.print(f"{change['kind']} {_subject(change)}: {_outcome(change)}")
    if restated := {kind: n for kind, n in receipt["restated"].items() if kind != "moves"}:
        out.print(f"Stated again: {_by_kind(restated)}")


def _subject(change: FactChange) -> str:
    return " ".join(map(str, change["subject"].values()))


def _outcome(change: FactChange) -> str:
    before, after = change["before"] or {}, change["after"]
    if after is None:
        return "withdrawn"
    pairs = ((name, old, after[name]) for name, old in before.items())
    return "; ".join(f"{name} {old} → {new}".replace(" None", " –") for name, old, new in pairs)


def _show_understanding(tables: Sequence[TableReport]) -> None:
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


def list_imports(
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    as_json: options.AsJson = False,
    search: Annotated[
        str | None, typer.Option(help="In ids, authors, files and the names of what was changed.")
    ] = None,
    page: Annotated[int, typer.Option(min=1, help=f"Of {PAGE} imports each.")] = 1,
    language: Language = "en",
) -> None:
    """List imports, the newest first."""
    with Client(url, token) as client:
        found = client.call(
            routes.list_imports, search=search, limit=PAGE, offset=PAGE * (page - 1)
        )
    imports = found["items"]
    if (older := found["total"] - PAGE * page) > 0:
        complain(_("{} older ones follow; see --page {}", older, page + 1))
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
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
) -> None:
    """Take back a whole import. What other imports said of those facts stands."""
    with Client(url, token) as client:
        receipt = client.call(routes.retract_import, id=identity, dry_run=dry_run)
    _show_counts("Dry run: nothing was retracted" if dry_run else "Retracted", receipt)
    if not (left := receipt["undoing"]):
        return
    if left["still_held"]:
        out.print(f"Other imports still hold {_by_kind(left['still_held'])}")
    for other in left["held_by"]:
        out.print(
            f"  also stated by {other['id']} ({', '.join(other['files'])}; {other['author']})"
        )
    if left["dependent"]:
        out.print(f"These rest on what goes: {_by_kind(left['dependent'])}")


def _by_kind(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items())


def template(
    file: Annotated[Path, typer.Argument()] = Path("tracwell-template.xlsx"),
    language: Literal["en", "uk"] = "en",
) -> None:
    """Write a workbook to fill in, with examples and hints."""
    from tracwell_ingest.imports.template import template as workbook

    save_new(file, workbook(language))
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
        wanted = {"format": file.suffix[1:], "distance": distance, "language": language}
        answer = client.response(routes.export_facts, **wanted)
    save_new(file, answer.content)
    print(file)
    complain(answer.headers["Tracwell-Left-Out"])
