"""Commands that give reports."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.progress import Progress

from tracwell_infra.cli import options
from tracwell_infra.cli.reading import reading_options, row_counts, upload
from tracwell_infra.cli.report_tables import print_report
from tracwell_infra.cli.terminal import complain, print_json, progress
from tracwell_infra.cli.words import Language, _, said_all
from tracwell_infra.client import PIPELINE, Client
from tracwell_shared.access import Role
from tracwell_shared.calendar import start_of
from tracwell_shared.client.report import Report, get_report
from tracwell_shared.errors import file_errors
from tracwell_shared.logs import configure_logs
from tracwell_shared.settings import Settings, from_environment


@reading_options
def assess(
    files: options.Files,
    as_of: options.AsOfInFiles = None,
    as_json: options.AsJson = False,
    every_row: options.AllRows = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a printable report.")
    ] = None,
    language: Language = "en",
    *,
    reading: Mapping[str, Any],
) -> None:
    """Files in, report out, keeping nothing."""
    with working_on(files, reading, as_of) as client:
        result = client.call(get_report)
        if html:
            _write(html, client.page("/report", standalone=True, language=language))
    _print(result, as_json, every_row)


@contextmanager
def working_on(
    files: Sequence[Path], reading: Mapping[str, Any], as_of: date | None
) -> Iterator[Client]:
    """A whole Tracwell that has caught up with some files, and keeps nothing."""
    from tracwell_infra.batch.process_pool import process_pool_for
    from tracwell_infra.batch.runner import work_out
    from tracwell_infra.hosting.all_in_one import throwaway

    settings = from_environment(Settings)
    configure_logs("ERROR")
    now = datetime.now(UTC)
    with progress() as bars:
        starting = bars.add_task("starting", total=None)
        with (
            throwaway(settings, clock=lambda: now, calculates=False) as system,
            Client(system.url, system.tokens.issue("assess", Role.ADMIN)) as client,
            process_pool_for(sum(map(_size, files))) as pool,
        ):
            bars.remove_task(starting)
            day = None if as_of == options.NEWEST else as_of
            receipt = upload(client, files, {**reading, "as_of": day}, bars)
            if receipt["rows"] and receipt["rows"]["left_out"]:
                complain(row_counts(receipt["rows"]))
            if as_of == options.NEWEST:
                as_of = date.fromisoformat(receipt["newest"]) if receipt["newest"] else None
            if as_of:  # the services live through that date as if it were today
                now = start_of(as_of, settings.zone)
            work_out(system.replicas, pool, now, _shown_on(bars))
            yield client


def _size(file: Path) -> int:
    """Unpacked, roughly. One that cannot be read is refused when it is sent."""
    with suppress(OSError):
        return file.stat().st_size * (4 if file.suffix.lower() in (".xlsx", ".ods") else 1)
    return 0


def report(
    token: options.Token,
    url: options.Url = options.DEFAULT_URL,
    as_of: options.AsOf = None,
    as_json: options.AsJson = False,
    every_row: options.AllRows = False,
    timeout: Annotated[float, typer.Option(help="Seconds to wait without progress.")] = 300,
    language: Language = "en",
) -> None:
    """Wait until the services have caught up, and print the report. --as-of defaults to today."""
    with Client(url, token) as client, progress() as bars:
        catch_up(client, bars, timeout)
        result = client.call(get_report, as_of=as_of)
    _print(result, as_json, every_row)


def catch_up(client: Client, bars: Progress, patience_s: float = 300) -> None:
    client.catch_up(patience_s, _shown_on(bars))


def _shown_on(bars: Progress) -> Callable[[str, int, int], None]:
    tasks = {service: bars.add_task(service, total=None) for service in PIPELINE}

    def show(service: str, done: int, total: int) -> None:
        bars.update(tasks[service], completed=done + (not total), total=total or 1)

    return show


def _write(file: Path, content: bytes) -> None:
    with file_errors(file):
        file.write_bytes(content)


def _print(result: Report, as_json: bool, every_row: bool) -> None:
    for warning in said_all(result["warnings"], result["warnings_messages"]):
        complain(_("warning: {}", warning))
    if as_json:
        print_json(result)
    else:
        print_report(result, every_row)
