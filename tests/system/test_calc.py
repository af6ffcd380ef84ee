import json

import pytest

from tests.support.command import as_json, tracwell
from tests.support.outside import reference

pytestmark = pytest.mark.whole

METHODS = ["desirability", "condition", "train-loss", "risk", "margin-life", "exponential-life"]
METHODS += ["factor-wear", "thermal-ageing", "lifetime-fit", "availability"]
METHODS += ["readiness-interval", "detection-interval", "downtime-interval", "minimax-inspection"]
METHODS += ["age-replacement", "repair-envelope"]


def test_the_reference_values_hold_in_a_batch_and_over_http(system):
    lines = [line for method in METHODS for line in reference(method)]
    printed = tracwell("calc", "--batch", "-", input="\n".join(map(json.dumps, lines))).stdout
    assert {line["method"] for line in lines} == set(METHODS)
    for line, output in zip(lines, map(json.loads, printed.splitlines()), strict=True):
        for name, expected in line["output"].items():
            close = expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-5)
            assert output[name] == close, (line["method"], name)
        assert system.client.post(f"/v1/calc/{line['method']}", line["input"]) == output


def test_inputs_can_be_options():
    reading = ["--value", "-5", "--nominal=0", "--low-limit", "-10"]
    assert as_json("calc", "desirability", *reading)["k"] == 0.5
    result = as_json("calc", "condition", "--normative-resource", 80, "--d", "0.8,0.2")
    assert (result["D"], result["state"]) == (0.4, "pre_emergency")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("desirabilty", "did you mean desirability"),
        ("desirability --value nan --nominal 0 --high-limit 1", "value: "),
        ("desirability --value 1 --nominal 1 --high-limit 1", "above the nominal"),
        ("desirability --value 1 --nominal 1 --hi-limit 2", "hi_limit"),
    ],
)
def test_input_with_no_answer_is_told_why(arguments, cause):
    assert cause in tracwell("calc", *arguments.split(), code=2).stderr


def test_a_bad_line_in_a_batch_keeps_its_place():
    good = json.dumps({"method": "risk", "input": {"series": [2, 2]}})
    done = tracwell("calc", "--batch", "-", input=f"{{oops\n{good}\n", code=2)
    first, second = map(json.loads, done.stdout.splitlines())
    assert ("error" in first, second["R"], "line 1" in done.stderr) == (True, 2, True)
