"""Names that may be one name, mistyped. Numbers are never slips: ЕЧЕ-12 is not ЕЧЕ-21."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher
from functools import lru_cache

from tracwell_ingest.model.parsing.synonyms import without_prefix
from tracwell_shared.contracts.names import fold

SHORTEST_WITH_A_SLIP = 5
LEAST_LIKENESS = 0.84


@lru_cache(maxsize=1 << 14)
def skeleton(name: str) -> tuple[str, tuple[str, ...]]:
    """Its letters and its numbers, with no punctuation."""
    numbers = tuple(each.lstrip("0") for each in re.findall("[0-9]+", name))
    return "".join(filter(str.isalpha, fold(name))), numbers


def nearly(name: str, known: Collection[str]) -> list[str]:
    letters, numbers = skeleton(name)
    alike = (each for each in known if skeleton(each)[1] == numbers and each != name)
    found = {each for each in alike if _is_slip(name, each, letters, skeleton(each)[0])}
    if bare := _bare(name):
        found |= {
            each for each in known if _bare(each) == bare and not (numbers and skeleton(each)[1])
        }
    return sorted(found - {name})


@lru_cache(maxsize=1 << 14)
def _bare(name: str) -> str:
    """With no ТП or ЕЧЕ-5 before it; empty unless that leaves a word."""
    rest = fold(without_prefix(name))
    return rest if rest.isalpha() else ""


def _is_slip(name: str, other: str, letters: str, others: str) -> bool:
    if letters == others:
        return True
    are_lettered = all(re.search(r"[\W\d_][^\W\d]{1,3}$", each) for each in (name, other))
    if are_lettered or min(len(letters), len(others)) < SHORTEST_WITH_A_SLIP:
        return False  # as Station A and Station B
    is_one_letter = len(letters) == len(others) and sum(map(str.__ne__, letters, others)) == 1
    return is_one_letter or SequenceMatcher(None, letters, others).ratio() >= LEAST_LIKENESS
