"""Keeps the answers that take a whole scope's history to work out, until a fact changes."""

from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from tracwell_risk import store
from tracwell_risk.model.policy import Policy
from tracwell_shared.runtime.service import Context

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
Question = Callable[Concatenate[Context[Policy], Arguments], Answer]


def remembered(question: Question[Arguments, Answer]) -> Question[Arguments, Answer]:
    """For a read-only snapshot. Callers must not change what they are given."""

    @lru_cache(maxsize=32)
    def slot(_key: Hashable) -> list[Answer]:
        return []

    @wraps(question)
    def asking(context: Context[Policy], /, *arguments: Any, **named: Any) -> Answer:
        state = store.registry.version(context.db)
        kept = slot((context.db.info.dsn, state, context.today, repr((arguments, named))))
        if not kept:
            kept.append(question(context, *arguments, **named))
        return kept[0]

    return asking
