"""`tracwell subscriber`: accounts on the broker that can read the risk topic, and nothing else."""

import re
import secrets
from typing import Annotated

import typer

from tracwell_infra.cli.terminal import complain
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.settings import Settings, from_environment

MECHANISM = "SCRAM-SHA-512"


def subscriber(
    name: Annotated[str, typer.Argument(help="Lower-case letters, digits and hyphens.")],
    remove: Annotated[bool, typer.Option("--remove", help="Delete the account.")] = False,
) -> None:
    """Give another system an account on Kafka, and print its new password."""
    from kafka import admin as kafka

    from tracwell_shared.transports.kafka.cluster import Cluster

    # Upper case is refused, because the broker's superuser is called ANONYMOUS.
    if not re.fullmatch(r"[a-z][a-z0-9-]{0,39}", name):
        raise BadInput(f"a name takes lower-case letters, digits and hyphens, unlike {name!r}")
    settings = from_environment(Settings)
    if not settings.kafka:
        raise BadInput("set TRACWELL_KAFKA to the broker's address")
    cluster = Cluster.at(settings.kafka, settings)
    topic, group = cluster.name_of(Topic.RISK), f"subscriber.{name}"
    rule = (f"User:{name}", "*", kafka.ACLOperation.READ, kafka.ACLPermissionType.ALLOW)
    resources = [
        kafka.ResourcePattern(kafka.ResourceType.TOPIC, topic),
        kafka.ResourcePattern(kafka.ResourceType.GROUP, group),
    ]
    password = secrets.token_urlsafe(24)
    with cluster.admin() as admin:
        if remove:
            admin.delete_acls([kafka.ACLFilter(*rule, each) for each in resources])
            change = kafka.UserScramCredentialDeletion(name, MECHANISM)
        else:
            # The rules go first: on a broker that enforces none, an account could write too.
            if failed := admin.create_acls([kafka.ACL(*rule, r) for r in resources])["failed"]:
                raise Unavailable(
                    f"Kafka refused the access rules ({failed[0].__name__}); "
                    "is compose.subscribers.yaml in use?"
                )
            change = kafka.UserScramCredentialUpsertion(name, MECHANISM, password)
        if cause := admin.alter_user_scram_credentials([change])[name]:
            raise BadInput(f"Kafka refused to change the account {name}: {cause}")
    print("removed" if remove else password)
    if not remove:
        complain(f"{name} may read {topic}, in the consumer group {group}, with {MECHANISM}.")
