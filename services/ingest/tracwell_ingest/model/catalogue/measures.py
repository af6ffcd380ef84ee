"""What substations measure: each parameter's unit, and what protocols and lab sheets call it.

Its names in both languages are terms of the shared catalogue of messages.
"""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from tracwell_shared.contracts.names import fold
from tracwell_shared.messages import translations
from tracwell_shared.numbers import group_by


class Measure(NamedTuple):
    unit: str | None
    synonyms: str
    """@ stands for any way to write tan δ."""


MEASURES = {
    "h2": Measure("ppm", "hydrogen|водень|водню|водород|водорода"),
    "ch4": Measure("ppm", "methane|метан|метану|метана"),
    "c2h6": Measure("ppm", "ethane|етан|етану|этан|этана"),
    "c2h4": Measure("ppm", "ethylene|етилен|етилену|этилен|этилена"),
    "c2h2": Measure("ppm", "acetylene|ацетилен|ацетилену|ацетилена"),
    "co": Measure(
        "ppm",
        "carbon monoxide|оксид вуглецю|окис вуглецю|монооксид вуглецю|чадний газ|"
        "оксид углерода|окись углерода",
    ),
    "co2": Measure(
        "ppm",
        "carbon dioxide|діоксид вуглецю|двоокис вуглецю|двооксид вуглецю|"
        "вуглекислий газ|диоксид углерода|двуокись углерода|углекислый газ",
    ),
    "o2": Measure("ppm", "oxygen|кисень|кислород"),
    "n2": Measure("ppm", "nitrogen|азот"),
    "load": Measure("%", "завантаження|загрузка|нагрузка"),
    "top_oil": Measure(
        "°C", "top oil temperature|верхні шари оливи|температура верхних слоев масла"
    ),
    "ambient": Measure("°C", "ambient temperature|температура довкілля|температура воздуха"),
    "gas_content": Measure("%", "газовміст|газосодержание|общее газосодержание"),
    "breakdown_voltage": Measure(
        "kV",
        "bdv|dielectric strength|dielectric breakdown|dielectric rigidity|"
        "напруга пробою|електрична міцність|uпр|uпроб|пробивное напряжение|"
        "напряжение пробоя|электрическая прочность",
    ),
    "water": Measure(
        "mg/kg",
        "moisture|h2o|вода|води|волога|вологи|вологість|влагосодержание|воды|влаги|влажность",
    ),
    "acidity": Measure(
        "mg KOH/g",
        "acid number|neutralisation number|neutralization number|кч|кислотність|кислотное число",
    ),
    "oil_tan_delta": Measure("%", "@90|@|dissipation factor|dielectric dissipation factor|ddf"),
    "oil_tan_delta_70": Measure("%", "@70"),
    "oil_tan_delta_20": Measure("%", "@20"),
    "resistivity": Measure(
        "GΩ·m", "resistivity90|питомий опір90|питомий об'ємний опір90|удельное сопротивление90"
    ),
    "colour": Measure(None, "color|color number|колір|цвет"),
    "interfacial_tension": Measure("mN/m", "ift|міжфазний натяг|поверхностное натяжение"),
    "flash_point": Measure("°C", "t спалаху|tсп|температура вспышки|t вспышки|tвсп"),
    "soluble_acids": Measure(
        "mg KOH/g",
        "водорозчинних кислот|водорозчинні кислоти та луги|врк|"
        "водорастворимые кислоты|водорастворимых кислот",
    ),
    "impurities": Measure(
        "mg/kg",
        "механічних домішок|мех домішки|механические примеси|механических примесей|мех примеси",
    ),
    "inhibitor": Measure("%", "іонол|антиокислювальна присадка|ионол|ионола"),
    "furfural": Measure("ppm", "2fal|фурфурол"),
    "polymerisation": Measure(None, "dp|degree of polymerization|степень полимеризации"),
    "insulation_resistance": Measure("MΩ", "r60|rіз|rиз|сопротивление изоляции"),
    "absorption_ratio": Measure(None, "r60/r15|кабс|коэффициент абсорбции"),
    "winding_tan_delta": Measure(
        "%",
        "@обмоток|@обмотки|@ізоляція|@ізоляція обмоток|@изоляция обмоток|@winding|"
        "@ізоляції|@изоляции|@изоляции обмоток|winding power factor",
    ),
    "winding_resistance_spread": Measure(
        "%", "розбіжність опорів обмоток|разброс сопротивлений обмоток"
    ),
    "bushing_tan_delta": Measure("%", "@|@1|@20|@ізоляції|@изоляции|power factor"),
    "capacitance_change": Measure("%", "δc1|зміна ємності|изменение емкости|изменение емкости c1"),
    "contact_resistance": Measure(
        "µΩ",
        "перехідний опір|опір контактів|опір головного кола|"
        "опір струмопровідного кола|rпер|rконт|переходное сопротивление|"
        "переходное сопротивление контактов|сопротивление контактов",
    ),
    "opening_time": Measure(
        "ms",
        "час вимкнення|час відключення|время отключения|час вимикання|"
        "власний час вимикання|власний час відключення|"
        "tвідкл|tоткл|собственное время отключения",
    ),
    "closing_time": Measure(
        "ms",
        "час увімкнення|час включення|время включения|час вмикання|"
        "власний час вмикання|власний час включення|tвкл|"
        "собственное время включения",
    ),
    "pole_spread": Measure("ms", "різночасність|разновременность|разновременность полюсов"),
    "contact_wear": Measure("mm", "износ контактов"),
    "sf6_purity": Measure("%", "чистота sf6|чистота элегаза"),
    "sf6_water": Measure("ppmv", "sf6 moisture|влажность элегаза"),
    "so2": Measure("ppm", "діоксид сірки|диоксид серы"),
    "sf6_pressure": Measure("MPa", "давление элегаза"),
    "contact_pressure": Measure(
        "kgf",
        "contact force|натиск головних контактів|контактне натискання|"
        "нажатие контактов|нажатие главных контактов",
    ),
    "contact_gap": Measure(
        "mm",
        "зазор між контактами|розхил головних контактів|раствор контактов|зазор между контактами",
    ),
    "trip_setting_error": Measure("%", "похибка уставки|отклонение уставки"),
    "arc_chute_wear": Measure("%", "знос дугогасильної камери|износ дугогасительной камеры"),
    "reverse_current": Measure("mA", "обратный ток"),
    "thermal_resistance": Measure("K/W", "тепловое сопротивление"),
    "current_imbalance": Measure("%", "небаланс струмів|неравномерность распределения тока"),
    "capacity": Measure("%", "ємність|фактична ємність|емкость|фактическая емкость"),
    "cell_voltage": Measure("V", "напруга елемента|напряжение элемента"),
    "internal_resistance": Measure("mΩ", "внутреннее сопротивление"),
    "conduction_current": Measure("mA", "leakage current|струм витоку|ток проводимости|ток утечки"),
    "rise_over_like_part": Measure("°C", "избыточная температура"),
    "rise_over_air": Measure("°C", "превышение температуры"),
    "inspection": Measure(None, "огляд|результат огляду|внешний осмотр|осмотр"),
    "conclusion": Measure(None, "заключение испытателя"),
}
POSSIBLE = {
    "breakdown_voltage": (1, 150),
    "water": (0.5, 1000),
    "impurities": (0.1, 1000),
    "flash_point": (20, 400),
    "insulation_resistance": (0.001, 1e8),
    "contact_resistance": (0.5, 1e6),
    "opening_time": (1, 2000),
    "closing_time": (1.5, 5000),
    "sf6_purity": (10, 100),
    "capacity": (1.5, 140),
    **dict.fromkeys(("h2", "ch4", "c2h6", "c2h4", "c2h2"), (0, 150_000)),
}
"""In its own unit. A value outside, other than 0, is in some other unit."""
DISSOLVED = ("h2", "ch4", "c2h6", "c2h4", "c2h2", "co", "co2", "o2", "n2")

