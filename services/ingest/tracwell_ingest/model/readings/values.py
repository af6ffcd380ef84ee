"""Turns the cells of a row of measurements into values of parameters, in the catalogue's units."""

import re
from collections.abc import Callable
from functools import lru_cache
from operator import le
from typing import Any, NamedTuple

from tracwell_ingest.model.catalogue.measures import (
    DISSOLVED,
    MEASURES,
    POSSIBLE,
    is_bare_tan_delta,
    measures_called,
)
from tracwell_ingest.model.import_log import TableLog
from tracwell_ingest.model.parsing import grades, statuses, synonyms, units
from tracwell_ingest.model.parsing.cells import Cells
from tracwell_ingest.model.parsing.synonyms import CONCLUSION, PHASE
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.readings.column_survey import ColumnSurvey, is_within
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.remarks import ColumnError, UnknownName, quoted
from tracwell_ingest.model.sheets import Named, Percent
from tracwell_ingest.model.tables.columns import Unknown
from tracwell_ingest.model.tables.header_lines import labels_of
from tracwell_ingest.model.tables.headings import phase_named
from tracwell_ingest.model.tables.screening import may_be_reading
from tracwell_shared.bounds import NOT_DETERMINED, Bound, bounded
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.names import fold
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.messages import say
from tracwell_shared.plausibility import GASES, least_possible, role_of, usual_range
from tracwell_shared.readings import PHASES, of_phase, worst

LEAST_DETECTED_PPM = 0.05
_BY_VOLUME = re.compile(r"% ?об|об\.? ?%|% ?(by )?vol|vol\.? ?%", re.IGNORECASE)
_OTHERWISE = re.compile(r"ppm|мкл|[uµμ]l/l|10 ?[-−⁻^]|=", re.IGNORECASE)


_BOUND = re.compile(r"(?:[<>] ?=?|[≤≥]) *(?=[^<>≤≥= ])")
_SIGNS: dict[str, Bound] = {"<": "<", "<=": "≤", "≤": "≤", ">": ">", ">=": "≥", "≥": "≥"}


class ValueColumn(NamedTuple):
    name: str
    parameter: Parameter
    given: str | None
    """The unit that the file names."""
    factor: float
    least: float
    most: float
    """Beyond these, a value is more likely a slip of units than a reading."""
    caveat: str | None
    least_possible: float
    is_gas: bool
    possible: tuple[float, float] | None
    """Where its unit is a guess: a value outside shows the guess to be wrong."""


