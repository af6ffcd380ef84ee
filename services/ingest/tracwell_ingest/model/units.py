"""Units in headers. One that differs from ours is converted or refused, and never overlooked."""

import re
import unicodedata

from tracwell_ingest.model.table import quoted
from tracwell_shared.messages import say

_TRANSLATED = str.maketrans(
    {"μ": "u", "·": "", "*": "", "⋅": "", "-": "", ".": "", " ": "", "×": ""}
)
_PREFIXES = {"": 1, "k": 1e3, "к": 1e3, "K": 1e3, "К": 1e3, "M": 1e6, "М": 1e6, "G": 1e9, "Г": 1e9}
_PREFIXES |= {"m": 1e-3, "м": 1e-3, "u": 1e-6, "мк": 1e-6}
_BASES = {
    "ohm": "Ω|ohm|Ohm|Ом|ом",
    "volt": "V|В|v|в",
    "ampere": "A|А",
    "metre": "m|м",
    "second": "s|с|сек|sec",
    "pascal": "Pa|Па",
    "newton": "N|Н",
    "watt": "W|Вт",
    "energy": "Wh|Втгод|Втч",
}
_OTHERS = {
    ("second", 3600.0): "h|hr|hrs|hour|hours|год|година|години|годин|ч|час|часы|часов",
    ("second", 60.0): "min|minutes|хв|хвилини|хвилин|мин|минуты|минут",
    ("second", 86_400.0): "d|days|діб|дні|днів|доба|сут|сутки|дни|дней",
    ("metre", 0.01): "cm|см",
    ("share", 1.0): "ppm|ul/l|мкл/л|г/т|mg/kg|мг/кг",
    ("percent", 1.0): "%",
    ("celsius", 1.0): "°c|°с|c|degc",
    ("tonne", 1.0): "t|tonnes|т|тонн|тон",
    ("tonne", 0.001): "kg|кг",
    ("speed", 1.0): "km/h|kmh|км/год|км/ч",
    ("work", 1.0): "tkm|ткм|tonnekm|ткмбрутто",
    ("year", 1.0): "years|year|y|роки|років|лет|годы|рік",
    ("year", 1 / 12): "months|міс|місяці|місяців|мес|месяцев",
}
_MULTIPLES = {"тис": 1e3, "тыс": 1e3, "thousand": 1e3, "млн": 1e6, "million": 1e6, "млрд": 1e9}
OF_COLUMN = {"duration_h": "h", "delay_h": "h", "tonne_km": "tkm", "speed_kmh": "km/h"}
OF_COLUMN |= {"energy_mwh": "MWh", "normative_life_years": "years"}
OF_COLUMN |= {f"mass_{train}_t": "t" for train in ("freight", "passenger", "suburban")}
OF_COLUMN |= {
    f"{work}_hours": "h" for work in ("diagnosis", "maintenance", "repair", "replacement")
}


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).translate(_TRANSLATED)


def _multiple(unit: str) -> tuple[float, str]:
    found = re.match("|".join(_MULTIPLES), unit, re.IGNORECASE)
    return (_MULTIPLES[found[0].lower()], unit[found.end() :]) if found else (1, unit)


def _measure(unit: str) -> tuple[str, float] | None:
    times, unit = _multiple(_plain(unit))
    for (quantity, size), names in _OTHERS.items():
        if unit.lower() in names.split("|"):
            return quantity, times * size
    for quantity, names in _BASES.items():
        for name in names.split("|"):
            if unit.endswith(name) and (prefix := unit[: -len(name)]) in _PREFIXES:
                return quantity, times * _PREFIXES[prefix]
    return None


def factor(given: str, wanted: str) -> float | None:
    """What turns values in one unit into the other; None where either is not known."""
    if _plain(given) == _plain(wanted):
        return 1
    ours, theirs = _measure(wanted), _measure(given)
    if not ours or not theirs:
        return 1 if _plain(given).casefold() == _plain(wanted).casefold() else None
    if ours[0] != theirs[0]:
        raise ValueError(say("unit.inconvertible", given=quoted(given), wanted=quoted(wanted)))
    return theirs[1] / ours[1]


def column_factor(column: str, unit: str) -> float:
    """For one of our own columns. Money has no unit of ours, but its thousands are heeded."""
    if column.endswith("cost"):
        return _multiple(_plain(unit))[0]
    if column not in OF_COLUMN:
        return 1
    if (found := factor(unit, OF_COLUMN[column])) is None:
        raise ValueError(say("unit.unknown", unit=quoted(unit), wanted=OF_COLUMN[column]))
    return found


def scaled(value: float, by: float) -> float:
    return value if by == 1 else float(f"{value * by:.15g}")
