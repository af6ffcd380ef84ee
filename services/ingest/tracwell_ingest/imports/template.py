"""A workbook to fill in. Its examples are on a sheet of their own, which no import reads."""

import io
from typing import Any, get_args

from tracwell_ingest.model.catalogue.classes import CLASSES
from tracwell_ingest.model.kinds import KINDS, MEASUREMENTS, OUR_COLUMNS, PLACE, RecordKind
from tracwell_ingest.model.parsing import vocabulary
from tracwell_ingest.model.parsing.units import OF_COLUMN
from tracwell_shared.contracts.equipment import WorkKind
from tracwell_shared.messages import translations

ROWS_WITH_HINTS = 5_000
_DAY, _UNIT = "15.03.2024", {"distance": "ЕЧ-1", "substation": "ЕЧЕ-1", "asset": "Т-1"}
_MODEL = "ТДТНЖ-40000/110"
# In the order in which a newcomer needs them. A column that has no example here is hidden.
_EXAMPLES: dict[str, dict[str, Any]] = {
    "assets": _UNIT
    | {"type": _MODEL, "manufacturer": "", "serial": "12345", "commissioned": "01.06.1998"}
    | {"bay": "Т-1", "parent": "", "redundancy_group": "Т"},
    MEASUREMENTS: _UNIT | {"at": _DAY, "parameter": "breakdown_voltage", "value": 58, "unit": "kV"},
    "failures": _UNIT
    | {"at": f"{_DAY} 10:30", "duration_h": 1.5, "total_delay_h": 0.75, "ongoing": "", "note": ""},
    "works": _UNIT | {"at": _DAY, "kind": "repair", "duration_h": 8, "cost": 12_000, "note": ""},
    "defects": _UNIT
    | {"at": _DAY, "severity": "major", "note": "", "owner": "", "due": "", "closed": ""},
    "extensions": _UNIT | {"at": _DAY, "until": "15.03.2029", "document": ""},
    "trips": _UNIT | {"at": f"{_DAY} 10:30:05", "current_ka": 9.8, "protection": ""},
    "acknowledgements": _UNIT | {"at": f"{_DAY} 10:30", "note": ""},
    "types": {"type": _MODEL, "like": "oil-transformer-110"}
    | {"normative_resource": "", "resource_unit": "", "diagnosis_cost": 4_000}
    | {"repair_cost": 900_000, "replacement_cost": 14_000_000, "failure_cost": 12_000_000},
    "parameters": {"type": _MODEL, "parameter": "breakdown_voltage", "unit": "kV"}
    | {"nominal": 60, "low_limit": 45, "high_limit": "", "low_warning": 50, "high_warning": ""}
    | {"note": ""},
    "routines": {"type": _MODEL, "routine": "ПР", "kind": "maintenance", "every_months": 12}
    | {"every_days": "", "tolerance_days": "", "hours": 16, "cost": 15_000, "needs_outage": 1},
    "targets": {"distance": "ЕЧ-1", "substation": "", "indicator": "failures", "target": 2},
    "traffic": {"distance": "ЕЧ-1", "month": "03.2024", "speed_kmh": 38, "mass_freight_t": 3_500},
    "withdrawals": _UNIT | {"at": _DAY, "taken_out": 1, "note": ""},
    "logs": {"distance": "ЕЧ-1", "log_since": "01.01.2020", "log_until": ""},
    "moves": _UNIT | {"at": _DAY, "new_distance": "", "new_substation": "", "new_asset": "Т-3"},
}
_HINTS = {
    "distance": "hint.distance",
    "substation": "hint.substation",
    "asset": "hint.asset",
    "type": "hint.type",
    "like": "hint.like",
    "at": "hint.at",
    "commissioned": "hint.commissioned",
    "parameter": "hint.parameter",
    "value": "hint.value",
    "unit": "hint.unit",
    "duration_h": "hint.hours",
    "total_delay_h": "hint.total-delay",
    "ongoing": "hint.ongoing",
    "normative_resource": "hint.from-class",
    "resource_unit": "hint.from-class",
    "nominal": "hint.nominal",
    "low_limit": "hint.limit",
    "high_limit": "hint.limit",
    "low_warning": "hint.warning",
    "high_warning": "hint.warning",
    "target": "hint.target",
    "taken_out": "hint.taken-out",
}


def ordered(kind: RecordKind) -> list[str]:
    """What places a record first, then what is required, then what has a name in every language."""
    first = [*PLACE, *kind.required]
    return sorted(
        kind.columns,
        key=lambda c: (first.index(c) if c in first else 99, c not in vocabulary.COLUMNS),
    )


def heading(column: str, language: str) -> str:
    named = vocabulary.in_ukrainian(column, vocabulary.COLUMNS) if language == "uk" else column
    has_unit = (unit := OF_COLUMN.get(column, "")) in ("h", "kA", "A") and named != column
    return f"{named}, {translations(language).term(unit)}" if has_unit else named


def template(language: str) -> bytes:
    import xlsxwriter  # slow to load, and seldom needed

    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        _Template(book, language).write()
    return file.getvalue()


class _Template:
    def __init__(self, book: Any, language: str) -> None:
        self._book, self._language, self._words = book, language, translations(language)
        self._bold = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})

    def write(self) -> None:
        guide = self._book.add_worksheet(vocabulary.HELP_SHEETS[self._language])
        guide.set_column(0, 10, 24)
        for row, code in enumerate(("hint.start", "hint.own-files", "hint.hidden")):
            guide.write_string(row, 0, self._said(code))
        for index, (name, example) in enumerate(_EXAMPLES.items()):
            self._sheet(KINDS[name], list(example))
            top = 4 + 4 * index
            guide.write_string(top, 0, self._named(name, vocabulary.SHEETS))
            guide.write_row(top + 1, 0, map(self._heading, example), self._bold)
            guide.write_row(top + 2, 0, (self._value(*each) for each in example.items()))

    def _sheet(self, kind: RecordKind, shown: list[str]) -> None:
        sheet = self._book.add_worksheet(self._named(kind.name, vocabulary.SHEETS))
        hidden = [c for c in ordered(kind) if c not in shown and c not in OUR_COLUMNS]
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, map(self._heading, [*shown, *hidden]), self._bold)
        sheet.set_column(0, len(shown) - 1, 22)
        if hidden:
            sheet.set_column(len(shown), len(shown) + len(hidden) - 1, 22, None, {"hidden": True})
        for index, column in enumerate(shown):
            rule: dict[str, Any] = {"validate": "any"}
            if listed := {"kind": get_args(WorkKind), "like": tuple(CLASSES)}.get(column):
                source = [self._value(column, each) for each in listed]
                rule = {"validate": "list", "source": source, "show_error": False}
            rule |= {"input_message": self._said(_HINTS[column])} if column in _HINTS else {}
            sheet.data_validation(1, index, ROWS_WITH_HINTS, index, rule)

    def _heading(self, column: str) -> str:
        return heading(column, self._language)

    def _value(self, column: str, value: Any) -> Any:
        if column in ("kind", "indicator"):
            return self._named(value, vocabulary.VALUES)
        return self._words.term(value) if column in ("parameter", "unit") else value

    def _named(self, name: str, among: dict[str, str]) -> str:
        return vocabulary.in_ukrainian(name, among) if self._language == "uk" else name

    def _said(self, code: str) -> str:
        return self._words.form(code)
