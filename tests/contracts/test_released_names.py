"""What the first release offered to programs can still be imported, and called as it was."""

import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

RELEASED = Path(__file__).with_name("released_names.txt").read_text().splitlines()


def test_every_released_name_takes_its_released_arguments():
    for line in RELEASED:
        module, _, entries = line.partition(": ")
        for entry in entries.split():
            name, is_callable, arguments = entry.rstrip(")").partition("(")
            found = reduce(getattr, name.split("."), import_module(module))
            if is_callable:
                signature, names = inspect.signature(found), arguments.split(",")
                by_place = [n for n in names if n and not n.endswith("=")]
                assert list(signature.parameters)[: len(by_place)] == by_place, entry
                signature.bind(*by_place, **{n[:-1]: 0 for n in names if n.endswith("=")})
