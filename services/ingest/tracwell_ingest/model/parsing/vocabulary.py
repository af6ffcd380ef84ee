"""What people call columns and values, in English, Ukrainian and Russian."""

import re
from enum import Enum
from typing import Literal

from tracwell_ingest.model.kinds import KINDS
from tracwell_shared.contracts.names import fold


class Unmapped(Enum):
    """What a heading means where it is none of our columns."""

    IGNORED = "known, and of no use"
    UNKNOWN = "unknown"

    def __bool__(self) -> Literal[False]:
        return False


IGNORED, UNKNOWN = Unmapped
Meaning = str | Unmapped
"""One of our columns, by its name, or else why not."""

# The first name given is the Ukrainian one that templates use.
COLUMNS = {
    "asset": "обладнання|об'єкт|актив|назва обладнання|найменування обладнання|диспетчерська назва|"
    "диспетчерське найменування|оборудование|объект|наименование оборудования|устройство|"
    "диспетчерское наименование|equipment|asset name|asset id|device",
    "type": "тип|тип обладнання|тип оборудования|asset type|equipment type",
    "substation": "підстанція|тягова підстанція|ече|подстанция|тяговая подстанция|эчэ",
    "distance": "дистанція|дистанція електропостачання|еч|дистанция|дистанция электроснабжения|эч",
    "at": "дата|дата і час|дата й час|дата та час|дата час|"
    "дата вимірювання|дата виміру|дата відмови|"
    "дата виявлення|дата обнаружения|дата випробування|дата виконання|дата и время|дата время|"
    "дата измерения|дата отказа|дата замера|"
    "дата испытания|дата выполнения|date|datetime|timestamp|date time|date and time|measured at",
    "time": "час|время|time of day",
    "parameter": "параметр|показник|найменування параметра|назва параметра|"
    "показатель|наименование параметра",
    "value": "значення|результат|значение|reading|result",
    "unit": "одиниця|одиниця виміру|од|од вим|од виміру|единица|единица измерения|ед|ед изм|units",
    "nominal": "номінал|номінальне значення|норма|номинал|номинальное значение|nominal value|norm",
    "low_limit": "нижня межа|мінімум|мін|нижний предел|нижняя граница|минимум|мин|lower limit|min",
    "high_limit": "верхня межа|максимум|макс|верхний предел|верхняя граница|upper limit|max",
    "low_warning": "нижній рівень попередження|нижний уровень предупреждения|lower warning level",
    "high_warning": "верхній рівень попередження|верхний уровень предупреждения|"
    "upper warning level",
    "weight": "вага|вагомість|вес|весомость",
    "normative_resource": "нормативний ресурс|нормативный ресурс",
    "resource_unit": "одиниця ресурсу|единица ресурса",
    "normative_life_years": "нормативний строк служби|нормативний термін служби|"
    "нормативный срок службы|normative life",
    "diagnosis_cost": "вартість діагностики|стоимость диагностики",
    "maintenance_cost": "вартість обслуговування|стоимость обслуживания",
    "repair_cost": "вартість ремонту|стоимость ремонта",
    "replacement_cost": "вартість заміни|стоимость замены",
    "failure_cost": "збиток від відмови|вартість відмови|ущерб от отказа|стоимость отказа",
    "diagnosis_norm_years": "періодичність діагностики|периодичность диагностики",
    "repair_norm_years": "періодичність ремонту|периодичность ремонта",
    "replacement_norm_years": "періодичність заміни|периодичность замены",
    "lead_time_months": "термін постачання|строк постачання|термін поставки|"
    "срок поставки|lead time",
    "diagnosis_hours": "години діагностики|часы диагностики",
    "maintenance_hours": "години обслуговування|часы обслуживания",
    "repair_hours": "години ремонту|часы ремонта",
    "replacement_hours": "години заміни|часы замены",
    "cooling": "охолодження|охлаждение",
    "manufacturer": "виробник|завод виробник|производитель|изготовитель|завод изготовитель|maker",
    "commissioned": "введено в експлуатацію|дата введення|"
    "дата введення в експлуатацію|рік введення|"
    "рік введення в експлуатацію|введено в эксплуатацию|дата ввода|"
    "дата ввода в эксплуатацию|год ввода|"
    "год ввода в эксплуатацию|installed|in service since",
    "observed_since": "спостереження з|під наглядом з|наблюдение с",
    "retired": "виведено з експлуатації|списано|дата списання|"
    "выведено из эксплуатации|дата списания",
    "retired_reason": "причина виведення|причина списання|причина вывода|причина списания",
    "redundancy_group": "група резервування|группа резервирования",
    "serial": "заводський номер|серійний номер|зав №|зав номер|заводской номер|серийный номер|"
    "serial number|serial no",
    "bay": "приєднання|присоединение",
    "parent": "входить до|у складі|входит в|в составе|part of",
    "attributes": "інші відомості|прочие сведения",
    "sealed": "нерозбірне|неразборное",
    "routine": "регламент|код регламенту|регламентна робота|регламентная работа",
    "every_months": "інтервал у місяцях|интервал в месяцах",
    "every_days": "інтервал у днях|интервал в днях",
    "tolerance_days": "допуск у днях|допуск в днях",
    "hours": "трудомісткість|трудоемкость",
    "needs_outage": "потребує відключення|требует отключения",
    "includes": "включає|включает",
    "parameters": "параметри протоколу|параметры протокола",
    "restores": "відновлює|восстанавливает",
    "checklist": "перелік перевірок|перечень проверок",
    "performer": "виконавець|исполнитель|performed by",
    "source": "джерело|источник",
    "severity": "категорія дефекту|важливість|критичність|категория дефекта|критичность",
    "part": "вузол|пошкоджений вузол|узел|поврежденный узел",
    "owner": "відповідальний за усунення|ответственный за устранение",
    "due": "термін усунення|строк усунення|усунути до|срок устранения|deadline",
    "closed": "усунено|відмітка про усунення|устранено|отметка об устранении",
    "defects": "усунені дефекти|устраненные дефекты",
    "until": "продовжено до|продлен до|продлено до|extended until",
    "document": "документ",
    "current_ka": "струм вимкнення|струм відключення|ток отключения|interrupted current",
    "rated_current": "номінальний струм|номинальный ток",
    "protection": "захист|защита",
    "reclosed": "апв",
    "opening_balance": "початковий знос|начальный износ",
    "trip_curve": "крива комутаційного ресурсу|кривая коммутационного ресурса",
    "cause": "категорія причини|категория причины",
    "responsible": "відповідальний|відповідальність|ответственный|ответственность",
    "measures": "заходи|мероприятия",
    "new_distance": "нова дистанція|новая дистанция",
    "new_substation": "нова підстанція|новая подстанция",
    "new_asset": "нова назва|нове обладнання|новое название|новое наименование|new name",
    # Not a bare "код": that is as often a cause's code, which many failures share.
    "id": "ідентифікатор|идентификатор",
    "duration_h": "тривалість|простій|длительность|продолжительность|простой|duration",
    "defect_group": "група дефекту|група дефектів|группа дефекта|группа дефектов",
    "delayed_freight": "затримано вантажних|задержано грузовых",
    "delayed_passenger": "затримано пасажирських|задержано пассажирских",
    "delayed_suburban": "затримано приміських|задержано пригородных",
    "delay_h": "середня затримка|затримка|средняя задержка|задержка|delay",
    "total_delay_h": "загальна затримка|сумарна затримка|общая задержка|суммарная задержка|"
    "total delay",
    "like": "клас каталогу|класс каталога",
    "grades": "оцінки|оценки",
    "standard": "стандарт",
    "worse": "гірше|хуже",
    "note": "примітка|примітки|коментар|опис|примечание|примечания|"
    "опис дефекту|зміст дефекту|описание дефекта|"
    "комментарий|описание|notes|comment|comments|remark|remarks",
    "kind": "вид робіт|вид роботи|вид|вид работ|вид работы|work kind|kind of work",
    "cost": "вартість|витрати|стоимость|затраты",
    "planned_for": "планова дата|заплановано на|плановая дата|запланировано на|planned date",
    "defects_found": "виявлено дефектів|выявлено дефектов|обнаружено дефектов",
    "work_order": "завдання|номер завдання|наряд|номер наряду|номер наряда",
    "ongoing": "триває|ще триває|не усунено|продолжается|не устранен|still going on",
    "restored_parameters": "відновлені параметри|восстановленные параметры|parameters restored",
    "taken_out": "виведено з роботи|выведено из работы",
    "log_since": "журнал ведеться з|журнал ведется с|log kept since",
    "log_until": "журнал повний до|журнал полон до|log kept until",
    "month": "місяць|месяц",
    "tonne_km": "тонно-кілометри|вантажообіг|ткм|тонно-километры|грузооборот",
    "speed_kmh": "дільнична швидкість|швидкість|участковая скорость|скорость|speed",
    "energy_mwh": "електроенергія|энергия|электроэнергия|energy",
    "trains_freight": "вантажних поїздів|грузовых поездов|freight trains",
    "trains_passenger": "пасажирських поїздів|пассажирских поездов|passenger trains",
    "trains_suburban": "приміських поїздів|пригородных поездов|suburban trains",
    "mass_freight_t": "маса вантажного|масса грузового|freight mass t|freight mass|mass freight",
    "mass_passenger_t": "маса пасажирського|масса пассажирского|passenger mass t|"
    "passenger mass|mass passenger",
    "mass_suburban_t": "маса приміського|масса пригородного|suburban mass t|"
    "suburban mass|mass suburban",
    "indicator": "показник ризику|індикатор|показатель риска|индикатор",
    "target": "цільове значення|ціль|цільовий ризик|целевое значение|цель|целевой риск",
    "limit": "допустимий рівень|межа|допустимый уровень|предел",
    "since": "чинний з|діє з|действует с",
}
_USELESS = "no|n|№ п/п|№ з/п|номер|row|error|unnamed 0"
"""A row's ordinal starts again in every file, so it must never be taken for an id."""
VALUES = {
    "diagnosis": "діагностика|діагностування|огляд|випробування|диагностика|"
    "осмотр|испытания|inspection|test|testing|мрв|міжремонтні випробування|межремонтные испытания",
    "maintenance": "то|обслуговування|технічне обслуговування|обслуживание|"
    "техническое обслуживание|то-1|то-2|то-3|preventive|preventative|preventive maintenance",
    "protocol": "протокол|лабораторія|лаборатория|lab|laboratory",
    "round": "обхід|обход",
    "minor": "незначний|незначительный",
    "major": "значний|значительный",
    "critical": "критичний|аварійний|критический|аварийный",
    "equipment": "обладнання|оборудование",
    "protection": "захист|защита",
    "staff": "персонал",
    "weather": "погода",
    "external": "зовнішня|внешняя",
    "unknown": "не встановлено|невідома|не установлена",
    "monitor": "монітор|моніторинг|монитор|мониторинг|scada|online",
    "repair": "ремонт|капітальний ремонт|капитальный ремонт|"
    "кр|ср|середній ремонт|средний ремонт|капремонт|аварійний ремонт|аварийный ремонт|"
    "corrective|corrective maintenance|overhaul",
    "higher": "більше|больше",
    "lower": "менше|меньше",
    "either": "обидва|оба",
    "replacement": "заміна|замена",
    "failure": "відмова|отказ",
    "other": "інше|інша|другое|прочее|другая",
    "failures": "відмови|отказы",
    "outage_hours": "години простою|часы простоя",
    "delayed_trains": "затримані поїзди|задержанные поезда",
    "delay_hours": "години затримки|часы задержки",
    "loss_tkm": "втрати ткм|потери ткм",
    **{
        roman: f"{n}|{n}.0" for n, roman in enumerate(["I", "II", "III", "IV", "V", "VI", "VII"], 1)
    },
}
SHEETS = {
    "types": "типи|типы",
    "parameters": "параметри|параметры",
    "assets": "обладнання|оборудование",
    "routines": "регламенти|регламенты",
    "sources": "джерела вимірювань|источники измерений",
    "measurements": "вимірювання|измерения",
    "failures": "відмови|отказы",
    "works": "роботи|работы",
    "defects": "дефекти|журнал дефектів|дефекты|журнал дефектов",
    "acknowledgements": "квитування|квитирование",
    "trips": "спрацювання вимикачів|срабатывания выключателей",
    "extensions": "продовження строку служби|продление срока службы",
    "traffic": "рух|движение",
    "targets": "цілі|цели",
    "withdrawals": "виведення з роботи|выводы из работы",
    "logs": "ведення журналу|ведение журнала",
    "moves": "переміщення|перемещения",
}
HELP_SHEETS = {"en": "How to fill in", "uk": "Як заповнювати"}
MISSING = {
    "-",
    "--",
    "---",
    "–",
    "—",
    "−",
    "н/д",
    "н.д.",
    "нд",
    "н/а",
    "б/д",
    "немає",
    "нет данных",
}
MISSING |= {"n/a", "n.a.", "na", "nan", "null", "none", "#n/a", "#н/д", "не визн.", "не опр."}
TOTAL = re.compile(
    r"(sub|grand )?totals?\b|sum\b|average\b|[ву]сього\b|разом\b|підсумок\b|"
    r"итого\b|всего\b|середнє\b|среднее\b",
    re.IGNORECASE,
)

