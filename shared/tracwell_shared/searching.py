"""How a search box matches: each word must occur, whatever its case, hyphens and look-alikes."""

from collections.abc import Iterable

from tracwell_shared.contracts.names import fold


def search_words(query: str) -> list[str]:
    """The query's words, as they are compared. Hyphens alone must not match everything.

    >>> search_words("Q-1  Bay"), search_words("Q - 1"), search_words("-")
    (['q1', 'bay'], ['q', '1'], ['-'])
    """
    words = query.split()
    return [bare for word in words if (bare := fold(word).replace("-", ""))] or words


def matches(query: str, texts: Iterable[str | None]) -> bool:
    """Whether each word of the query is in one of the texts.

    >>> matches("озерна ф1", ["Озерна", "Ф-1"]), matches("озерна ф2", ["Озерна", "Ф-1"])
    (True, False)
    """
    searched = "/".join(fold(text) for text in texts if text).replace("-", "")
    return all(word in searched for word in search_words(query))
