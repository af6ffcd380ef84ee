"""Which parameter a heading names, of which phase, and in what unit."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from tracwell_ingest.model.catalogue.measures import measures_called
from tracwell_ingest.model.parsing import units
from tracwell_ingest.model.parsing.synonyms import METHOD
from tracwell_ingest.model.parsing.vocabulary import split_unit
from tracwell_shared.contracts.equipment import Parameter
from tracwell_shared.contracts.names import fold
from tracwell_shared.phases import PHASE_OF_LETTER

_PHASE_WORD = r"(?:фаз[аиы]|ф|полюс[аи]?|phase|ph|pole)[. _]*([aаbвcс123жзчк])|l([123])"
_PHASE = re.compile(rf"[\s,_]*[(\[]?(?<![^\W_])(?:{_PHASE_WORD})(?![^\W_])[)\]]?", re.IGNORECASE)
_MAIN_TANK = re.compile(r"^(main|main tank|основний бак|основной бак|бак) ?: *", re.IGNORECASE)
_LETTER = re.compile(r"[\s,_]+[(\[]?([AАBВCСabc])(?![^\W_]|[/·.])[)\]]?")


class Heading(NamedTuple):
    parameter: Parameter
    phase: str | None
    unit: str | None


def phase_named(text: str) -> str | None:
    """Of a cell that says nothing else."""
    found = _PHASE.fullmatch(text)
    return PHASE_OF_LETTER.get((found[1] or found[2] if found else text).lower())


def split_phase(text: str, *, by_letter: bool = False) -> tuple[str, str | None]:
    """`by_letter`, a letter alone will do, though it may as well be amperes or volts."""
    found = _PHASE.search(text) or (_LETTER.search(text) if by_letter else None)
    if not found or not (rest := (text[: found.start()] + text[found.end() :]).strip(" ,")):
        return text, None
    return rest, PHASE_OF_LETTER[next(filter(None, found.groups())).lower()]


def unit_in(header: str) -> str | None:
    """One that we know, wherever it stands; or else whatever is set off as a unit would be."""
    bare, set_off = split_unit(header := _without_asides(header))
    if set_off and units.quantity_of(set_off):
        return set_off
    if set_off and (measures_called(set_off) or measures_called(header)):
        header, set_off = bare, None
    words = (unit for _, unit in units.partings(header) if len(unit) > 1 or not unit.isalpha())
    return set_off or next(words, None)


def is_measure(header: str) -> bool:
    """Whether it is a name of any built-in parameter."""
    return any(measures_called(name) for name, _ in _partings(split_phase(header)[0]))


def heading_of(text: str, known: Mapping[str, Parameter]) -> Heading | None:
    """`known` are by their folded names. A parameter's own name goes before any synonym."""
    if fold(text) in known:
        return Heading(known[fold(text)], None, None)
    rest, phase = split_phase(text)
    if phase and (own := _own(text, known)) and not _PHASE.search(own.unit or ""):
        return own  # the phase is part of its own name
    plain = _heading(rest, known, phase)
    if plain and (phase or _converts(plain)):
        return plain
    rest, phase = split_phase(text, by_letter=True)
    lettered = _heading(rest, known, phase) if phase else None
    return lettered if lettered and lettered.parameter.by_phase else plain


def _own(text: str, known: Mapping[str, Parameter]) -> Heading | None:
    found = ((known.get(fold(name)), unit) for name, unit in _partings(text))
    return next((Heading(own, None, unit) for own, unit in found if own), None)


def _heading(text: str, known: Mapping[str, Parameter], phase: str | None) -> Heading | None:
    if own := _own(text, known):
        return own._replace(phase=phase)
    for name, unit in _partings(text):
        if measures := measures_called(name):
            meant = [p for p in known.values() if measures & _measures_of(p)]
            return Heading(meant[0], phase, unit) if len(meant) == 1 else None
    return None


def _measures_of(parameter: Parameter) -> frozenset[str]:
    is_built_in = parameter.parameter in (found := measures_called(parameter.parameter))
    own = parameter.parameter if is_built_in else parameter.role
    return frozenset([own]) if own else found


def _without_asides(text: str) -> str:
    """A heading may also name the main tank, or the method of measuring."""
    rest, found = METHOD.subn("", _MAIN_TANK.sub("", text))
    return re.sub(r",? *(\(\)|\[])|[,;] *(?=[)\]]|$)", "", rest).strip() if found else rest


def _partings(text: str) -> Iterator[tuple[str, str | None]]:
    yield text, None
    if (rest := _without_asides(text)) != text:
        yield (text := rest), None
    bare, set_off = split_unit(text)
    yield from units.partings(text)
    if set_off:
        other_name, _, unit = set_off.rpartition(", ")  # as in "Furfural (2-FAL, ppb)"
        yield bare, unit if measures_called(other_name) else set_off


def _converts(heading: Heading) -> bool:
    wanted = heading.parameter.unit
    try:
        return not (heading.unit and wanted) or bool(units.factor(heading.unit, wanted))
    except ValueError:
        return False
