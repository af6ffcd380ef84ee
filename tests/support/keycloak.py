"""A real Keycloak on loopback, from Maven's repository, set up as docs/sign-in.md says."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.support.broker import unavailable
from tracwell_infra.local.process import LOOPBACK, Server

VERSION = "26.0.7"
PASSWORD, CLIENT_SECRET = "password", "the client's secret"


def realm(console_url, roles):
    """`roles` gives each user's role. All of them see the distance D-1."""
    claim = dict.fromkeys(("user.attribute", "claim.name"), "tracwell_distances")
    claim |= dict.fromkeys(("multivalued", "id.token.claim", "access.token.claim"), "true")
    mapper = {"name": "distances", "protocol": "openid-connect", "config": claim}
    client = {
        "clientId": "tracwell",
        "secret": CLIENT_SECRET,
        "redirectUris": [f"{console_url}/sign-in/callback"],
        "attributes": {"post.logout.redirect.uris": f"{console_url}/sign-in"},
        "protocolMappers": [mapper | {"protocolMapper": "oidc-usermodel-attribute-mapper"}],
    }
    users = [
        {
            **dict.fromkeys(("username", "firstName", "lastName"), name),
            "email": f"{name}@example.test",
            "enabled": True,
            "credentials": [{"type": "password", "value": PASSWORD}],
            "clientRoles": {"tracwell": [role]},
            "attributes": {"tracwell_distances": ["D-1"]},
        }
        for name, role in roles.items()
    ]
    client_roles = [{"name": role} for role in ("viewer", "operator", "engineer", "admin")]
    return {
        "realm": "railway",
        "enabled": True,
        "clients": [client],
        "roles": {"client": {"tracwell": client_roles}},
        "users": users,
    }


def _archive():
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tracwell"
    archive = cache / f"keycloak-quarkus-dist-{VERSION}.tar.gz"
    if not (shutil.which("java") and (archive.exists() or shutil.which("mvn"))):
        unavailable("Keycloak needs Java and Maven")
    if not archive.exists():
        artifact = f"-Dartifact=org.keycloak:keycloak-quarkus-dist:{VERSION}:tar.gz"
        copy = ["mvn", "--batch-mode", "dependency:copy", artifact, f"-DoutputDirectory={cache}"]
        if (done := subprocess.run(copy, capture_output=True, text=True)).returncode:
            unavailable(f"Maven could not fetch Keycloak: {done.stdout[-500:]}")
    return archive


@contextmanager
def running_keycloak(folder, port, contents):
    subprocess.run(["tar", "-xzf", _archive(), "-C", folder, "--strip-components=1"], check=True)
    (folder / "data/import").mkdir(parents=True)
    (folder / "data/import/railway.json").write_text(json.dumps(contents))
    command = [str(folder / "bin/kc.sh"), "start-dev", "--import-realm"]
    command += [f"--http-host={LOOPBACK}", f"--http-port={port}"]
    quick_start = {"JAVA_OPTS_APPEND": "-XX:TieredStopAtLevel=1 -Xmx768m"}
    server = Server("keycloak", folder, signal.SIGTERM)
    server.start(command, env=os.environ | quick_start)
    try:
        server.await_ready(lambda: b"Listening on" in server.log.read_bytes(), 400)
        yield
    finally:
        server.stop()
