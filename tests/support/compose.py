"""Commands and settings taken from the compose files, so that tests run what is deployed."""

import re
from pathlib import Path

import yaml

INFRA = Path(__file__).parents[2] / "infra"
BASE, CLUSTER = INFRA / "compose.yaml", INFRA / "compose.cluster.yaml"
VARIABLE = re.compile(r"\$\{(\w+)(?::([-?])([^}]*))?\}")


def services(cluster=False):
    """Every service. Of the overlay, `extends` and `environment` are merged as Compose does."""
    base = yaml.safe_load(BASE.read_text())["services"]
    merged = dict(base)
    for name, own in (yaml.safe_load(CLUSTER.read_text())["services"] if cluster else {}).items():
        under = base[own["extends"]["service"] if "extends" in own else name]
        merged[name] = under | own | {"environment": under["environment"] | own["environment"]}
    return merged


def interpolate(text, variables):
    def value(match):
        name, operator, otherwise = match.groups()
        if operator == "?" and not variables.get(name):
            raise LookupError(f"{name}: {otherwise}")
        return variables.get(name) or otherwise or ""

    return VARIABLE.sub(value, text)


def launch_spec(
    service, *, secret, port, postgres_url, kafka, urls=None, cluster=False
) -> tuple[list[str], dict[str, str]]:
    """The arguments after `tracwell`, and the environment, with this machine's addresses."""
    entry = services(cluster)[service]
    addresses = {
        "TRACWELL_HOST": "127.0.0.1",
        "TRACWELL_PORT": str(port),
        "TRACWELL_DATABASE_URL": postgres_url,
        "TRACWELL_KAFKA": kafka,
        **{f"TRACWELL_{name.upper()}_URL": url for name, url in (urls or {}).items()},
    }
    variables = {"TRACWELL_SECRET": secret, "TRACWELL_ZONE": "UTC"}
    environment = {
        name: addresses.get(name) or interpolate(text, variables)
        for name, text in entry["environment"].items()
        if name != "PGPASSWORD"  # `postgres_url` holds its own
    }
    return [interpolate(word, variables) for word in entry["command"]], environment
