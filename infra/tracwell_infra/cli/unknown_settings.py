"""A misspelt setting would otherwise be passed over in silence."""

import os
from difflib import get_close_matches
from importlib import import_module

from pydantic import BaseModel

from tracwell_infra.cli.terminal import complain
from tracwell_infra.services import NAMES
from tracwell_shared.settings import PREFIX, Settings

_OF_COMMANDS = ("url", "token", "postgres_url", *(f"{name}_url" for name in NAMES))
_OF_COMPOSE = (
    *("image", "env_file", "console_address", "console_ports", "console_replicas"),
    *("network", "postgres_host", "service_memory", "ingest_memory", "kafka_memory"),
    *("subscribers_host", "subscribers_port", "subscribers_address"),
    *(f"{name}_{what}" for name in NAMES for what in ("password", "replicas")),
)


def warn_of_unknown_settings() -> None:
    given = {name.upper() for name in os.environ if name.upper().startswith(PREFIX)}
    known = _as_variables(*Settings.model_fields, *_OF_COMMANDS, *_OF_COMPOSE)
    if given <= known:  # the services' own settings are slow to load
        return
    for service in NAMES:
        for each in vars(import_module(f"tracwell_{service}.model.policy")).values():
            if isinstance(each, type) and issubclass(each, BaseModel) and each is not BaseModel:
                known |= _as_variables(*each.model_fields)
    for name in sorted(each for each in given - known if not each.startswith(f"{PREFIX}TEST_")):
        hint = "".join(
            f"; did you mean {each}?" for each in get_close_matches(name, known, 1, 0.85)
        )
        complain(f"warning: {name} is not a setting, and is ignored{hint}")


def _as_variables(*names: str) -> set[str]:
    return {f"{PREFIX}{name}".upper() for name in names}
