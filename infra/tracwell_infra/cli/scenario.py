"""The command that looks years ahead."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from tracwell_infra.cli import options
from tracwell_infra.cli.data import catch_up, working_on
from tracwell_infra.cli.reading import by_file, reading_options
from tracwell_infra.cli.scenario_tables import print_division, print_scenarios, title_of
from tracwell_infra.cli.terminal import print_json, progress
from tracwell_infra.cli.words import Language
from tracwell_infra.client import Client
from tracwell_shared.client import answers, routes
from tracwell_shared.client.route import Json
from tracwell_shared.errors import BadInput, file_errors


class ScenarioKindOption(StrEnum):
    URGENT = "urgent"
    HOLD_RISK = "hold_risk"
    MEET_TARGET = "meet_target"
    LEAST_COST = "least_cost"
    CALENDAR = "calendar"


_USUAL = (
    ScenarioKindOption.LEAST_COST,
    ScenarioKindOption.HOLD_RISK,
    ScenarioKindOption.CALENDAR,
    ScenarioKindOption.URGENT,
)


@reading_options
def scenario(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="With none, a running Tracwell's data."),
    ] = None,
    kinds: Annotated[
        list[ScenarioKindOption] | None,
        typer.Option(
            "--scenario", help="May be repeated. With none and no --budget, four usual ones."
        ),
    ] = None,
    budgets: Annotated[
        list[float] | None,
        typer.Option("--budget", min=0, help="A sum a year for planned work. May be repeated."),
    ] = None,
    years: Annotated[int, typer.Option(min=1, max=30)] = 10,
    repair_every: Annotated[
        float | None, typer.Option(min=0.25, max=100, help="Years, for the calendar.")
    ] = None,
    replace_at: Annotated[
        float | None, typer.Option(min=1, max=150, help="Replace every unit at this age.")
    ] = None,
    divide: Annotated[
        float | None,
        typer.Option(min=0, metavar="SUM", help="Split a yearly sum between distances."),
    ] = None,
    floors: Annotated[
        list[str] | None,
        typer.Option("--floor", metavar="DISTANCE=SUM", help="With --divide. May be repeated."),
    ] = None,
    save: Annotated[
        str | None, typer.Option(metavar="NAME", help="Keep them in a running Tracwell.")
    ] = None,
    xlsx: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a workbook.")
    ] = None,
    as_of: options.AsOfInFiles = None,
    as_json: options.AsJson = False,
    every_row: options.AllRows = False,
    language: Language = "en",
    url: options.Url = options.DEFAULT_URL,
    token: options.Token = "",
    *,
    reading: Mapping[str, Any],
) -> None:
    """Up to 30 years ahead: what to spend, what less would cost, and how to divide a budget.

    With --distance the scenarios are of that distance, and not of the network.
    """
    if divide is not None:
        if any((kinds, budgets, repair_every, replace_at, save, xlsx)):
            raise BadInput("--divide goes only with --floor and --years")
        question = {"total": divide, "years": years, "floors": dict(map(_floor, floors or ()))}
        with _connected(files, reading, as_of, url, token) as client:
            division = client.call(routes.divide_budget, json=question)
        print_json({"division": division}) if as_json else print_division(division)
        return
    if floors:
        raise BadInput("--floor goes with --divide")
    if save and files:
        raise BadInput("--save needs a running Tracwell; with files, nothing is kept. Use --xlsx")
    distance = by_file(reading, files or ())["distance"]
    common = {"years": years, "distance": distance, "replace_at": replace_at}
    questions = [common | own for own in _asked(kinds or (), budgets or (), repair_every)]
    with _connected(files, reading, as_of, url, token) as client:
        found = [
            _answer(client, each, save and _name(each, save, len(questions) > 1))
            for each in questions
        ]
    if xlsx:
        _write(xlsx, found, [_name(each, save, len(found) > 1) for each in questions], language)
    print_json({"scenarios": found}) if as_json else print_scenarios(found, every_row)


def _asked(
    kinds: Sequence[ScenarioKindOption], budgets: Sequence[float], every: float | None
) -> list[Json]:
    kinds = kinds if kinds or budgets else _USUAL
    if every and ScenarioKindOption.CALENDAR not in kinds:
        raise BadInput("--repair-every goes with --scenario calendar")
    named = [
        {"kind": k, "repair_every": every if k == ScenarioKindOption.CALENDAR else None}
        for k in kinds
    ]
    return [*named, *({"kind": "budget", "budget": each} for each in budgets)]


def _floor(given: str) -> tuple[str, float]:
    distance, _, amount = given.rpartition("=")
    try:
        if distance:
            return distance, float(amount)
    except ValueError:
        pass
    raise BadInput(f"--floor {given!r} is not like ЕЧ-1=5000")


@contextmanager
def _connected(
    files: Sequence[Path] | None,
    reading: Mapping[str, Any],
    as_of: date | None,
    url: str,
    token: str,
) -> Iterator[Client]:
    if files:
        with working_on(files, reading, as_of) as client:
            yield client
    elif not token:
        raise BadInput("give files, or the --token of a running Tracwell")
    elif as_of:
        raise BadInput("--as-of goes with files; a running Tracwell looks ahead from today")
    else:
        with Client(url, token) as client:
            with progress() as bars:
                catch_up(client, bars)
            yield client


def _name(question: Json, saved_as: str | None, is_one_of_several: bool) -> str:
    title = title_of(question["kind"], question.get("budget"))
    if not saved_as:
        return title
    return f"{saved_as}: {title}" if is_one_of_several else saved_as


def _answer(client: Client, question: Json, saved_as: str | None) -> answers.Scenario:
    if saved_as:
        return client.call(routes.save_scenario, json=question | {"name": saved_as})
    return client.call(routes.try_scenario, json=question)


def _write(
    file: Path, found: Sequence[answers.Scenario], names: Sequence[str], language: str
) -> None:
    from tracwell_planner.model.scenarios.outcome import Scenario
    from tracwell_planner.results.scenario_sheets import as_xlsx
    from tracwell_shared.columns import Columns

    named = list(zip(names, map(Scenario.model_validate, found), strict=True))
    with file_errors(file):
        file.write_bytes(as_xlsx(named, Columns(language)))
