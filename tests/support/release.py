"""The first release's code, out of this copy's git history."""

import os
import subprocess

from tests.support.outside import PROJECT

RELEASE = "8602e70"


def released_environment(folder):
    """That in which the command runs the release. None for a copy without history."""
    source = subprocess.run(["git", "archive", RELEASE], cwd=PROJECT, capture_output=True)
    if source.returncode:
        return None
    subprocess.run(["tar", "-x", "-C", folder], input=source.stdout, check=True)
    packages = [folder / "shared", folder / "infra", *folder.glob("services/*")]
    return {"PYTHONPATH": os.pathsep.join(map(str, packages))}
