"""Units in headers. One that differs from ours is converted or refused, and never overlooked."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from tracwell_ingest.model.remarks import ColumnError, quoted
from tracwell_shared.bounds import bound_of, bounded
from tracwell_shared.messages import say, translations

_TRANSLATED = str.maketrans(
    {"μ": "u", "·": "", "*": "", "⋅": "", "-": "", ".": "", " ": "", "×": ""}
)
_PREFIXES = {"": 1, "k": 1e3, "к": 1e3, "K": 1e3, "К": 1e3, "M": 1e6, "М": 1e6, "G": 1e9, "Г": 1e9}
_PREFIXES |= {"m": 1e-3, "м": 1e-3, "u": 1e-6, "мк": 1e-6, "p": 1e-12, "п": 1e-12}
_BASES = {
    "ohm": "Ω|ohm|Ohm|ohms|Ohms|Ом|ом",
    "resistivity": "Ωm|ohmm|Ohmm|Омм",
    "tension": "N/m|Н/м",
    "farad": "F|Ф",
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
    ("second", 1.0): "secs|second|seconds|секунд|секунди|секунды",
    ("second", 3600.0): "h|hr|hrs|hour|hours|год|година|години|годин|годинах|ч|час|часы|часов|"
    "часах|h:mm|hh:mm|hh:mm:ss|год:хв|гг:хх|ч:мм|чч:мм",
    ("second", 60.0): "min|mins|minute|minutes|хв|хвил|хвилини|хвилин|хвилинах|мин|минуты|минут|"
    "минутах",
    ("second", 86_400.0): "d|day|days|діб|дні|днів|доба|доби|сут|сутки|суток|дни|дней",
    ("second", 604_800.0): "weeks|тижні|тижнів|недели|недель",
    ("metre", 0.01): "cm|см",
    ("metre", 1609.344): "mi|mile|miles",
    ("share", 1.0): "ppm|ппм|млн1|104%об|10−4%об|%об104|%об10−4",
    ("share", 1e-3): "ppb",
    ("by volume", 1.0): "ul/l|мкл/л|ppmv|см3/м3",
    ("by volume", 1e3): "ml/l|мл/л",
    ("by volume", 1e4): "%об|об%|%обєму|%об'єму|%об’єму|%объема|%vol|vol%|%byvolume|%v/v",
    ("by mass", 1.0): "г/т|g/t|mg/kg|мг/кг|ppmw",
    ("by mass", 1e4): "%мас|мас%|%маси|%масс|%массы|%mass|%bymass|wt%|%wt",
    ("percent", 1.0): "%|pct|percent",
    ("percent", 100.0): "fraction|pu|во|ое|віднод|отнед|частка|доля",
    ("charge", 1.0): "ah|агод|ач",
    ("alkali", 1.0): "mgkoh/g|мгкон/г|мгkoh/г|мгкон/гмасла|мгкон/голиви|мгкон/1г|мгкон|"
    "мгконна1г|мгконна1гмасла|мгконна1голиви",
    ("resistivity", 0.01): "ωcm|омсм",
    ("tension", 1e-3): "dyn/cm|dynes/cm",
    ("volt", 1e3): "kv/25mm|кв/2,5мм",
    ("newton", 9.80665): "kgf|кгс",
    ("pascal", 1e5): "bar|бар",
    ("pascal", 98_066.5): "kgf/cm2|кгс/см2",
    ("thermal", 1.0): "k/w|к/вт|°c/w|°с/вт",
    ("celsius", 1.0): "°c|°с|oc|oс|c|degc|градс",
    ("fahrenheit", 1.0): "°f|degf",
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
OF_COLUMN |= {"total_delay_h": "h", "tau_oil": "min", "tau_winding": "min"}
OF_COLUMN |= {f"{work}_norm_years": "years" for work in ("diagnosis", "repair", "replacement")}
OF_COLUMN |= {"lead_time_months": "months", "current_ka": "kA", "rated_current": "A"}
OF_COLUMN |= {"after_current_ka": "kA"}
OF_COLUMN |= {
    f"{work}_hours": "h" for work in ("diagnosis", "maintenance", "repair", "replacement")
}


_SHARES = ("share", "by volume", "by mass")
_NO_UNIT = {"", "—", "–", "во", "ое", "од", "ед", "бал", "бали", "балів", "баллы", "шт"}
_OFFERED = (
    *("s", "min", "h", "days", "ms", "years", "months", "V", "kV", "mV", "A", "mA", "µA"),
    *("µΩ", "mΩ", "Ω", "kΩ", "MΩ", "GΩ", "mm", "cm", "N", "kgf", "MPa", "kPa", "bar"),
    *("ppm", "mg/kg", "% vol", "% mass", "fraction", "kWh", "MWh", "t", "kg"),
)
_WORD = re.compile(r"[^\s,;()（）\[\]_]+")
_HUMP = re.compile(r"(?<=[a-zа-яії]{3})(?=[A-ZА-Я][a-zа-я]|H$)|(?<=[a-z]{2})\.(?=[A-Za-z]{3})")
MOST_WORDS = 16


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).translate(_TRANSLATED)


def _multiple(unit: str) -> tuple[float, str]:
    found = re.match("|".join(_MULTIPLES), unit, re.IGNORECASE)
    return (_MULTIPLES[found[0].lower()], unit[found.end() :]) if found else (1, unit)


@lru_cache(maxsize=4096)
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


def quantity_of(unit: str) -> str | None:
    """What it measures, if it is known."""
    found = _measure(unit) if len(unit) < 40 else None
    return found[0] if found else None


def is_no_unit(text: str) -> bool:
    """What a row of units has under a pure number."""
    return _plain(text).lower() in _NO_UNIT


def partings(header: str) -> Iterator[tuple[str, str]]:
    """Each way to part it into a name and a unit that we know, wherever that stands in it, as in
    `duration_minutes`, `DurationMin` or `tg δ, % at 90 °C`. The longest unit comes first.
    """
    words = _WORD.findall(_HUMP.sub(" ", header[:200]))
    for size in range(min(len(words) - 1, 6), 0, -1) if len(words) <= MOST_WORDS else ():
        for start in range(len(words) - size, -1, -1):
            unit, is_last = " ".join(words[start : start + size]), start + size == len(words)
            quantity = quantity_of(unit)
            is_condition = quantity == "celsius" and start > 0 and words[start - 1].isdigit()
            if quantity and not is_condition and (is_last or len(unit) > 1 or unit == "%"):
                yield " ".join([*words[:start], *words[start + size :]]), unit


def kin(unit: str) -> list[str]:
    """The usual units that convert to it."""
    found = [unit]
    for each in _OFFERED:
        with suppress(ValueError):
            found += [each] * bool(each != unit and factor(each, unit))
    return found


def factor(given: str, wanted: str) -> float | None:
    """What turns values in one unit into the other; None where either is not known."""
    if _plain(given) == _plain(wanted):
        return 1
    ours, theirs = _measure(wanted), _measure(given)
    if not ours or not theirs:
        spellings = (_plain(each).casefold() for each in (wanted, translations("uk").term(wanted)))
        return 1 if _plain(given).casefold() in spellings else None
    quantities = {ours[0], theirs[0]}
    if ours[0] == "percent" and theirs[0] in _SHARES:
        return theirs[1] / 1e4  # but not back: a bare % of water may be of saturation
    if len(quantities) > 1 and not ("share" in quantities and quantities <= {*_SHARES}):
        raise ValueError(say("unit.inconvertible", given=quoted(given), wanted=quoted(wanted)))
    return theirs[1] / ours[1]


def sure_factor(column: str, given: str, wanted: str) -> float:
    """Refuses the column unless its unit converts."""
    if (quantity_of(given), quantity_of(wanted)) == (quantity_of("A"), quantity_of("%")):
        raise ColumnError(column, say("unit.load-in-amperes"))
    try:
        found = factor(given, wanted)
    except ValueError as error:
        raise ColumnError(column, say("unit.mistaken", why=str(error), wanted=wanted)) from None
    if found is None:
        raise ColumnError(column, say("unit.unknown", unit=quoted(given), wanted=wanted))
    return found


def column_factor(column: str, unit: str) -> float:
    """For one of our own columns. Money has no unit of ours, but its thousands are heeded."""
    if column.endswith("cost") or column.startswith("trains_"):
        return _multiple(_plain(unit))[0]
    if column not in OF_COLUMN:
        return 1
    return sure_factor(column, unit, OF_COLUMN[column])


def scaled(value: float, by: float) -> float:
    return value if by == 1 else bounded(float(f"{value * by:.15g}"), bound_of(value))
