"""Words by which a row speaks of itself: that a job is done, an outage planned, a unit written off.

They are in Ukrainian, Russian and English, with the codes of SAP and Maximo.
"""

import re
from functools import lru_cache

from tracwell_ingest.model.parsing.synonyms import pass_or_fail
from tracwell_ingest.model.parsing.vocabulary import split_unit, word_of

DONE, NOT_DONE = "done", "not done"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


def _words(text: str) -> set[str]:
    return set(map(word_of, text.split("|")))


_STATUS_HEADING = _pattern(
    r".*\b(status|статус)\b.*|((order|work|job) )?state|"
    r"(стан|состояние)( (робіт|роботи|наряду|виконання|заказа|работы?|выполнения))?"
)
_MARK_HEADING = _pattern(
    r"(відмітка|отметка)( (про виконання|о выполнении))?|"
    r"(% ?|percent |відсоток |процент |is |order |work )?(виконано|виконання|выполнено|"
    r"выполнени[ея]|завершено|закрито|закрыто|done|completed?|completion|closed|finished|progress)"
    r" ?[%?]?"
)
_CANCELLED = _words(
    "скасовано|скасована|скасований|скасоване|відмінено|отменено|отменен|отменена|cancelled|canceled"
)
_PLAINLY_NOT_DONE = _CANCELLED | _words(
    "not done|not completed|not complete|incomplete|uncompleted|not started|unfinished|in progress|"
    "postponed|deferred|не виконано|не виконаний|не виконана|не завершено|не розпочато|перенесено|"
    "відкладено|не выполнено|не выполнен|не завершен|не завершена|не начато|отложено"
)
_NOT_DONE = _PLAINLY_NOT_DONE | _words(
    "no|false|open|new|created|released|approved|pending|waiting|on hold|planned|scheduled|started|"
    "draft|rejected|overdue|ні|відкрито|відкритий|новий|заплановано|в роботі|у роботі|виконується|"
    "очікує|прострочено|частково|нет|открыт|открыто|новый|создан|запланировано|в работе|"
    "выполняется|просрочено|частично|can|wappr|appr|inprg|wmatl|wsch|wpcond"
)
_DONE = _words(
    "done|complete|completed|closed|finished|technically completed|yes|y|true|comp|close|"
    "так|виконано|виконаний|виконана|вик|завершено|завершений|закрито|закритий|проведено|"
    "да|выполнено|выполнен|выполнена|вып|завершен|завершена|закрыто|закрыт|технически закрыт"
)
_TICKS = {"+", "✓", "✔", "v"}
_WAITING = _pattern(r"(a?waiting|partial|очікує|очікування|ожида|частков|частичн)")
_SAP_VOID, _SAP_DONE = {"dlfl", "ncmp", "мткуд"}, {"teco", "clsd", "cnf", "тзкр", "закр", "пдтв"}
_SAP_OPEN = {"crtd", "rel", "pcnf", "откр", "дебл", "чпдт"}

