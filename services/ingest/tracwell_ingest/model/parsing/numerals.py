"""Numbers as people write them."""

import re
from collections.abc import Callable
from typing import Literal

from tracwell_ingest.model.remarks import quoted
from tracwell_shared.messages import say

Mark = Literal["comma", "point"]

PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""1,234 may be a thousand and more, or one and a bit."""
_SPACED = re.compile(r"[+-]?[0-9]{1,3}([ '][0-9]{3})+([.,][0-9]+)?")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?"),
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?"),
}
_FRACTION = re.compile(r"[+-]?[0-9]*([.,])[0-9]+")
_SIGNS = str.maketrans("−–‐‑\u00a0\u202f\u2009’Ее", "----   'Ee")


def decimal_mark_of(text: str) -> Mark | None:
    """What one cell proves about the file's decimal mark."""
    text = text.translate(_SIGNS).replace(" ", "").lstrip("<>≤≥")
    if (found := _FRACTION.fullmatch(text)) and not EITHER_WAY.fullmatch(text):
        return "comma" if found[1] == "," else "point"
    for separator, grouped in _GROUPED.items():
        if (found := grouped.fullmatch(text)) and found[2]:  # as in 1.500,5
            return "comma" if separator == "." else "point"
    return None


def parse_number(text: str, mark: Callable[[str], Mark]) -> float:
    """`mark` is asked only about a number that reads either way."""
    clean = text.translate(_SIGNS).strip()
    if _SPACED.fullmatch(clean):
        clean = clean.replace(" ", "").replace("'", "")
    elif EITHER_WAY.fullmatch(clean):
        clean = clean.replace("." if mark(clean) == "comma" else ",", "")
    else:
        for separator, grouped in _GROUPED.items():
            if grouped.fullmatch(clean):
                clean = clean.replace(separator, "")
                break
    clean = clean.replace(",", ".")
    if not PLAIN.fullmatch(clean):
        raise ValueError(say("cell.not-number", cell=quoted(text)))
    return float(clean)
