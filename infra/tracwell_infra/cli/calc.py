"""`tracwell calc`: one method of the model, with no servers."""

import json
import sys
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from tracwell_infra.cli.terminal import complain, out, print_json, print_table
from tracwell_shared.calc import Method
from tracwell_shared.errors import BadInput, file_errors
from tracwell_shared.settings import from_environment

FREE_OPTIONS = {"allow_extra_args": True, "ignore_unknown_options": True}
_OWNERS = ("resource", "risk", "planner")


def calc(
    context: typer.Context,
    batch: Annotated[Path | None, typer.Option(metavar="FILE")] = None,
    one_line: Annotated[bool, typer.Option("--json")] = False,
    wants_help: Annotated[bool, typer.Option("--help")] = False,
) -> None:
    """Run one method, or a batch of them, with no servers. With no method, lists them."""
    if batch and not wants_help:
        _run_batch(batch)
    elif not context.args:
        out.print("tracwell calc METHOD --name VALUE ...   (METHOD --help lists its inputs)")
        out.print(
            'tracwell calc --batch FILE              ({"method", "input"} a line; - is stdin)\n'
        )
        summaries = ([name, method.summary] for name, (method, _) in _methods().items())
        print_table("Methods", ["method", "gives"], summaries)
    else:
        method, policy = _find(context.args[0])
        if wants_help:
            _explain(method)
        else:
            result = method(_inputs(method, context.args[1:]), policy)
            print_json(result, indent=None if one_line else 2)


@cache
def _methods() -> dict[str, tuple[Method, BaseModel]]:
    methods: dict[str, tuple[Method, BaseModel]] = {}
    for owner in _OWNERS:
        policy = from_environment(import_module(f"tracwell_{owner}.model.policy").Policy)
        offered = import_module(f"tracwell_{owner}.calc").METHODS
        methods |= {name: (method, policy) for name, method in offered.items()}
    return methods


def _find(name: str) -> tuple[Method, BaseModel]:
    if name not in _methods():
        close = get_close_matches(name, _methods(), n=1)
        hint = f"did you mean {close[0]}?" if close else "`tracwell calc` lists them"
        raise BadInput(f"there is no method named {name!r}; {hint}")
    return _methods()[name]


def _explain(method: Method) -> None:
    out.print(f"{method.summary}\nLists are written 1,2,3; anything nested, as JSON.\n")
    rows = (
        [
            f"--{name.replace('_', '-')}",
            "required" if field.is_required() else field.default,
            field.description or "",
        ]
        for name, field in method.inputs.model_fields.items()
    )
    print_table("Inputs", ["option", "default", "meaning"], rows)


def _inputs(method: Method, arguments: Sequence[str]) -> dict[str, Any]:
    words: dict[str, list[str]] = {}
    values = None
    for argument in arguments:
        if argument.startswith("--"):
            option, equals, value = argument[2:].partition("=")
            values = words.setdefault(option.replace("-", "_"), [])
            values += [value] if equals else []
        elif values is None:
            raise BadInput(f"{argument!r} follows no option; write --name VALUE")
        else:
            values.append(argument)
    schemas = method.inputs.model_json_schema()["properties"]
    return {name: _value(name, given, schemas.get(name, {})) for name, given in words.items()}


def _value(name: str, words: list[str], schema: dict[str, Any]) -> Any:
    if words and words[0].startswith(("[", "{")):
        return _parse(" ".join(words), name)
    if any(form.get("type") == "array" for form in schema.get("anyOf", [schema])):
        return [item for word in words for item in word.split(",") if item]
    if len(words) != 1:
        raise BadInput(f"{name}: give one value")
    return words[0]


def _parse(text: str | bytes, place: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{place}: broken JSON: {error}") from None


def _run_batch(file: Path) -> None:
    """A line that fails prints its error in its place, so that answers stay beside questions."""
    failed = False
    for number, line in _lines(file):
        try:
            request = _parse(line, "the line")
            if not isinstance(request, dict) or not {"method", "input"} <= request.keys():
                raise BadInput('expected {"method": ..., "input": {...}}')
            method, policy = _find(str(request["method"]))
            print_json(method(request["input"], policy), indent=None)
        except BadInput as error:
            failed = True
            print_json({"error": str(error)}, indent=None)
            complain(f"{file}, line {number}: {error}")
    if failed:
        raise typer.Exit(2)


def _lines(file: Path) -> Iterator[tuple[int, bytes]]:
    with file_errors(file):
        source = sys.stdin.buffer if str(file) == "-" else file.open("rb")
    with source:
        yield from ((number, line) for number, line in enumerate(source, start=1) if line.strip())
