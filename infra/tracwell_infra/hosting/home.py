"""An installation's data folder: its secret, and the lock that keeps it to one process."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tracwell_infra.local.process import try_lock
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.settings import Settings


def secret_of(folder: Path, settings: Settings) -> str:
    """TRACWELL_SECRET, or else the folder's own, made at random when first asked for."""
    if settings.secret:
        return settings.secret.get_secret_value()
    file = folder / "secret"
    with _usable(folder):
        if not file.exists():
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
                draft.write(secrets.token_urlsafe(48))
                draft.flush()
                os.fsync(draft.fileno())
                with suppress(FileExistsError):  # `up` and `token` started together
                    os.link(draft.name, file)
        secret = file.read_text().strip()
    if len(secret) < 32:
        raise BadInput(f"{file} is too short to be a secret; delete it to have a new one made")
    return secret


@contextmanager
def occupy(folder: Path) -> Iterator[None]:
    with _usable(folder):
        lock = (folder / "tracwell.lock").open("w")
    with lock:
        if not try_lock(lock.fileno()):
            raise Unavailable(f"another Tracwell is already running on {folder}")
        yield


@contextmanager
def _usable(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise BadInput(f"{folder} cannot be the data folder: {error.strerror}") from None