_WIDE = str.maketrans("（）［］，", "()[],")
_UNIT = re.compile(r"(.+?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\]|,\s+([^,]{1,20}))\s*$", re.DOTALL)


def word_of(header: str) -> str:
    """The same for texts that differ only in punctuation, or as names may."""
    return re.sub(r"[\W_]", "", fold(header))


def _index(names: dict[str, str]) -> dict[str, str]:
    return {
        word_of(a): name for name, aliases in names.items() for a in [name, *aliases.split("|")]
    }


_COLUMNS: dict[str, Meaning] = {
    **{word_of(column): column for kind in KINDS.values() for column in kind.columns},
    **_index(COLUMNS),
    **dict.fromkeys(map(word_of, _USELESS.split("|")), IGNORED),
}
_VALUES, _SHEETS = _index(VALUES), _index(SHEETS)


def split_unit(header: str) -> tuple[str, str | None]:
    """`Duration (min)`, `Duration [min]` and `Duration, min` all give the name and the unit."""
    found = _UNIT.fullmatch(header[:300].translate(_WIDE))
    return (found[1], (found[2] or found[3] or found[4] or "").strip()) if found else (header, None)


def column_named(header: str) -> Meaning:
    if not (word := word_of(header)):
        return IGNORED if header.strip() == "#" else UNKNOWN
    return _COLUMNS.get(word_of(split_unit(header)[0]) or "?", _COLUMNS.get(word, UNKNOWN))


def value_named(text: str, allowed: tuple[str, ...]) -> str:
    if text in allowed:
        return text
    word = word_of(text)
    return next(
        (each for each in allowed if word == word_of(each) or _VALUES.get(word) == each), text
    )


def kind_named(sheet: str | None) -> str | None:
    return _SHEETS.get(word_of(sheet or ""))


def is_help_sheet(sheet: str | None) -> bool:
    """The template's examples are no data."""
    return sheet in HELP_SHEETS.values()


def in_ukrainian(name: str, among: dict[str, str]) -> str:
    return among[name].partition("|")[0].capitalize() if name in among else name
