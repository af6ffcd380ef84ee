"""The sources that rows of measurements name. Each is kept as a record beside its readings."""

from collections import Counter
from datetime import tzinfo
from typing import Any, get_args

from tracwell_ingest.model.import_log import TableLog
from tracwell_ingest.model.kinds import SOURCE
from tracwell_ingest.model.parsing.vocabulary import value_named
from tracwell_ingest.model.readings.reader import Measured
from tracwell_ingest.model.records.fields import RowErrors
from tracwell_ingest.model.records.staging import StagedRecords
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.remarks import LeftOut, quoted
from tracwell_ingest.model.sheets import Origin
from tracwell_shared.calendar import is_midnight
from tracwell_shared.contracts.names import key_of
from tracwell_shared.contracts.record_parts import FieldError
from tracwell_shared.contracts.records import ReadingSource, Source
from tracwell_shared.messages import say
from tracwell_shared.reading_sources import SEVERAL_A_DAY, is_of_monitors


class SourceReader:
    """For the rows of one table."""

    def __init__(
        self, log: TableLog, directory: Directory, staged: StagedRecords, zone: tzinfo
    ) -> None:
        self._log, self._directory, self._staged, self._zone = log, directory, staged, zone
        self._named: dict[tuple[Any, ...], tuple[Origin, Measured, str]] = {}

    def read(self, cell: object) -> str | None:
        """In a table, a column of that name may as well say which laboratory it was."""
        if cell is None or (word := value_named(str(cell), get_args(Source))) in get_args(Source):
            return None if cell is None else word
        cause = say("reading.source-unknown", cell=quoted(cell))
        if self._log.columns.table.is_json:
            raise RowErrors([FieldError(SOURCE, cause)])
        self._log.warn_of_row(SOURCE, cause, SOURCE)
        return None

    def note(self, origin: Origin, measured: Measured, source: str) -> None:
        """Where one time has several sources, those of monitors' own parameters do not count."""
        unit = self._directory.of_unit(measured.registered_as or key_of(*measured.path))
        own = (self._directory.parameter(unit.type, n)[0] for n in measured.values) if unit else ()
        if not (unit and all(map(is_of_monitors, own))):
            key = path, at = measured.path, measured.at
            if source == "monitor" and is_midnight(at, self._zone):
                known = self._staged.known(ReadingSource, key_of(*path, at), path[0])
                if isinstance(known, ReadingSource) and known.source == "protocol":
                    raise LeftOut(say("reading.protocol-at-midnight"), SOURCE)
            if self._named.setdefault(key, (origin, measured, source))[2] != source:
                raise RowErrors([FieldError(SOURCE, say("reading.two-sources"))])

    def stage(self) -> list[tuple[Origin, ReadingSource]]:
        """The records to keep. A monitor's frequent samples need none, unless to correct one."""
        a_day = Counter((path, at.date()) for path, at in self._named)
        found = []
        for origin, (path, at, _, registered_as, _), source in self._named.values():
            is_plain = source == "monitor" and a_day[path, at.date()] >= SEVERAL_A_DAY
            if is_plain and not self._staged.known(ReadingSource, key_of(*path, at), path[0]):
                continue
            names = dict(zip(("distance", "substation", "asset"), path, strict=True))
            given = {"at": at, "source": source, "registered_as": registered_as}
            found.append((origin, ReadingSource.model_validate(names | given)))
        return found
