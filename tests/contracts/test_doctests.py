"""The worked values in the source's docstrings hold."""

import doctest
from importlib import import_module

import pytest

from tests.support.outside import PROJECT

PACKAGES = [*PROJECT.glob("shared/tracwell_*"), *PROJECT.glob("services/*/tracwell_*")]
WITH_EXAMPLES = [
    ".".join(file.relative_to(package.parent).with_suffix("").parts)
    for package in PACKAGES
    for file in sorted(package.rglob("*.py"))
    if ">>> " in file.read_text()
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_of_a_module_hold(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted and not failed
