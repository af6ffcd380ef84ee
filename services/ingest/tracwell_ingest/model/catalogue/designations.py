"""The class that a model's designation belongs to, as ТДТНЖ-40000/110 or ВАБ-49."""

import re
import unicodedata

from tracwell_ingest.model.catalogue.classes import CLASSES
from tracwell_shared.contracts.equipment import Cooling
from tracwell_shared.contracts.names import fold
from tracwell_shared.messages import translations

_SAME_LETTER = str.maketrans("ЭЄЁИЇ‐‑‒–—−\\", "ЕЕЕІІ------/")
_BY_LOOK = str.maketrans("ABCEHIKMOPTXY", "АВСЕНІКМОРТХУ")
_BY_SOUND = str.maketrans("ABCDEFGIKLMNOPRSTUVZ", "АБЦДЕФГІКЛМНОПРСТУВЗ")
_START = r"(?<![\w/-])"

# Cooling by М, Д or Ц means oil; a dry transformer has С there.
_TRANSFORMER = re.compile(
    _START + r"(?:А?[ТО]|УТ)Р?(?P<cooling>М|ДЦ|Д|Ц)(?P<build>[ТНЖПУГСФЗЕРШВБД]{0,5})"
    r"(?:[- ]{0,3}(?P<power>\d[\d.,]*(?: \d{3})?)"
    r"(?:(?: ?/ ?|-(?=(?:6|10|27|35|110|150|220|330)\b))(?P<kv>\d+))?|(?!\w))"
)
_COOLING: dict[str, Cooling] = {"М": "ONAN", "Д": "ONAF", "ДЦ": "OF", "Ц": "OF"}
_OF_A_BUSHING = re.compile(r"(ВВ[ОІ]Д|BUSHING) .*\d")
_CONVERTER_BUILDS = ("ПУ", "РУ", "П")
_MODELS = {
    "vacuum-breaker": r"ВВ ?[/-]? ?(TEL|ТЕL|ТЕЛ)|VD4|3AH\d|EVOLIS|ВР(1|2|3|27|35)(?!\d)|"
    r"(ВВТЕ|ВВЕ|ВВК|ВВС|ВВФ|ВБП?Е[СКТ]?|ВРС|ВБЦ|ВБН[КТ]?|ВБЗ[ЕО])(-М)?#",
    "sf6-breaker": r"(ВГТ|ВЕБ|ВГБ[ЕУ]?|ВГУ|ВГП|ВГК|LTB|HPL)#|3AP[12]|GL ?3\d\d|LF ?[123]\b",
    "oil-breaker": r"(ВМ[ПГКТО][ЕП]?|ВМУЕ|ВПМП?|МКП|МГГ?)#|ВКЕ?(-М)?-10\b|"
    r"(ВМ|ВТД?|С)-35|У-(110|220)\b",
    "dc-breaker": r"(ВАБ|ВАТ|UR)#|АБ-2/4|GERAPID",
    "rectifier": r"(ПВЕ|ПВКЕ?|УВКЕ)#|(В-)?ТП(ЕД|ДЕ)",
    "disconnector": r"(ОДЗ?|РНД\(З\)|РНДЗ?|РДЗ|РЛНДЗ?|РВЗ|РВФЗ?|РВРЗ?|РВКЗ?|"
    r"РГ[НПД]{0,2}|РК[СЖМ]З?)#|"
    r"РВО?-\d+/\d",
    "arrester": r"ОПН|(РВ[СОПМ]|РВМГ|РВКУ|РМВУ|РВБК)#",
    "bushing": r"(ГМТ[АБ]?|ГБМТ|БМТ[ПУ]?|ГМВБ?|БМВ[ПУ]?)(ІІ|II)?#",
    "tap-changer": r"(РПН|РНОА|РНТА?)\b|РС-[349]\b",
    "current-transformer": r"(ТФЗМ|ТФНД?|ТОЛ|ТПОЛ|ТПЛМ?|ТЛМ|ТЛК|ТВТ|ТОГФ?|ТБМО|ТЛШ|ТПШЛ)#",
    "voltage-transformer": r"(НКФ|НТМІ|НАМІТ?|З?НО[МЛ]П?|НДЕ)#",
    "reactor": r"(РБФА-?У?|РЖФА|ФРОМ|РОБС)#",
    "capacitor": r"(ФМТ|КСК?[0-2]?|КЕКФ?[0-2]?|ФСТ)-\d+[.,]?\d*-\d",
    "charger": r"ВАЗП|(УЗП|ЗВУ)#",
    "battery": r"(СК|СН)-\d{1,4}$|\d* ?(OPZ[SV]|GROE|OGI)(?![A-Z])",
}
_PATTERNS = {
    like: re.compile(f"{_START}(?:{models.replace('#', r'[-. ]{0,3}[0-9]')})")
    for like, models in _MODELS.items()
}


def class_named(text: str) -> str | None:
    """By its own name, in either language."""
    for like in CLASSES:
        names = (like, *(translations(language).term(like) for language in ("en", "uk")))
        if fold(text) in map(fold, names):
            return like
    return None


def class_of(designation: str) -> str | None:
    """None unless it is sure."""
    for each in _spellings(designation):
        models = (like for like, pattern in _PATTERNS.items() if pattern.search(each))
        if _OF_A_BUSHING.match(each):
            return "bushing"
        if like := next(models, None) or _transformer(each):
            return like
    return class_named(designation)


def cooling_of(designation: str) -> Cooling | None:
    """М is natural, Д has fans, and Ц or ДЦ has pumps.

    >>> cooling_of("ТДТНЖ-40000/110")
    'ONAF'
    """
    found = next(filter(None, map(_TRANSFORMER.search, _spellings(designation))), None)
    return _COOLING[found["cooling"]] if found else None


def _spellings(designation: str) -> list[str]:
    """Latin letters are tried by their look, and then by their sound."""
    text = unicodedata.normalize("NFKC", designation[:200]).upper().translate(_SAME_LETTER)
    sounded = text.replace("ZH", "Ж").translate(_BY_SOUND)
    return list(dict.fromkeys([text, text.translate(_BY_LOOK), sounded]))


def _transformer(text: str) -> str | None:
    if not (found := _TRANSFORMER.search(text)):
        return None
    power = re.sub(r"\D", "", found["power"] or "")
    if found["cooling"] != "М" and 0 < len(power) < 4:
        return None  # so small a figure is its voltage, and not its power
    if found["kv"]:
        kv = int(found["kv"])
        return f"oil-transformer-{35 if kv <= 72 else 110 if kv <= 170 else 220}"
    is_small = found["cooling"] == "М" and found["build"] in ("", "Г", "Ж", "З", "Ф")
    # With no voltage, only the kinds that are never built for more than 35 kV.
    if found["build"] in _CONVERTER_BUILDS or (is_small and 2 <= len(power) <= 4):
        return "oil-transformer-35"
    return None
