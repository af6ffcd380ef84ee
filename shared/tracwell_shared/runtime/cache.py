"""Keeps answers that take a long history to work out, until one of ingest's facts changes."""

from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from tracwell_shared.runtime.service import Context
from tracwell_shared.storage import inbox

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
Question = Callable[Concatenate[Context[Any], Arguments], Answer]


def remembered(question: Question[Arguments, Answer]) -> Question[Arguments, Answer]:
    """For a read-only snapshot. Callers must not change what they are given."""

    @lru_cache(maxsize=128)
    def slot(_key: Hashable) -> list[Answer]:
        return []

    @wraps(question)
    def asking(context: Context[Any], /, *arguments: Any, **named: Any) -> Answer:
        state = inbox.version_of_facts(context.db)
        kept = slot((context.db.info.dsn, state, context.today, repr((arguments, named))))
        if not kept:
            kept.append(question(context, *arguments, **named))
        return kept[0]

    return asking
