"""Whatever numbers a method is given, it answers, or says why it cannot."""

import json
from contextlib import suppress
from itertools import combinations, product
from random import Random

import pytest

from tests.support.calc_inputs import EXTREMES, ORDINARY, changed, places
from tracwell_infra import services
from tracwell_shared.errors import BadInput

METHODS = {
    name: (method, services.load(owner).policy())
    for owner in services.NAMES
    for name, method in services.methods(owner).items()
}


@pytest.mark.parametrize("name", METHODS)
def test_extreme_numbers_get_an_answer_or_a_refusal(name):
    (method, policy), given = METHODS[name], ORDINARY[name]
    assert method(given, policy)
    alone = [{place: number} for place in places(given) for number in EXTREMES]
    pairs = [
        dict(zip(both, numbers, strict=True))
        for both in combinations(places(given), 2)
        for numbers in product(EXTREMES, repeat=2)
    ]
    for numbers in alone + Random(1).sample(pairs, 50):
        with suppress(BadInput):
            json.dumps(method(changed(given, numbers), policy), allow_nan=False)


@pytest.mark.parametrize(
    ("exposure", "defects", "failures"), [(2e-313, 1251, 10**9), (2e-313, 14698, 40357)]
)
def test_rates_beyond_any_number_are_refused(exposure, defects, failures):
    method, policy = METHODS["detection-interval"]
    with pytest.raises(BadInput, match="too large or too small"):
        method({"exposure": exposure, "defects_found": defects, "failures": failures}, policy)
