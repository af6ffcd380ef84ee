"""The reads that may take minutes. They get fewer turns, and a longer deadline."""

import re

from starlette.datastructures import QueryParams
from starlette.types import Scope

_HEAVY = re.compile(r"/(export|backtests|trials|preview|what-if|calc/[^/]+)$")


def is_heavy(scope: Scope) -> bool:
    return bool(_HEAVY.search(scope["path"])) or "as_of" in QueryParams(scope["query_string"])
