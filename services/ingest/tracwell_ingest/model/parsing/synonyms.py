"""What other people's files call things. These words are less sure than the vocabulary's, so they
count only where no other column has the meaning.
"""

import re

from tracwell_ingest.model.parsing.vocabulary import split_unit, word_of

END, END_TIME, PHASE, STATUS, CONCLUSION = "end", "end_time", "phase", "status", "conclusion"
"""Columns that no record has. They give a duration, a reading's phase or pole, whether a work was
done, and what the tester made of a protocol."""
IS_TOP_OIL = "is_top_oil"
"""How the exports of earlier releases give a parameter that role."""

# In each list the surer name comes first.
_COLUMNS = {
    "at": "дата відбору|дата відбору проби|дата отбора|дата отбора пробы|sampled|sample date|"
    "sampling date|date sampled|дата відключення|дата вимкнення|дата отключения|дата початку|"
    "дата начала|початок|начало|початок відмови|дата і час відмови|дата та час відключення|"
    "дата і час відключення|start|start date|started|started at|start datetime|failure date|"
    "date of failure|outage start|outage start date|event date|actual start|actual start date|"
    "basic start date|actstart|date event began|incident date|date of incident|actual date|"
    "факт дата начала работ|фактическая дата начала|факт дата начала|фактическая дата|факт дата|"
    "фактична дата|фактична дата початку|факт дата початку робіт|дата початку робіт|"
    "дата начала работ|"
    "test date|дата випробувань|дата испытаний|дата протоколу|дата аналізу|"
    "дата анализа|дата робіт|дата работ|completed",
    "time": "час відключення|час вимкнення|время отключения|час відмови|время отказа|час початку|"
    "время начала|start time|outage start time|час відбору|time event began",
    END: "end|end date|ended|ended at|end datetime|finish|actual finish|outage end|restored|"
    "restored at|restoration date|outage restoration date|кінець|закінчення|дата закінчення|"
    "дата включення|дата увімкнення|дата відновлення|дата усунення|дата і час включення|"
    "дата та час включення|конец|окончание|дата окончания|дата включения|дата устранения|"
    "actfinish|date of restoration|дата закінчення робіт|дата окончания работ|"
    "факт дата окончания работ|фактична дата закінчення|actual finish date|completion date",
    END_TIME: "end time|finish time|restoration time|outage restoration time|час включення|"
    "час увімкнення|час закінчення|час відновлення|час усунення|время включения|время окончания|"
    "time of restoration",
    "duration_h": "час простою|тривалість простою|тривалість відключення|тривалість відмови|"
    "тривалість перерви|время простоя|длительность простоя|продолжительность отказа|downtime|"
    "outage duration|outage time",
    "total_delay_h": "delay total|train delay|час затримки|затримка поїздів|задержка поездов",
    "planned_for": "плановая дата начала работ|планова дата початку робіт|planned start|"
    "planned start date|scheduled date|due date",
    "asset": "дисп назва|дисп найменування|оперативне позначення|позначення|обозначение|"
    "трансформатор|transformer|вимикач|выключатель|equipment id|equipment name|tag|"
    "assetnum|"
    "приєднання|присоединение|найменування|назва|наименование|name|"
    "инв номер|инв №|инвентарный номер|інв номер|інв №|інвентарний номер",
    "type": "модель|марка|тип марка|тип модель|марка тип|тип трансформатора|тип вимикача|"
    "тип выключателя|model|designation",
    "substation": "тп|пс|назва підстанції|найменування підстанції|наименование подстанции|"
    "traction substation|substation name",
    "distance": "назва дистанції",
    "serial": "заводський №|заводской №|серійний №|serial #|s/n",
    "commissioned": "рік вводу|рік вводу в експлуатацію|дата вводу|дата вводу в експлуатацію|"
    "рік встановлення|рік монтажу|год установки|year commissioned|commissioning date|"
    "year installed|installation date|installation year",
    "kind": "order type|work type|type of work|maintenance type|вид ремонту|тип робіт|тип работ",
    "work_order": "order|order no|order number|wo|work order no|work order number|wonum|№ наряду",
    "cost": "actual cost|actual costs|total actual costs|total cost|costs",
    "note": "причина|причина відмови|причина відключення|причина отказа|description|"
    "short text|зміст робіт|опис робіт|содержание работ|краткий текст",
    PHASE: "фаза|полюс|phase|pole",
}
_MADE = "рік випуску|рік виготовлення|год выпуска|год изготовления|year of manufacture|year built"
_COLUMNS["commissioned"] += f"|{_MADE}"
_PREFERRED = (
    "диспетчерська назва|диспетчерське найменування|диспетчерское наименование|дата відбору|"
    "дата відбору проби|дата отбора|дата отбора пробы"
)
_PAPERWORK = re.compile(
    r"^(sample|lab|report|protocol)[ _]?(no|number|id|#|№|ref)|"
    r"(№|номер|шифр) ?(проб|протокол|аналіз|анализ)|"
    r"^(проба|протокол)( ?№)?$|висново?к|заключен|вывод|conclusion|verdict|"
    r"рекомендац|recommendation|"
    r"лаборант|виконав|исполнитель|підпис|подпись|(причина|місце|место) (відбору|отбора)|інв|инв",
    re.IGNORECASE,
)
_BY_THE_WAY = re.compile(
    r"^(номінальна |номинальн\w+ |rated )?(напруга|напряжение|потужність|мощность|voltage|power)$|"
    r"^(клас\w* напр|марка (масл|олив)|густина|плотность|сума .*газ|сумма .*газ|tdcg)|"
    r"^(температура|temperature)$|(\bнорма|граничн\w+|допустим\w+)$|^r ?15\b|"
    r"^(швидкість|скорость) (нарост|зрост|рост)|"
    r"^(температура|t) (масла|оливи|проби|пробы|повітря|воздуха)|^(sample|oil|air) temp|"
    r"^[cс][hн0-9oо₂₄₆]+ ?/ ?[cсhн][hн0-9oо₂₄₆]+$",
    re.IGNORECASE,
)
OF_FAILURES = re.compile(
    r"fail|fault|outage|incident|disruption|cause|\btrip|відмов|відключ|вимкнен|пошкодж|простою|"
    r"причин|отказ|отключ|поврежд|простоя",
    re.IGNORECASE,
)
OF_WORKS = re.compile(
    r"\border|\bwork|\bwo\b|\bjob|maint|preventive|corrective|technician|labou?r|\bcosts?\b|"
    r"planned|наряд|\bроб[іо]т|\bработ|ремонт|обслуг|обслуж|вартість|стоимость|планов",
    re.IGNORECASE,
)
SECTION = re.compile(r"(ече|эчэ|тп|пс)[- №]|(тягов\w+ )?(підстанція|подстанция) ", re.IGNORECASE)
"""A line of its own that heads a substation's rows."""
DITTO = {'"', "''", "»", "“", "〃", "-//-", "–//–", "—//—", '-"-', '—"—', "-»-", "-||-", "-\\\\-"}
DITTO |= {"те ж", "Те ж", "те саме", "Те саме", "то же", "То же", "ditto"}
NORM = re.compile(
    r"(норм[аи]|норматив|граничн|предельн|допустим|norms?\b|limits?\b)", re.IGNORECASE
)
ACTUAL = re.compile(r"факт|actual|measured|виміря|измерен|результат|середн|средн", re.IGNORECASE)
SAMPLING_POINT = re.compile(
    r"(місце|место|точка) (відбору|отбора)|sampl\w+ point|compartment", re.IGNORECASE
)
OTHER_PART = re.compile(r"рпн|контактор|\bвв[оі]д|oltc|\bltc|tap.?changer|bushing", re.IGNORECASE)
"""Its oil is not the main tank's."""
METHOD = re.compile(
    r"(\b(за|по|per|to|by) )?\b(iec|astm|iso|en|din|ieee|гост|дсту|соу|мек|мэк)"
    r"[ -]?(iec |iso |en |р |н |ее )*[a-zа-я]? ?[0-9][0-9.:/-]*[ab]?\b[,;]? ?",
    re.IGNORECASE,
)
"""The standard by which a thing is measured."""
UNITS_LABEL = re.compile(
    r"units?( of measure)?|uom|од(\W.*|иниц.*)?|ед(\W.*|иниц.*)?", re.IGNORECASE
)


