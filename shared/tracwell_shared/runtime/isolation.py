"""The one way in which a bad event or job is kept from holding up the others."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from tracwell_shared.errors import Diverged
from tracwell_shared.storage.database import is_passing_fault

T = TypeVar("T")
ATTEMPTS = 3


def isolating(
    items: Sequence[T], attempt: Callable[[Sequence[T]], None], park: Callable[[T, Exception], None]
) -> None:
    """Attempts the items together. If that fails, halves them until the bad one stands alone.

    `attempt` must leave nothing behind when it fails. A fault of the surroundings is raised.
    """
    for attempts_left in reversed(range(ATTEMPTS)):
        try:
            attempt(items)
            return
        except Exception as error:
            if is_passing_fault(error) or isinstance(error, Diverged):
                raise
            if len(items) > 1:
                break
            if not attempts_left:
                park(items[0], error)
                return
    isolating(items[: len(items) // 2], attempt, park)
    isolating(items[len(items) // 2 :], attempt, park)
