"""Data that is kept beside the project, not in it."""

import json
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
OUTSIDE = PROJECT.parent / "shared"
CASES = PROJECT / "tests/cases"
FIRST_FILES = [PROJECT / f"examples/first/{name}.xlsx" for name in ("register", "lab")]
VAB43 = sorted((PROJECT / "examples/vab43").glob("*.csv"))


def outside(name):
    if not (OUTSIDE / name).exists():
        pytest.skip(f"{name} is outside data, expected in a `shared` folder beside the project")
    return OUTSIDE / name


def sample(name):
    return sorted(outside(f"samples/{name}").glob("*.csv"))


def reference(method):
    lines = map(json.loads, (CASES / "reference.jsonl").read_text().splitlines())
    return [line for line in lines if line["method"] == method]
