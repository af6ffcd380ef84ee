"""A form over something that another person may change while it is open."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from tracwell_console.visit import Visit
from tracwell_shared.client.route import Json, Problem

Shown = Mapping[str, str | list[str]]
"""By field, as the form has it."""


class Editing:
    def __init__(self, visit: Visit, stored: Shown, etag: str) -> None:
        self._stored, self._etag = stored, etag
        self._base, self._seen = stored, etag
        """What the form began with, and its ETag."""
        form = visit.form
        with suppress(ValueError, TypeError, AttributeError):
            base = json.loads(str(form.get("base")))
            self._base, self._seen = dict(base.items()), str(form.get("etag"))
        self._typed: Json = {
            name: [*map(str, form.getlist(name))]
            if isinstance(stored.get(name), list)
            else str(form.get(name, "")).replace("\r\n", "\n").strip()
            for name in stored
        }

    @property
    def headers(self) -> dict[str, str]:
        return {
            "If-Match": self._seen if self._seen.isascii() and self._seen.isprintable() else '""'
        }

    @property
    def changed(self) -> Json:
        """What this person has typed over."""
        return {n: v for n, v in self._typed.items() if v != self._base.get(n, "")}

    @property
    def clashing(self) -> list[str]:
        """The fields that someone else has changed too, and to another value."""
        changed = self.changed
        return [n for n in changed if self._stored[n] not in (self._base.get(n, ""), changed[n])]

    def opened(self) -> Json:
        return {"form": self._stored, "etag": self._etag, "base": self._stored}

    def refused(self, problem: Problem | None) -> Json:
        """After a conflict the form holds both people's changes, and saving it keeps both."""
        if not problem or problem.get("status") != 412:
            return {"form": self._typed, "etag": self._seen, "base": self._base}
        names = dict.fromkeys([*self._stored, *self._base])
        pairs = {name: (self._base.get(name, ""), self._stored.get(name, "")) for name in names}
        theirs = [
            (n, *pair, self.changed.get(n)) for n, pair in pairs.items() if pair[0] != pair[1]
        ]
        return self.opened() | {"form": {**self._stored, **self.changed}, "theirs": theirs}


def shown(visit: Visit, record: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    def text(name: str, value: Any) -> Any:
        if isinstance(value, bool):
            return "yes" if value else ""
        if isinstance(value, int | float):
            return visit.language.exact(value)
        return visit.language.local_time(value) if name == "at" and value else value or ""

    return {name: text(name, record.get(name)) for name in names}