def _words(names: str) -> list[str]:
    return list(map(word_of, names.split("|")))


_RANKED = {
    word: (name, rank) for name, own in _COLUMNS.items() for rank, word in enumerate(_words(own))
}
_NOT_DETECTED = set(
    _words(
        "bdl|<lod|<dl|not detected|trace|traces|nil|не виявл|не виявлено|відс|відсутні|"
        "відсутній|відсутня|відсутнє|відсут|сліди|сл|отс|отсут|отсутствует|отсутствуют|отсутствие|"
        "не обн|не обнаружено|следы"
    )
)
_NOT_DETERMINED = set(_words("nd|n.d.|н/в|н/о"))
"""These stand for "not determined" as often as for "not detected"."""
_OPEN = set(_words("open|unresolved|in progress|не завершено|не відновлено|відкрито"))
_UNKNOWN = set(_words("unknown|невідомо|неизвестно|tbd"))
_GRADES = {
    "pass": "passed|ok|fit|норма|в нормі|у нормі|придатний|придатне|придатна|відповідає|задовільно|"
    "задов|справний|без зауважень|зауважень немає|"
    "годен|соответствует|удовлетворительно|в норме",
    "fail": "failed|not ok|unfit|не норма|не в нормі|непридатний|непридатне|непридатна|"
    "не відповідає|незадовільно|незадов|несправний|брак|негоден|не соответствует|"
    "неудовлетворительно",
}
_PASS_OR_FAIL = {word: name for name, own in _GRADES.items() for word in [name, *_words(own)]}