class ValueReader:
    """For the rows of one table."""

    def __init__(self, log: TableLog, cells: Cells, directory: Directory, policy: Policy) -> None:
        self._columns = columns = log.columns
        self._cells, self._directory, self._in_file = cells, directory, log.in_file
        self._policy, self._warn, self._report = policy, log.warn_of_row, log.report
        self._target = lru_cache(maxsize=1 << 12, typed=True)(caught(self._find_target))
        self._usual = lru_cache(maxsize=256)(self._find_usual)
        self._conclusions = columns.all_of(CONCLUSION)
        self._survey = ColumnSurvey(columns, cells)
        self._is_table = not columns.table.is_json
        title = columns.table.title
        by_volume = _BY_VOLUME.search(title) and not _OTHERWISE.search(title)
        self._gas_unit = "% vol" if by_volume else None

    def close(self) -> None:
        """The caches refer back to the reader, and would keep the whole import in memory."""
        del self._target, self._usual

    def values(self, type_: str, row: Named, errors: list[FieldError]) -> dict[str, float]:
        if self._conclusions or self._columns.is_long:
            texts = [row.pop(name) for name in self._conclusions if name in row]
            if self._is_table and statuses.is_conclusion_heading(str(row.get("parameter"))):
                texts, row = [*texts, *filter(None, [row.get("value")])], {}
            if texts:
                return self._conclusion(type_, texts, errors) | self._values(type_, row, errors)
        return self._values(type_, row, errors)

    def _conclusion(
        self, type_: str, cells: list[Any], errors: list[FieldError]
    ) -> dict[str, float]:
        """It is kept as a reading, so that a later conclusion or a repair takes its place."""
        said = {statuses.conclusion_of(text): text for text in labels_of(cells)}
        grade = "fail" if "fail" in said else "pass" if "pass" in said else None
        held_by = self._directory.parameters(type_).get(fold(CONCLUSION))
        if grade and held_by and held_by.grades:
            self._report.grades[held_by.parameter] = held_by.grades
            try:
                place = grades.place_of(CONCLUSION, grade, held_by.grades, self._cells)
            except UnknownName as error:
                errors.append(error)
                return {}
            return {held_by.parameter: place}
        if grade == "fail":
            told = {"cell": quoted(said[grade]), "type": quoted(type_)}
            errors.append(ColumnError(CONCLUSION, say("reading.conclusion-unheld", **told)))
        elif not grade:
            cause = say("reading.conclusion-unknown", cell=quoted(said[None]))
            self._warn(CONCLUSION, cause, CONCLUSION)
        return {}

    def _values(self, type_: str, row: Named, errors: list[FieldError]) -> dict[str, float]:
        is_long, unit = self._columns.is_long and ("parameter" in row or "value" in row), None
        phase = str(row.pop(PHASE)).removesuffix(".0") if PHASE in row else None
        if phase and not phase_named(phase):
            errors.append(
                UnknownName(PHASE, say("phase.unknown", cell=quoted(phase)), phase, PHASES)
            )
            return {}
        if is_long:
            name, unit = row.get("parameter"), row.get("unit", self._columns.units.get("value"))
            if not isinstance(name, str | int | float) or isinstance(unit, list | dict):
                errors.append(FieldError("parameter", say("cell.empty-or-not-text")))
                return {}
            if "value" not in row:
                return {}
            row = {str(name) if isinstance(name, bool) else self._cells.text(name): row["value"]}
        elif not phase and (usual := self._usual_values(type_, row)):
            return usual
        values, gases = dict[str, float](), list[tuple[str, ValueColumn, float]]()
        for name, cell in row.items():
            column = "value" if is_long else name
            target = self._target(type_, name, unit, phase and phase_named(phase))
            if isinstance(target, FieldError):
                errors += self._unless_aside(target, name, cell, is_long)
                continue
            try:
                for own, value in self._read(target, cell, column).items():
                    if values.setdefault(own, value) != value:
                        raise ColumnError(column, say("reading.twice", parameter=own))
                    self._doubt(target, value, column, name)
                    if (
                        target.is_gas
                        and not target.given
                        and target.parameter.unit in ("ppm", None)
                    ):
                        gases.append((column, target, value))
            except ValueError as error:
                errors.append(
                    error if isinstance(error, ColumnError) else FieldError(column, str(error))
                )
        if self._is_table and _are_percentages([x for _, g, x in gases if role_of(g.parameter)]):
            errors += [ColumnError(column, say("unit.gas-in-percent")) for column, *_ in gases]
        return values

    def _unless_aside(
        self, fault: FieldError, name: str, cell: object, is_long: bool
    ) -> list[FieldError]:
        """A column that is no parameter is refused only if it may hold readings."""
        if not isinstance(fault, UnknownName):
            return [ColumnError("parameter" if is_long else name, str(fault))]
        column = self._columns.named.get(name)
        if column and column.is_by_sender:
            return [ColumnError(name, str(fault))]
        if self._columns.leaves_unknown or synonyms.is_paperwork(name):
            return []
        if is_long:
            return [fault]
        if isinstance(column, Unknown) and column.is_aside:
            return []
        if self._is_table and (synonyms.is_by_the_way(name) or not may_be_reading(cell)):
            self._warn(name, say("header.no-readings"))
            return []
        return [ColumnError(name, say("header.no-parameter", why=str(fault)))]

    def _read(self, target: ValueColumn, cell: Any, column: str) -> dict[str, float]:
        parameter = target.parameter
        if type(cell) is str and not cell[0].isdigit() and statuses.is_not_taken(cell):
            return {}
        if self._columns.options.retract and parameter.grades and not isinstance(cell, str):
            return {target.name: 0}
        if parameter.grades:
            return {target.name: grades.place_of(column, cell, parameter.grades, self._cells)}
        if target.caveat:
            self._warn(column, target.caveat)
        if type(cell) is str and not cell[0].isdigit():
            is_absent = synonyms.is_not_detected(cell)
            if is_absent or synonyms.may_be_not_determined(cell):
                return self._without_number(target, cell, column, is_absent)
        is_whole = parameter.by_phase and target.name == parameter.parameter
        if is_whole and type(cell) is str and len(parts := cell.split("/")) == len(PHASES):
            return {
                of_phase(target.name, phase): self._number(target, part.strip() or cell, column)
                for phase, part in zip(PHASES, parts, strict=True)
            }
        return {target.name: self._number(target, cell, column)}

    def _without_number(
        self, target: ValueColumn, cell: str, column: str, is_absent: bool
    ) -> dict[str, float]:
        """Of anything but a gas, such a word may mean "not measured", and 0 would be a result."""
        code = "reading.gas-not-detected" if is_absent else "reading.gas-not-determined"
        code = code if target.is_gas else "reading.not-detected"
        self._warn(column, say(code, cell=quoted(cell)), code)
        value = 0.0 if is_absent else bounded(0, NOT_DETERMINED)
        return {target.name: value} if target.is_gas else {}

    def _number(self, target: ValueColumn, cell: Any, column: str) -> float:
        number, factor, wanted = self._cells.number, target.factor, target.parameter.unit
        if type(cell) is str and (sign := _BOUND.match(cell)):
            size = self._number(target, cell[sign.end() :], column)
            return bounded(size, _SIGNS[sign[0].replace(" ", "")])
        if type(cell) is str and wanted and len(own := self._cells.amounts(cell) or []) == 1:
            value, factor = own[0][0], _factor(column, own[0][1], wanted, target.is_gas)
        elif type(cell) is Percent and (target.given or wanted):
            value = units.scaled(float(cell), 100)
            if "%" not in (target.given or wanted or ""):
                factor = _factor(column, "%", wanted or "ppm", target.is_gas)
        else:
            value = number(cell)
        return value if factor == 1 else number(units.scaled(value, factor))

    def _doubt(self, target: ValueColumn, value: float, column: str, name: str) -> None:
        is_impossible = target.possible and value > 0 and not is_within(value, target.possible)
        if (
            target.possible
            and is_impossible
            and not self._survey.mostly_within(name, target.possible)
        ):
            told = {"parameter": target.name, "value": value, "unit": target.parameter.unit}
            raise ColumnError(column, say("unit.impossible", **told))
        if value < target.least_possible:
            cause = say("reading.negative", parameter=target.name, value=value)
            self._warn(column, cause, f"sign of {target.name}")
        elif value and not target.least <= abs(value) <= target.most:
            cause = say("reading.far-out", parameter=target.name, value=value)
            self._warn(column, cause, f"range of {target.name}")

    def _usual_values(self, type_: str, row: Named) -> dict[str, float] | None:
        """A wide row at one go, if no cell of it calls for a remark."""
        columns, numbers = self._usual(type_, *row), self._cells.plain_numbers(row.values())
        if not (columns and numbers):
            return None
        names, least, most = columns
        in_range = all(map(le, least, numbers)) and all(map(le, numbers, most))
        return dict(zip(names, numbers, strict=True)) if in_range else None

    def _find_usual(self, type_: str, *names: str) -> list[tuple[Any, ...]] | None:
        targets = [self._target(type_, name, None, None) for name in names]
        if any(isinstance(g, FieldError) or g.caveat or g.parameter.grades for g in targets):
            return None
        if len({target.name for target in targets}) < len(targets):
            return None
        bounds = ((g.name, max(g.least, LEAST_DETECTED_PPM * g.is_gas), g.most) for g in targets)
        return list(zip(*bounds, strict=True))

    def _find_target(self, type_: str, name: str, unit: object, phase: str | None) -> ValueColumn:
        columns = self._columns
        self._show(type_, name, None, None)
        parameter, own_phase, written = self._directory.heading(type_, columns.heading(name))
        measures = measures_called(parameter.parameter)
        is_gas = role_of(parameter) in GASES or bool(measures & {*DISSOLVED})
        given = str(unit) if unit else written or columns.units.get(name)
        is_fraction = parameter.unit == "%" and units.quantity_of(given or "") == "percent"
        given = None if given and units.is_no_unit(given) and not is_fraction else given
        given = given or (self._gas_unit if is_gas else None)
        self._show(type_, name, parameter, given)
        wanted, factor, caveat = parameter.unit or ("ppm" if is_gas else None), 1.0, None
        is_built_in = parameter.supplied and parameter.parameter in MEASURES
        is_usual = is_built_in and wanted == MEASURES[parameter.parameter].unit
        possible = POSSIBLE.get(parameter.parameter) if is_usual else None
        is_guess = self._is_table and not given
        if is_guess and is_usual and fold(name) != fold(parameter.parameter):
            self._survey.check_one_unit_fits(name, parameter.parameter)
        if possible and given == "%" and wanted == "mg/kg":
            given, is_guess = "% mass", True
        told = {"parameter": parameter.parameter, "unit": quoted(wanted)}
        if given and wanted and (factor := _factor("parameter", given, wanted, is_gas)) != 1:
            caveat = say("unit.converted", **told, given=quoted(given))
        elif is_guess and is_built_in and wanted:
            caveat = say("unit.unnamed", **told)
        if parameter.parameter == "oil_tan_delta" and is_bare_tan_delta(name):
            caveat = say("reading.bare-tan-delta")
        stored_as = parameter.parameter
        if phase := own_phase or phase:
            stored_as = of_phase(stored_as, phase)
            if worst(parameter, [0]) is None or len(stored_as) > 120:
                raise ColumnError("parameter", say("phase.no-worst", parameter=parameter.parameter))
        if not columns.is_long:
            self._in_file.setdefault(stored_as, columns.in_file.get(name, name))
        if parameter.unit:
            self._report.units[stored_as] = parameter.unit
        least, most = usual_range(parameter)
        bounds = (max(least, possible[0]), min(most, possible[1])) if possible else (least, most)
        return ValueColumn(
            stored_as,
            parameter,
            given,
            factor,
            *bounds,
            caveat,
            least_possible(parameter),
            is_gas,
            possible if is_guess else None,
        )

    def _show(self, type_: str, name: str, found: Parameter | None, unit: str | None) -> None:
        """What one type makes of a column stands, though another has no such parameter."""
        report = self._report
        if found and found.grades:
            report.grades[found.parameter] = found.grades
        if report.choosing and not found:
            own = (each.parameter for each in self._directory.parameters(type_).values())
            report.choosing.parameters = list(dict.fromkeys([*report.choosing.parameters, *own]))
        if not self._columns.is_long and name in self._columns.names and found:
            report.note(self._columns.index(name), found.parameter, unit, found.unit)


def _factor(column: str, given: str, wanted: str, is_gas: bool) -> float:
    """Of a dissolved gas, a bare % is by volume."""
    return units.sure_factor(column, "% vol" if is_gas and given == "%" else given, wanted)


def _are_percentages(gases: list[float]) -> bool:
    """No chromatograph gives such figures in ppm."""
    undetectable = sum(0 < x < LEAST_DETECTED_PPM for x in gases)
    return undetectable > 1 or (undetectable == 1 and max(gases) < 1)


def caught(find: Callable[..., Any]) -> Callable[..., Any]:
    """So that a name that is not found is remembered too."""

    def attempt(*arguments: Any) -> Any:
        try:
            return find(*arguments)
        except FieldError as error:
            return error.with_traceback(None)

    return attempt
