"""Writes the typed client's routes and answers from the services' own response models.

The console may not import a service, and so gets the shape of each answer as a TypedDict. Run
`make client` after changing a route or a response model; a test fails until that is done.
"""

import inspect
import subprocess
import sys
from collections import abc
from datetime import date
from enum import Enum
from importlib import import_module
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin
from uuid import UUID

from fastapi import Response
from pydantic import AwareDatetime, BaseModel

from tracwell_infra.services import NAMES
from tracwell_ingest.model.kinds import KINDS
from tracwell_shared.contracts.status import ServiceStatus
from tracwell_shared.messages import Message
from tracwell_shared.storage.inbox import Parked
from tracwell_shared.storage.journal import JournalEntry
from tracwell_shared.web.paging import Page

FOLDER = Path(__file__).parents[1] / "shared/tracwell_shared/client"
NOTICE = "`make client` writes this file. Do not edit it."
OPERATIONS = (
    ("get_service_status", "GET", "status", ServiceStatus),
    ("list_parked", "GET", "parked", Page[Parked]),
    ("retry_parked", "POST", "parked/retry", dict[str, int]),
    ("list_journal", "GET", "journal", Page[JournalEntry]),
    ("rebuild", "POST", "rebuild", dict[str, int]),
    ("refill", "POST", "refill", None),
)
"""The routes that every service has. They are made for each running replica."""


class Answers:
    """Turns annotations into the types of their JSON, and collects the classes that those need."""

    def __init__(self):
        self.classes = {}

    def type_of(self, annotation):
        origin, arguments = get_origin(annotation), get_args(annotation)
        if annotation in (None, NoneType):
            return "None"
        if origin is Annotated:
            return self.type_of(arguments[0])
        if origin in (Union, UnionType):
            return " | ".join(dict.fromkeys(map(self.type_of, arguments)))
        if origin is Literal:
            return f"Literal[{', '.join(map(repr, arguments))}]"
        if origin in (dict, abc.Mapping):
            return f"dict[str, {self.type_of(arguments[1])}]"
        if origin in (list, tuple, abc.Sequence):
            items = {self.type_of(each) for each in arguments if each is not ...}
            return f"list[{items.pop() if len(items) == 1 else 'Any'}]"
        if annotation in (Any, Message, bool, int, float, str):
            return annotation.__name__
        if annotation is AwareDatetime or issubclass(annotation, date | UUID | Enum):
            return "str"
        if issubclass(annotation, Page):
            return f"Page[{self.type_of(annotation.__pydantic_generic_metadata__['args'][0])}]"
        if issubclass(annotation, BaseModel):
            return self.class_of(annotation)
        raise TypeError(f"no JSON type is known for {annotation}")

    def class_of(self, model):
        """A class inherits the keys of those bases that it does not override."""
        if model.__name__ not in self.classes:
            keys, bases = self.keys_of(model), []
            for base in model.__bases__:
                inherited = self.keys_of(base) if issubclass(base, BaseModel) else {}
                if inherited and inherited.items() <= keys.items():
                    bases.append(self.class_of(base))
                    keys = {name: each for name, each in keys.items() if name not in inherited}
            self.add(model.__name__, bases or ["TypedDict"], keys)
        return model.__name__

    def keys_of(self, model):
        keys = {}
        for name, field in model.model_fields.items():
            written = self.type_of(field.annotation)
            if field.exclude_if:  # it is left out while it is null
                written = f"NotRequired[{written.removesuffix(' | None')}]"
            if not field.exclude:
                keys[field.serialization_alias or name] = written
        for name, field in model.model_computed_fields.items():
            keys[name] = self.type_of(
                inspect.signature(field.wrapped_property.fget).return_annotation
            )
        return keys

    def add(self, name, bases, keys):
        lines = [f"    {key}: {each}" for key, each in keys.items()] or ["    pass"]
        self.classes[name] = "\n".join([f"class {name}({', '.join(bases)}):", *lines])


def routes(answers):
    """The name, the method, the path and the type of the answer of each."""
    for service in NAMES:
        for route in import_module(f"tracwell_{service}.service").SERVICE.routes:
            returned = inspect.signature(route.endpoint).return_annotation
            is_file = inspect.isclass(returned) and issubclass(returned, Response)
            (method,) = route.methods
            yield route.name, method, route.path, "bytes" if is_file else answers.type_of(returned)
    for name, method, path, returned in OPERATIONS:
        yield name, method, f"/v1/services/{{service}}/{path}", answers.type_of(returned)
    for name, kind in KINDS.items():
        if kind.model:  # `list_facts` gives each record with its key
            fact = f"{kind.model.__name__}Fact"
            answers.add(fact, [answers.class_of(kind.model)], {"key": "str"})
            yield f"facts_of_{name}", "GET", f"/v1/facts/{name}", f"Page[{fact}]"


def sources():
    """The text of each file, by its path."""
    answers = Answers()
    listed = [
        f"{name}: Route[{returned}] = Route({method!r}, {path!r})"
        for name, method, path, returned in routes(answers)
    ]
    common = "from typing import Any, Literal, NotRequired, TypedDict"
    texts = {
        "answers.py": [
            f'"""The JSON that the API answers with.\n\n{NOTICE}\n"""\n',
            common,
            "from tracwell_shared.messages import Message",
            *answers.classes.values(),
        ],
        "routes.py": [
            f'"""Every route of the API, with the type of its answer.\n\n{NOTICE}\n"""\n',
            common,
            f"from tracwell_shared.client.answers import {', '.join(answers.classes)}",
            "from tracwell_shared.client.route import Page, Route\n",
            *listed,
        ],
    }
    return {FOLDER / name: formatted(FOLDER / name, lines) for name, lines in texts.items()}


def formatted(file, lines):
    text = "\n".join(lines)
    for step in (["check", "--fix-only", "--quiet"], ["format"]):
        command = [sys.executable, "-m", "ruff", *step, "--stdin-filename", file]
        text = subprocess.check_output(command, input=text, text=True)
    return text


if __name__ == "__main__":
    for file, text in sources().items():
        file.write_text(text, encoding="utf-8")
