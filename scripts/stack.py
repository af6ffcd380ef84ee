"""`make stack`: completes infra/.env, starts the containers, and prints the first sign-in link.

It is safe to repeat, and needs nothing but Python and Docker.
"""

import os
import re
import secrets
import subprocess
import sys
from pathlib import Path

SECRETS = (
    "TRACWELL_SECRET",
    "POSTGRES_PASSWORD",
    *(f"TRACWELL_{name}_PASSWORD" for name in ("INGEST", "RESOURCE", "RISK", "PLANNER")),
)
MOUNTED_FOLDERS = ("certs", "console-tls")
"""Docker would create them as root, and the operator could then put nothing in them."""


def read_variables(file: Path) -> dict[str, str]:
    """Those that have a value. As in Compose, a later line overrides an earlier one."""
    text = file.read_text(encoding="utf-8-sig") if file.exists() else ""
    lines = dict(re.findall(r"^[ \t]*(?:export +)?(\w+) *[=:] *(.*?)\s*$", text, re.MULTILINE))
    return {name: value for name, value in lines.items() if value.strip("'\"")}


def complete_settings(infra: Path, zone: str | None) -> None:
    """Adds what .env lacks, and never changes a value that it has."""
    file = infra / ".env"
    present = read_variables(file)
    added = {
        name: os.environ.get(name) or secrets.token_hex(32)
        for name in SECRETS
        if name not in present
    }
    if "TRACWELL_ZONE" not in present:
        if not zone:
            sys.exit("Name the time zone in which people enter times: make stack ZONE=Europe/Kyiv")
        added["TRACWELL_ZONE"] = zone
    elif zone and zone != present["TRACWELL_ZONE"].strip("'\""):
        sys.exit(f"{file} already sets TRACWELL_ZONE={present['TRACWELL_ZONE']}; leave ZONE out")
    if "TRACWELL_SECRET" in added and "TRACWELL_CONSOLE_PORTS" not in present:
        added["TRACWELL_CONSOLE_PORTS"] = "8000"
    if "TRACWELL_KAFKA" in read_variables(infra / "tracwell.env"):
        sys.exit("Move TRACWELL_KAFKA from tracwell.env to .env, where Compose can see it")
    if added:
        file.touch(mode=0o600)
        with file.open("a", encoding="utf-8") as lines:
            lines.write("".join(f"\n{name}={value}" for name, value in added.items()) + "\n")
    for name in MOUNTED_FOLDERS:
        (infra / name).mkdir(exist_ok=True)


def compose(infra: Path, *arguments: str, capture: bool = False) -> str:
    output = subprocess.PIPE if capture else None
    done = subprocess.run(["docker", "compose", *arguments], cwd=infra, stdout=output, text=True)
    if done.returncode:
        sys.exit(f"`docker compose {' '.join(arguments)}` failed")
    return (done.stdout or "").strip()


def start(infra: Path, *, builds: bool) -> None:
    if builds:
        compose(infra, "build")
    compose(infra, "up", "--wait")
    link = compose(infra, "exec", "-T", "ingest", "tracwell", "user", "first-link", capture=True)
    scheme = "https" if "TRACWELL_TLS_CERT" in read_variables(infra / ".env") else "http"
    published = compose(infra, "port", "console", "8000", capture=True)
    address = f"{scheme}://{published.replace('0.0.0.0', '127.0.0.1')}"
    print(f"Tracwell is listening on {address}")
    if link:
        link = address + link if link.startswith("/") else link
        print(f"Open this once, to choose a password for `admin`: {link}")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    complete_settings(folder, os.environ.get("ZONE") or os.environ.get("TRACWELL_ZONE"))
    start(folder, builds=os.environ.get("BUILD") != "no")
