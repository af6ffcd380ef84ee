"""The source keeps the habits that let a newcomer find their way in it."""

import ast
import re
from collections import Counter

import pytest

from tests.support.outside import PROJECT

# The typed client repeats the names of the response models on purpose.
SOURCE = [
    file
    for top in ("shared", "services", "infra")
    for file in (PROJECT / top).rglob("*.py")
    if file.parent.name != "client"
]
METHODS = [
    file
    for service in ("resource", "risk", "planner")
    for file in sorted(PROJECT.glob(f"services/{service}/*/model/*/*.py"))
    if file.name != "__init__.py"
]


def test_a_class_name_means_one_thing():
    names = Counter(re.findall(r"^class ([A-Z]\w*)", "\n".join(map(text_of, SOURCE)), re.MULTILINE))
    # Each service's settings are its `Policy`.
    assert [name for name, count in names.items() if count > 1] == ["Policy"]


@pytest.mark.parametrize("file", METHODS, ids=lambda file: "/".join(file.parts[-2:]))
def test_a_method_names_a_page_of_the_manual_and_sections_that_exist(file):
    words = " ".join(ast.get_docstring(ast.parse(text_of(file))).split())
    pages = re.findall(r"docs/[\w/-]+\.md", words)
    headings = re.findall(r"^#+ (.*)", "\n".join(text_of(PROJECT / p) for p in pages), re.MULTILINE)
    assert pages
    for section in re.findall(r'"([^"]+)"', words.rpartition("See ")[2]):
        assert any(heading.startswith(section) for heading in headings), section


def text_of(file):
    return file.read_text(encoding="utf-8")
