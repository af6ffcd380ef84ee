"""A release's code, out of this copy's git history."""

import os
import subprocess

from tests.support.outside import PROJECT

RELEASE, SECOND_RELEASE = "8602e70", "7849238"


def released_environment(folder, commit=RELEASE):
    """That in which the command runs the release. None for a copy without history."""
    source = subprocess.run(["git", "archive", commit], cwd=PROJECT, capture_output=True)
    if source.returncode:
        return None
    subprocess.run(["tar", "-x", "-C", folder], input=source.stdout, check=True)
    packages = [folder / "shared", folder / "infra", *folder.glob("services/*")]
    return {"PYTHONPATH": os.pathsep.join(map(str, packages))}
