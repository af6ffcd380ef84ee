"""The routines that railways usually have, and how people word them."""

import re
from typing import NamedTuple

from tracwell_shared.contracts.equipment import WorkKind


class UsualRoutine(NamedTuple):
    code: str
    kind: WorkKind
    needs_outage: bool
    wording: str


USUAL = (
    UsualRoutine(
        "Проба оливи",
        "diagnosis",
        False,
        r"(відбір |отбор )?(проб[аи]?|аналіз|анализ) (оливи|масла)|oil sampl\w+|харг",
    ),
    UsualRoutine("ТВК", "diagnosis", False, r"твк|теплов[іи]з\w+( \w+)?|thermograph\w+"),
    UsualRoutine("Огляд", "diagnosis", False, r"огляд|осмотр|обх[іо]д|inspection|round"),
    UsualRoutine(
        "ТО", "maintenance", False, r"то|технічне обслуговування|техническое обслуживание"
    ),
    UsualRoutine(
        "ПР", "maintenance", True, r"пр|тр|(поточний|текущий|пот\.?|тек\.?) ?рем\w*|current repair"
    ),
    UsualRoutine(
        "МВ", "diagnosis", True, r"мв|мрв|ми|мри|міжремонтні випробування|межремонтные испытания"
    ),
    UsualRoutine("СР", "repair", True, r"ср|(середній|средний) рем\w*"),
    UsualRoutine("КР", "repair", True, r"кр|(капітальний|капитальный|кап\.?) ?рем\w*|overhaul"),
)
INSPECTION, CURRENT_REPAIR = USUAL[2], USUAL[4]
ROUND_CODES = ("ТВК", "Огляд")
"""These are done on a round, and are no test."""
_LATIN_LOOKALIKES = str.maketrans("TOPKMBC", "ТОРКМВС")
_PATTERNS = [(each, re.compile(each.wording, re.IGNORECASE)) for each in USUAL]


def usual_routine(text: str) -> UsualRoutine | None:
    """The one that a code or a few words mean.

    >>> usual_routine("Поточний ремонт").code, usual_routine("ТР").kind, usual_routine("ремонт")
    ('ПР', 'maintenance', None)
    """
    text = " ".join(text.split())
    text = text.translate(_LATIN_LOOKALIKES) if len(text) == 2 else text
    return next((each for each, pattern in _PATTERNS if pattern.fullmatch(text)), None)


def routine_in_note(note: str | None) -> UsualRoutine | None:
    """The one that a note begins with, as in "Поточний ремонт привода"."""
    words = re.findall(r"[\w.]+", (note or "")[:80])
    starts = (" ".join(words[:count]).rstrip(".") for count in (1, 2) if count <= len(words))
    return next(filter(None, map(usual_routine, starts)), None)