_TAN_DELTA = (
    "tgδ|tanδ|tg|tgd|tand|tan delta|tg delta|tg дельта|тангенс|тангенс дельта|тангенс δ|"
    "тангенс кута діелектричних втрат|тангенс кута втрат|тангенс угла диэлектрических потерь"
)
_IDLE_WORDS = (
    "oil|in|of|at|content|concentration|dissolved|mean|average|"
    "масла|масло|маслі|масле|оливи|олива|оливі|трансформаторного|трансформаторної|"
    "вміст|концентрація|содержание|концентрация|середня|середнє|среднее|"
    "в|у|за|при|температурі|температуре|t|закритому|тиглі|закрытом|тигле"
)
_DEGREES = re.compile(r"(?<=[0-9]) ?[°º˚]? ?[cс]\b(?!\d)|(?<=[0-9]) ?[°º˚℃]", re.IGNORECASE)
_WORD = re.compile(r"[^\W_]+|[%‰]")
_LONGEST = 120


def _key(text: str) -> str:
    """It keeps whatever may be a unit, such as % or a last В."""
    words = list(map(fold, _WORD.findall(_DEGREES.sub(" ", text))))
    kept = [word for word in words[:-1] if word not in _idle_words()]
    return "".join(kept + [w for w in words[-1:] if len(w) == 1 or w not in _idle_words()])


@cache
def _idle_words() -> set[str]:
    return set(map(fold, _IDLE_WORDS.split("|")))


@cache
def _keys() -> dict[str, set[str]]:
    found = {}
    for name, measure in MEASURES.items():
        names = [name, *(translations(language).term(name) for language in ("en", "uk"))]
        for each in measure.synonyms.split("|"):
            names += [each.replace("@", f"{tan} ") for tan in _TAN_DELTA.split("|")]
        found[name] = set(map(_key, names))
    return found


def is_bare_tan_delta(text: str) -> bool:
    """It says neither of what it is, nor at what temperature."""
    return _key(text.replace("%", "")) in map(_key, _TAN_DELTA.split("|"))


@cache
def _by_key() -> dict[str, frozenset[str]]:
    pairs = ((key, name) for name, keys in _keys().items() for key in keys)
    by_key = group_by(pairs, lambda pair: pair[0])
    return {key: frozenset(name for _, name in own) for key, own in by_key.items()}


@lru_cache(maxsize=4096)
def measures_called(text: str) -> frozenset[str]:
    """By one of their names, or by two, as in "Acetylene (C2H2)"."""
    if len(text) > _LONGEST or not (key := _key(text)):
        return frozenset()
    known, nothing = _by_key(), frozenset[str]()
    halves = ((key[:cut], key[cut:]) for cut in range(2, len(key) - 1))
    return known.get(key) or nothing.union(
        *(known[a] & known.get(b, nothing) for a, b in halves if a in known)
    )