_PLANNED = _pattern(
    r"(планов(е|ий|а|о|і|ое|ый|ая|ые)|заплановане|запланированное|ппр|planned|scheduled)\b|"
    r"(plan|план|за заявкою|по заявке|профілактика|профилактика|preventive maintenance)$"
)
_PLANNED_HEADING = _pattern(r"(is )?(planned|scheduled|планов\w+)( (outage|відключення))? ?\??")
_FORCED_HEADING = _pattern(r"(is )?(unplanned|forced|аварійн\w+|аварийн\w+)( outage)? ?\??")
_REMEDY_HEADING = _pattern(
    r"зах[іо]д|\bмер[ыа]|усунен|устранен|\bдії\b|action|remedy|resolution|follow|recommend|рекоменд"
)
_WRITTEN_OFF = _pattern(
    r"((списан|демонтован|демонтирован|утилізован|утилизирован)(о|ий|а|е|і|ы)?|"
    r"виведен\w+ з експлуатації|выведен\w* из эксплуатации|"
    r"scrapped|retired|decommissioned|written[ -]off|disposed|dismantled)"
    r"([\W\d]|\b(р|г|в|у|від|от|року|році|году|акт|актом|in|on)\b)*"
)
_CONCLUSION_HEADING = _pattern(r"висново?к|заключени|вывод(ы|$)|conclusion|verdict")
_UNFIT = _pattern(
    r"\bне ?(придат|пригод|год[ен]|відповіда|соответств|задов|удовл|справн|исправн|(в )?норм)|"
    r"\b(за)?брак|вивести з|вывести из|заборонен|запрещен|\bunfit|\bun(acceptable|serviceable|"
    r"satisfactory)|\bnot (fit|suitable|acceptable|ok)|\breject|^fail"
)
_FIT = _pattern(
    r"((масло|олива|oil( is)?) )?(придат|пригод|год[ен]|відповіда|соответств|(в |у )?норм|задов|"
    r"удовл|fit\b|satisfactory|acceptable|normal|good)"
)
_NOT_TAKEN = _pattern(
    r"(проб[аиу] )?не ?(відб[иі]р|відібран|отб[иі]р|отобран|провод|проведен|вимір|измер|замер|"
    r"викону|випробув|испыт)\w*\.?|not (sampled|tested|measured|taken)|no (sample|test)|"
    r"(в|у) (ремонті|ремонте|резерві|резерве)|немає проби|нет пробы"
)
_SIGNATURE = _pattern(
    r"(начальник|нач\.|заступник|заместитель|(головний|главный|старший|ст\.) ?(ін|ин|ел|эл|ен|эн)|"
    r"інженер|инженер|лаборант|хімік|химик|майстер|мастер|електромеханік|электромеханик|керівник|"
    r"руководитель|завідувач|заведующ|зав\. ?лаб|виконав|исполнитель|выполнил|перевірив|проверил|"
    r"склав|составил|затверд|утвержд|погоджено|согласовано|підпис|подпись|м\. ?п\.|"
    r"signed|signature|(approved|checked|tested|prepared|performed|reviewed) by|engineer|chief|___)"
)


def _heading(label: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", split_unit(label)[0])
    return spaced.strip()


def is_status_heading(label: str) -> bool:
    return bool(_STATUS_HEADING.fullmatch(_heading(label))) or is_mark_heading(label)


def is_mark_heading(label: str) -> bool:
    """Of a column that is ticked when the job is done, so that an empty cell means it is not."""
    return bool(_MARK_HEADING.fullmatch(_heading(label)))


def work_status(text: str) -> str | None:
    """DONE or NOT_DONE; None for a status that is not known to mean either."""
    if (word := word_of(text)) in _DONE or text.lower() in _TICKS:
        return DONE
    if word in _NOT_DONE or _WAITING.match(text):
        return NOT_DONE
    codes = set(text.lower().split())
    if codes & _SAP_DONE and not codes & _SAP_VOID:
        return DONE
    return NOT_DONE if codes & (_SAP_OPEN | _SAP_VOID) else None


def is_plainly_not_done(text: str) -> bool:
    """It says so in whatever column it stands."""
    return word_of(text) in _PLAINLY_NOT_DONE


def is_no_failure(label: str, text: str) -> bool:
    """Whether a cell under that heading says that an outage was planned, or called off."""
    heading = _heading(label)
    if _PLANNED_HEADING.fullmatch(heading) and flag_of(text):
        return True
    if _FORCED_HEADING.fullmatch(heading) and flag_of(text) is False:
        return True
    is_planned = bool(_PLANNED.match(text)) or word_of(text) in _CANCELLED
    return is_planned and not _REMEDY_HEADING.search(label)


def flag_of(text: str) -> bool | None:
    if (word := text.lower()) in ("yes", "y", "true", "1", "x", "так", "да", *_TICKS):
        return True
    return False if word in ("no", "n", "false", "0", "ні", "нет") else None


def is_written_off(text: str) -> bool:
    return len(text) < 80 and bool(_WRITTEN_OFF.fullmatch(text))


@lru_cache(maxsize=4096)
def is_conclusion_heading(label: str) -> bool:
    return bool(_CONCLUSION_HEADING.search(label))


def conclusion_of(text: str) -> str | None:
    """A tester's conclusion as "pass" or "fail"; None where it says neither."""
    if _UNFIT.search(text):
        return "fail"
    return pass_or_fail(text) or ("pass" if _FIT.match(text) else None)


def is_not_taken(cell: object) -> bool:
    """As in "not sampled"."""
    return isinstance(cell, str) and bool(_NOT_TAKEN.fullmatch(cell))


def is_signature(cell: object) -> bool:
    return isinstance(cell, str) and bool(_SIGNATURE.match(cell))