def column_guessed(header: str) -> tuple[str, int] | None:
    """Our name for it, and its rank among the words for that."""
    return _RANKED.get(word_of(header)) or _RANKED.get(word_of(split_unit(header)[0]))


def without_prefix(substation: str) -> str:
    """ "Фастів" of "ЕЧЕ-5 Фастів" and "ТП Фастів"."""
    rest = substation[found.end() :] if (found := SECTION.match(substation)) else substation
    return (re.sub(r"^[-№ ]*[0-9]+ +", "", rest) if found else rest).strip(" «»\"'")


def is_preferred(header: str) -> bool:
    """Over any other column of its meaning."""
    return word_of(header) in _words(_PREFERRED)


def is_year_made(header: str) -> bool:
    return word_of(header) in _words(_MADE)


def is_paperwork(header: str) -> bool:
    """A sample's number, a conclusion or a signature."""
    return bool(_PAPERWORK.search(header))


def is_by_the_way(header: str) -> bool:
    """A figure that lab sheets give beside their results."""
    return bool(_BY_THE_WAY.search(split_unit(header)[0]))


def is_not_detected(cell: object) -> bool:
    return isinstance(cell, str) and word_of(cell) in _NOT_DETECTED


def may_be_not_determined(cell: object) -> bool:
    return isinstance(cell, str) and word_of(cell) in _NOT_DETERMINED


def is_open(cell: object) -> bool:
    return isinstance(cell, str) and word_of(cell) in _OPEN


def is_unknown(cell: object) -> bool:
    return isinstance(cell, str) and (cell == "?" or word_of(cell) in _UNKNOWN)


def pass_or_fail(text: str) -> str | None:
    return _PASS_OR_FAIL.get(word_of(text))
