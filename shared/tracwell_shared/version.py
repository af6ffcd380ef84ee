"""Tracwell's version, which is stated here alone, and which other versions it can work with."""

from tracwell_shared.messages import say

VERSION = "0.3.0"
HEADER = "Tracwell-Version"
"""The answer of /health/live has it. Releases before 0.3.0 sent none."""


def why_incompatible(server: str | None) -> str | None:
    """A server keeps working with older clients, but lacks what a newer minor version asks for.

    >>> why_incompatible("99.0.0") is None and "0.1.0" in why_incompatible(None)
    True
    """
    theirs, ours = (
        [int(part) if part.isdecimal() else 0 for part in each.split(".")[:2]]
        for each in (server or "0.1.0", VERSION)
    )
    return say("version.older", theirs=server or "0.1.0", ours=VERSION) if theirs < ours else None
