"""Reads files as ingest does, with no database, against a small registry."""

import io
from contextlib import ExitStack
from datetime import date, datetime, time
from typing import NamedTuple
from zoneinfo import ZoneInfo

import odf.opendocument
import odf.table
import odf.text
import openpyxl
import pytest
import xlwt

from tracwell_ingest.imports.readers import read_file
from tracwell_ingest.model.catalogue.designations import class_of
from tracwell_ingest.model.catalogue.supplying import parameters_like
from tracwell_ingest.model.import_log import ImportLog
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.pipeline import Facts, read_facts
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.records.stored import Stored
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import Registry
from tracwell_ingest.model.remarks import Rejected
from tracwell_ingest.model.table_reader import Setting
from tracwell_ingest.model.tables.recognition import recognise
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.names import fold

KYIV = ZoneInfo("Europe/Kyiv")
REGISTRY = Registry()
REGISTRY.types[fold("ТДП")] = "ТДП"
for _name, _unit in [("опір", "MΩ"), ("gap", "mm")]:
    REGISTRY.parameters["ТДП"][fold(_name)] = Parameter(
        type="ТДП", parameter=_name, unit=_unit, nominal=0, low_limit=-1e4, high_limit=1e4
    )
for _model, _name in (("ТДТНЖ-40000/110", "ТТ-1"), ("ВМП-10", "В-1")):
    REGISTRY.types[fold(_model)] = _model
    REGISTRY.parameters[_model] = {
        fold(each.parameter): each for each in parameters_like(class_of(_model), _model)
    }
    REGISTRY.add_asset(("ЕЧ-1", "ЕЧЕ-1", _name), _model)
for _asset in ("Т-1", "Т-2"):
    REGISTRY.add_asset(("ЕЧ-1", "ЕЧЕ-1", _asset), "ТДП")


TODAY = date(2025, 6, 15)


class Read(NamedTuple):
    facts: Facts
    log: ImportLog


def read(*contents, policy=None, **options):
    """The files are called file, file2 and so on."""
    options, policy = Options(**options), policy or Policy()
    with ExitStack() as scratch:
        files = [
            read_file(
                f"file{number if number > 1 else ''}",
                io.BytesIO(content.encode() if isinstance(content, str) else content),
                options,
                policy,
                scratch,
            )
            for number, content in enumerate(contents, 1)
        ]
        upload = recognise(files, options)
        log = ImportLog(upload, policy, datetime.combine(TODAY, time.max, KYIV))
        setting = Setting(Directory(REGISTRY, [], lambda _: True), Stored(), KYIV, TODAY)
        return Read(read_facts(upload, setting, log), log)


def readings(content, **options):
    return {
        (asset, parameter, at.astimezone(KYIV).isoformat()[:16], value)
        for *_, block in read(content, **options).facts.readings.by_substation()
        for asset, parameter, at, value in block
    }


def records(content, **options):
    return read(content, **options).facts.records


def values(content, **options):
    """By parameter, of one asset and time."""
    return {parameter: value for _, parameter, _, value in readings(content, **options)}


def warnings(content, **options):
    return [each.cause_message["code"] for each in read(content, **options).log.warnings.listed]


def errors(content, **options):
    with pytest.raises(Rejected) as refused:
        read(content, **options)
    return refused.value.errors


def faults(content, **options):
    return [(each.column, each.cause_message["code"]) for each in errors(content, **options)]


def workbook(form, sheets, merges=()):
    """`merges` are (top, left, bottom, right), from 0, on every sheet."""
    file = io.BytesIO()
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[form](sheets, merges).save(file)
    return file.getvalue()


def _cells(rows):
    return ((r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None)


def _xlsx(sheets, merges):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, value in _cells(rows):
            sheet.cell(row + 1, column + 1, value)
        for merge in merges:
            sheet.merge_cells(None, *(index + 1 for index in merge))
    return book


def _xls(sheets, merges):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for top, left, bottom, right in merges:
            sheet.merge(top, bottom, left, right)
        for row, column, value in _cells(rows):
            sheet.write(row, column, value, *[dated] * isinstance(value, date))
    return book


def _ods(sheets, merges):
    book = odf.opendocument.OpenDocumentSpreadsheet()
    spans = {(t, left): (b - t + 1, r - left + 1) for t, left, b, r in merges}
    for name, rows in sheets.items():
        book.spreadsheet.addElement(table := odf.table.Table(name=name))
        for r, values in enumerate(rows):
            table.addElement(row := odf.table.TableRow())
            for c, value in enumerate(values or [None]):
                down, across = spans.get((r, c), (1, 1))
                typed = {"numberrowsspanned": down, "numbercolumnsspanned": across}
                if isinstance(value, date):
                    typed |= {"valuetype": "date", "datevalue": value.isoformat()}
                elif isinstance(value, int | float):
                    typed |= {"valuetype": "float", "value": value}
                elif value:
                    typed |= {"valuetype": "string"}
                row.addElement(cell := odf.table.TableCell(**typed))
                if value is not None:
                    cell.addElement(odf.text.P(text=str(value)))
    return book
