"""The three phases, as people write them: by letter in either alphabet, by number or by colour."""

import re

PHASE_OF_LETTER = dict(zip("aа1жbвб2зcс3чк", "AAAABBBBBCCCCC", strict=True))
_OF_DIRECT_CURRENT = {"+": "+", "-": "−", "−": "−"}
_NO_POLE = re.compile(
    r"^(фаз[аиы]|полюс[аи]?|phases?|poles?|ph|ф)|\s(і|й|та|и|and)(?=\s)|l(?=\d)|[n0g\s.,;/_+-]"
)
"""A leading word, "and", the earth and punctuation."""


def poles_in(text: str | None) -> frozenset[str]:
    """The poles that a trip's log names. It is empty if they cannot be told, which means all.

    >>> [sorted(poles_in(text)) for text in ("фази С і А", "A+B", "L2N", "усі", "3ф")]
    [['A', 'C'], ['A', 'B'], ['B'], [], []]
    """
    if text in _OF_DIRECT_CURRENT:
        return frozenset(_OF_DIRECT_CURRENT[text])
    letters = _NO_POLE.sub("", (text or "").lower())
    is_known = set(letters) <= PHASE_OF_LETTER.keys()
    return frozenset(map(PHASE_OF_LETTER.__getitem__, letters) if is_known else ())
