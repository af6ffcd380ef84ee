import ast
import re
from string import Formatter

import pytest
from pydantic import BaseModel, Field, ValidationError

from tests.support.outside import PROJECT
from tests.support.wording import UKRAINIAN
from tracwell_console.language import PAGE_TEXTS
from tracwell_shared.errors import BadInput, describe
from tracwell_shared.messages import message_of, recalled, say, translations

SOURCES = [*PROJECT.glob("services/**/*.py"), *PROJECT.glob("shared/**/*.py")]
# What these raise goes to the operator's terminal or log, before or beside any request.
FOR_OPERATORS = re.compile(
    r"/(transports|runtime|storage)/|/(settings|events|policy|harrington|asyncapi)\.py"
)
FOR_THE_LOG = re.compile(r"jwt\.InvalidTokenError|NoRole")  # `refusing` words these anew
CODE = re.compile(r"[a-z]+\.[A-Za-z0-9-]+")


def holes(wording):
    return {name for _, name, _, _ in Formatter().parse(wording) if name is not None}


def calls_of_say():
    for file in SOURCES:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say":
                yield node


def test_every_message_has_its_ukrainian_with_every_plural():
    english, ukrainian = translations("en").forms, translations("uk").forms
    for code, forms in english.items():
        assert len(ukrainian[code]) == (3 if len(forms) > 1 else 1), code
        for form in ukrainian[code]:
            assert form, code
            # Where the English is a library's own, the Ukrainian goes by the bound instead.
            assert holes(form) - {"bound"} <= holes(forms[-1]), code
            assert holes(forms[-1]) - {"said"} <= holes(form), code
            words = re.search("[a-z]{3} [a-z]{2}", re.sub("{.*?}", "", forms[0]))
            assert re.search("[а-яіїє]", form) or not words, code


def test_the_source_and_the_catalogue_name_the_same_codes():
    codes = {
        code
        for code in translations("en").forms
        if not code.startswith(("name.", "term.", "column."))
    }
    codes = {code.removesuffix(".page") for code in codes}
    subjects = {code.partition(".")[0] for code in codes}
    named = {
        node.value
        for file in SOURCES
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Constant) and CODE.fullmatch(str(node.value))
    }
    said = {call.args[0].value for call in calls_of_say() if hasattr(call.args[0], "value")}
    said = {code for code in said if isinstance(code, str)}
    assert said | {code for code in named if code.partition(".")[0] in subjects} == codes


def test_no_page_names_a_flag_of_the_command():
    for language in ("en", "uk"):
        forms = translations(language).forms
        for code in forms:
            shown = forms.get(f"{code}.page", forms[code])
            assert not re.search(r"--[a-z]|\{option}", " ".join(shown)), code
            assert holes(shown[-1]) <= holes(translations("en").forms[code][-1]) | {"bound"}, code


def test_each_message_is_given_the_values_that_it_names():
    for call in calls_of_say():
        given = {keyword.arg for keyword in call.keywords}
        if isinstance(call.args[0], ast.Constant) and None not in given:
            assert holes(translations("en").forms[call.args[0].value][-1]) <= given, ast.unparse(
                call
            )


def test_no_error_for_a_user_is_worded_in_the_source():
    worded = [
        f"{file.name}: {ast.unparse(node)}"
        for file in SOURCES
        if not FOR_OPERATORS.search(file.as_posix().removeprefix(PROJECT.as_posix()))
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Raise) and node.exc and not FOR_THE_LOG.match(ast.unparse(node.exc))
        for part in ast.walk(node.exc)
        if isinstance(part, ast.Constant) and re.search("[a-z] [a-z]", str(part.value))
    ]
    assert worded == []


def test_every_text_on_the_pages_has_its_ukrainian():
    package = PAGE_TEXTS.parent
    source = "".join(
        f.read_text() for f in [*package.glob("templates/**/*.html"), *package.glob("**/*.py")]
    )
    used = re.findall(r"""(?:\b_|(?:words|self)\.text)\(\s*(?:"([^"]*)"|'([^']*)')""", source)
    ukrainian = translations("uk", PAGE_TEXTS).forms
    assert {double or single for double, single in used} == ukrainian.keys()
    for english, (local,) in ukrainian.items():
        assert local and local.count("{}") == english.count("{}"), english


@pytest.mark.parametrize(
    ("count", "word"), [(1, "подію"), (3, "події"), (11, "подій"), (21, "подію")]
)
def test_ukrainian_counts_take_their_plural(count, word):
    said = say("report.parked", service="risk", count=count)
    assert f"«Ризик» відклала {count} {word}," in UKRAINIAN.word(said.message)


def test_a_users_braces_stay_text_and_an_error_keeps_its_code():
    error = BadInput(say("cell.not-number", cell="{0.__class__}"))
    assert str(error) == "{0.__class__} is not a number"
    assert UKRAINIAN.word(message_of(str(error))) == "{0.__class__} — не число"


def test_a_librarys_complaint_keeps_its_english_and_gains_ukrainian():
    class Form(BaseModel):
        months: int = Field(ge=12)

    with pytest.raises(ValidationError) as refusal:
        Form(months=3)
    said = describe(refusal.value)
    assert said == "months: Input should be greater than or equal to 12"
    assert UKRAINIAN.word(said.message) == "months: має бути не менше за 12"


@pytest.mark.parametrize(
    ("code", "values"),
    [("verdict.from-the-future", {}), ("action.D", {}), ("action.measure", {"count": "many"})],
)
def test_a_message_of_another_version_is_quoted_in_its_english(code, values):
    quoted = recalled("it hums", {"code": code, "values": values})
    said = say("action.withdraw", causes=[quoted])
    assert "it hums" in said and said.message["values"] == {"causes": ["it hums"]}
