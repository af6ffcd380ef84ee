"""The command that tries the forecast on one's own past."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Final

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.data import catch_up, working_on
from tracwell_infra.cli.reading import reading_options
from tracwell_infra.cli.terminal import figure, out, print_json, print_table, progress
from tracwell_infra.client import Client
from tracwell_shared.client import routes
from tracwell_shared.client.answers import WearBacktest
from tracwell_shared.errors import BadInput


@reading_options
def backtest(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="With none, a running Tracwell's data."),
    ] = None,
    only: Annotated[str | None, typer.Option("--type", help="One type of equipment.")] = None,
    as_of: options.AsOfInFiles = None,
    as_json: options.AsJson = False,
    url: options.Url = options.DEFAULT_URL,
    token: options.Token = "",
    *,
    reading: Mapping[str, Any],
) -> None:
    """Hide the later part of your histories, forecast it, and see how far to trust the forecast."""
    if files:
        with working_on(files, reading, as_of) as client:
            found = client.all(routes.list_backtests, type=only)
    elif token:
        with Client(url, token) as client, progress() as bars:
            catch_up(client, bars)
            found = client.all(routes.list_backtests, type=only, as_of=options.on_server(as_of))
    else:
        raise BadInput("give files, or the --token of a running Tracwell")
    if not found:
        raise BadInput(
            f"{repr(only) + ' is no' if only else 'there is no'} type with a scored parameter"
        )
    if as_json:
        print_json({"backtests": found})
    else:
        _print(found)


def _print(found: list[WearBacktest]) -> None:
    tried = [each for each in found if each["cases"] or each["next_cases"]] or found
    shares: Final = ("error", "covered", "sooner", "width", "extrapolated")
    print_table(
        "Dates, forecast for the hidden part of each history",
        ["type", "parameter", ">units", ">cases", *(f">{name}" for name in shares), "note"],
        (
            [
                *(each[name] for name in ("type", "parameter", "units", "cases")),
                *(_percent(each[name]) for name in shares),
                each["note"],
            ]
            for each in tried
        ),
    )
    out.print(
        "Error and width are medians, as shares of the time that was left. Covered is how often "
        f"the interval held the true date, and should be near {found[0]['confidence']:.0%}. "
        "Sooner is how often wear came before the earliest date: the dangerous miss.\n"
    )
    print_table(
        "The next reading, and whether it was beyond its limit",
        ["type", "parameter", ">cases", ">covered", ">chance given", ">beyond", ">AUC"],
        (
            [
                *(each[name] for name in ("type", "parameter", "next_cases")),
                *(_percent(each[k]) for k in ("next_covered", "next_probability", "next_beyond")),
                figure(each["next_auc"], 2),
            ]
            for each in tried
        ),
    )
    out.print(
        "Covered is how often the interval held the next reading. After a reading within its "
        "limit, the chance that was given should be near the share that was beyond. The AUC says "
        "how well those chances ranked the results: 0.5 is guessing, and 1 is perfect."
    )
    if untried := len(found) - len(tried):
        out.print(f"{untried} more parameters have too few readings to try a forecast on.")


def _percent(share: float | None) -> str | None:
    return None if share is None else f"{share:.0%}"
