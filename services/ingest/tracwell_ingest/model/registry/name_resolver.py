"""Replaces the names in a row with those that the directory knows."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from itertools import chain
from typing import Any

from tracwell_ingest.model.kinds import PLACE
from tracwell_ingest.model.registry.directory import Directory
from tracwell_ingest.model.registry.known_names import KnownAsset
from tracwell_ingest.model.registry.placement import is_swap, named
from tracwell_ingest.model.registry.similar_names import nearly
from tracwell_ingest.model.registry.timeline import Names
from tracwell_ingest.model.remarks import ColumnError, LeftOut, UnknownName, quoted
from tracwell_shared.contracts.equipment import AssetType, Parameter, Routine
from tracwell_shared.contracts.names import fold, key_of
from tracwell_shared.contracts.record_parts import FieldError, Record
from tracwell_shared.contracts.records import Failure, FailureLog, Move, Target, Traffic, Work
from tracwell_shared.messages import say

Values = dict[str, Any]
Ask = Callable[..., None]
"""Takes a column, a value that is in doubt, those that it may stand for, and any substation."""


def _spelt(code: str, type_: str, known: Sequence[Routine]) -> str:
    own = (each.routine for each in known if each.type == type_)
    return next((each for each in own if fold(each) == fold(code)), code)


class NameResolver:
    """For the rows of one table."""

    def __init__(
        self, model: type[Record], directory: Directory, warn: Callable[..., None], ask: Ask
    ) -> None:
        self._ask = ask
        self._model, self._directory, self._warn = model, directory, warn

    def resolve_catalogue(self, values: Values) -> None:
        directory, name = self._directory, values.get("type")
        if name and self._model is AssetType:
            known = directory.spelling_of_type(name)
            values["type"] = known or directory.first_spelling("type", name)
        elif name:
            values["type"] = directory.type(name)
        if self._model is Parameter:
            names = values["type"], values["parameter"]
            stored = directory.parameters(names[0]).get(fold(names[1]))
            with suppress(UnknownName):  # a built-in one goes by its synonyms too
                if not stored and (found := directory.heading(*names)).parameter.supplied:
                    stored = None if found.phase or found.unit else found.parameter
            values["parameter"] = (
                stored.parameter if stored else directory.first_spelling("parameter", *names)
            )

    def resolve_routine(self, values: Values, known: Sequence[Routine]) -> None:
        """A slip in a parameter's name would leave the routine never done, so it is refused."""
        directory = self._directory
        values["type"] = type_ = directory.type(values["type"])
        values["routine"] = _spelt(values["routine"], type_, known)
        for column in ("parameters", "restores"):
            try:
                names = {
                    directory.parameter(type_, n)[0].parameter for n in values.get(column) or ()
                }
            except FieldError as unknown:
                raise ColumnError(column, str(unknown)) from None
            if names:
                values[column] = sorted(names)

    def routine_of(self, work: Values, known: Sequence[Routine]) -> str:
        """As the unit's type spells it."""
        unit = self._directory.of_unit(work.get("registered_as") or key_of(*map(work.get, PLACE)))
        return _spelt(work["routine"], unit.type if unit else "", known)

    def resolve_place(self, values: Values) -> Move | None:
        """Gives the merger, if the row names a place that has become part of another."""
        distance, substation, asset = (values.get(name) for name in PLACE)
        at = values.get("at")
        try:
            if asset:
                self._resolve_asset(values)
        except UnknownName as unknown:
            if self._model is not Failure or not (distance or substation):
                raise
            self._ask(unknown.field, unknown.given, unknown.offers, unknown.within)
            self._warn("asset", say("failure.unlisted-asset", why=str(unknown)), unknown.given)
            written = unicodedata.normalize("NFC", values.pop("asset"))
            values["unlisted_asset"], asset = " ".join(written.split()), None
        if not (distance or substation):
            if self._model is Failure and not asset:
                raise FieldError("distance", say("failure.no-place"))
            return None
        if asset:
            moves = self._directory.timeline.moves
            return (
                self._directory.place_at(distance, None, at).merger if moves and distance else None
            )
        if self._model is Traffic:
            at = datetime.combine(values["month"], time(), UTC)
        traced = self._directory.place_at(distance, substation, at)
        values.update(zip(PLACE, traced.names, strict=False))
        if self._model is Target and not self._directory.exists(traced.names):
            self._warn("distance", say("target.unknown-place"))
        if traced.merger and self._model is Traffic:
            values.setdefault("carried_by", traced.merger.distance)
        return traced.merger

    def query_new_place(self, distance: str, substation: str | None, *, is_typed: bool) -> None:
        """A slip in a name would part one place's history in two."""
        for column, within in (("distance", None), ("substation", distance)):
            name = substation if within else distance
            if not name or self._directory.knows(distance, within and name):
                continue
            if not within and not is_typed and re.fullmatch(r"[0-9]+[.,][0-9]+", name):
                raise ColumnError(column, say("names.kilometres", name=quoted(name)))
            if near := nearly(name, set(self._directory.places_within(within))):
                self._ask(column, name, near)
                told = {"what": column, "name": quoted(name), "other": quoted(near[0])}
                self._warn(column, say("names.nearly", **told), name)

    def check_not_outdated_by(self, merger: Move | None, values: Values) -> None:
        """What was set for a part says nothing of the whole that it has joined."""
        size = 1 + bool(values.get("substation"))
        if merger and self._model in (Target, FailureLog) and len(merger.source) == size:
            names = {"former": "/".join(merger.source), "now": "/".join(merger.target)}
            raise LeftOut(say("move.row-outdated", **names), "distance")

    def _resolve_asset(self, values: Values) -> None:
        directory, timeline, at = self._directory, self._directory.timeline, values["at"]
        if self._model is Failure and (unit := values.get("registered_as")):
            # In one distance's export, the unit may since have left for another.
            values |= named(timeline.where(unit := timeline.survivor(unit), at), unit)
            return
        distance, substation, asset, given = map(values.get, (*PLACE, "registered_as"))
        swap = timeline.swap_on(str(asset), at) if self._model is Failure else None
        is_cause = swap and swap.at <= at < timeline.last_failure_before(swap)
        named_at = swap.at - timedelta.resolution if swap and is_cause else at
        stays = self._model is Failure
        entry = directory.asset(distance, substation, str(asset), named_at, given, as_then=stays)
        if self._model is Work:
            entry = entry if given else self._outgoing(entry, values)
            values["by_swap"] = is_swap(values["kind"], entry.unit, at, timeline) or None
        names: Names = entry.path
        if timeline.moves:
            names = timeline.where(entry.unit, at) if stays else timeline.present(entry.unit)
        values |= named(names, entry.unit)
        if "restored_parameters" in values:
            values["restored_parameters"] = self._restored(
                entry.type, values["restored_parameters"]
            )

    def _outgoing(self, entry: KnownAsset, work: Values) -> KnownAsset:
        """A replacement by a spare is done to the unit that goes, and closes that one's order."""
        timeline = self._directory.timeline
        swap = work["kind"] == "replacement" and timeline.swap_near(entry.unit, work["at"])
        left = timeline.displaced_by(swap) if swap and swap.at <= work["at"] else None
        return (
            left and left.registered_as and self._directory.of_unit(left.registered_as)
        ) or entry

    def warn_of_changes(self, given: Values, values: Values) -> None:
        for name in (*PLACE, "type", "parameter"):
            if name in given and given[name] != values.get(name, given[name]):
                pair = {"given": quoted(given[name]), "taken": quoted(values[name])}
                if fold(given[name]) == fold(values[name]):
                    self._warn(name, say("names.respelt", **pair), "spelling")
                elif name in PLACE and "registered_as" not in given:
                    self._warn_of_move(name, given, values)

    def _warn_of_move(self, name: str, given: Values, values: Values) -> None:
        """A unit that has gone elsewhere has a new place, but its old place has no new name."""
        if "asset" in given and (name == "asset" or not self._is_renamed(name, given)):
            name, taken = "asset", "/".join(values[part] for part in PLACE)
        else:
            taken = values[name]
        cause = say("names.moved", given=quoted(given[name]), taken=quoted(taken))
        self._warn(name, cause, "moved")

    def _is_renamed(self, name: str, given: Values) -> bool:
        with suppress(FieldError):
            place = given.get("distance"), given.get("substation")
            now = self._directory.place_at(*place, given.get("at")).names
            return fold(now[PLACE.index(name)]) != fold(given[name])
        return False

    def _restored(self, type_: str, given: str | list[str]) -> list[str] | None:
        """As the catalogue spells them. A name may itself hold a comma, so the whole goes first."""
        known = self._directory.parameters(type_)
        names = [given] if isinstance(given, str) else given
        for mark in "\n;,":
            parts = ([name] if fold(name) in known else name.split(mark) for name in names)
            names = [name.strip() for name in chain(*parts) if name.strip()]
        spelt = set()
        for name in names:
            try:
                name = self._directory.parameter(type_, name)[0].parameter
            except FieldError as unknown:
                self._warn("restored_parameters", say("work.restores-nothing", why=str(unknown)))
            spelt.add(name)
        return sorted(spelt) or None
