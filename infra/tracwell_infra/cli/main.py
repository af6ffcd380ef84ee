"""The entry point: names the commands, and turns errors into exit codes."""

import atexit
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from tracwell_infra.cli import (
    backtest,
    calc,
    catalogue,
    comtrade,
    data,
    gateway,
    imports,
    operate,
    run,
    scenario,
    simulate,
    subscribers,
    users,
)
from tracwell_infra.cli.reading import ReadingCommand
from tracwell_infra.cli.terminal import complain
from tracwell_infra.cli.unknown_settings import warn_of_unknown_settings
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.version import VERSION

app = typer.Typer(
    help="Condition, risk and maintenance plans for railway traction substations.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(run.demo)
app.command(cls=ReadingCommand)(data.assess)
app.command()(run.up)
app.command()(run.serve)
app.command()(gateway.gateway)
app.add_typer(users.app, name="user")
app.command()(operate.token)
app.command()(operate.revoke)
app.command()(subscribers.subscriber)
app.command("import", cls=ReadingCommand)(imports.import_files)
app.command("imports")(imports.list_imports)
app.command()(imports.retract)
app.command()(catalogue.catalogue)
app.command()(imports.template)
app.command()(imports.export)
app.command()(data.report)
app.command(cls=ReadingCommand)(backtest.backtest)
app.command(cls=ReadingCommand)(scenario.scenario)
app.command(context_settings=calc.FREE_OPTIONS, add_help_option=False)(calc.calc)
app.command()(comtrade.comtrade)
app.command()(simulate.simulate)
app.command()(operate.status)
app.command()(operate.retry)
app.command()(operate.rebuild)
app.command()(operate.refill)
app.command()(operate.backup)
app.command()(operate.restore)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tracwell {VERSION}")
        raise typer.Exit


@app.callback()
def _common_options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _keep_standard_output_for_results() -> None:
    """The solver's C++ prints stray lines to descriptor 1, which would corrupt JSON output."""
    sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def main() -> None:
    atexit.register(gc.freeze)  # spares a last, needless collection
    for number in (signal.SIGTERM, signal.SIGINT):  # SIGINT is ignored in a shell's background job
        signal.signal(number, signal.default_int_handler)
    _keep_standard_output_for_results()
    warn_of_unknown_settings()
    try:
        app(prog_name="tracwell")
    except (BadInput, Unavailable) as error:
        complain(f"tracwell: {error}")
        sys.exit(2 if isinstance(error, BadInput) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
