"""TLS and SASL, against servers that accept nothing less."""

import os
import subprocess
from contextlib import closing

import psycopg
import pytest
from kafka import KafkaAdminClient
from kafka.admin import ScramMechanism, UserScramCredentialUpsertion
from psycopg.conninfo import make_conninfo

from tests.support import tls
from tests.support.command import tracwell
from tests.support.compose import INFRA
from tests.support.probe import Probe, described, stored
from tests.support.system import eventually
from tracwell_infra import services
from tracwell_infra.hosting import backups
from tracwell_shared.contracts.base import Topic
from tracwell_shared.errors import BadInput, Unavailable
from tracwell_shared.settings import Settings, from_environment
from tracwell_shared.storage.database import connect
from tracwell_shared.storage.migrate import migrate
from tracwell_shared.transports.kafka import cluster, security

pytestmark = pytest.mark.whole


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    return tls.issue(tmp_path_factory.mktemp("certificates"))


@pytest.fixture(scope="module")
def listeners(tmp_path_factory, certificates):
    with tls.secure_kafka(tmp_path_factory.mktemp("kafka"), certificates) as addresses:
        with closing(KafkaAdminClient(bootstrap_servers=addresses["PLAINTEXT"])) as admin:
            for mechanism in (ScramMechanism.SCRAM_SHA_256, ScramMechanism.SCRAM_SHA_512):
                user = UserScramCredentialUpsertion("scram", mechanism, tls.PASSWORD)
                admin.alter_user_scram_credentials([user])
        yield addresses


@pytest.fixture
def transport(monkeypatch, certificates, namespace):
    def configured(address, **variables):
        monkeypatch.setenv("TRACWELL_NAMESPACE", namespace)
        for name, value in ({"tls": True, "ca_file": certificates / "ca.pem"} | variables).items():
            monkeypatch.setenv(f"TRACWELL_KAFKA_{name.upper()}", str(value))
        return services.kafka_transport(address, from_environment(Settings))

    return configured


@pytest.mark.parametrize("way", ["SCRAM", "SCRAM-SHA-256", "PLAIN", "client certificate"])
def test_events_are_relayed_consumed_and_replayed(
    way, transport, listeners, certificates, postgres_url, namespace
):
    listener, variables = {
        "SCRAM": ("SASL_SSL", {"username": "scram", "password": tls.PASSWORD}),
        "SCRAM-SHA-256": (
            "OTHER",
            {"username": "scram", "password": tls.PASSWORD, "sasl_mechanism": way},
        ),
        "PLAIN": (
            "SASL_SSL",
            {"username": "plain", "password": tls.PASSWORD, "sasl_mechanism": "PLAIN"},
        ),
        "client certificate": ("SSL", {"cert_file": certificates / "own.pem"}),
    }[way]
    probe = Probe(postgres_url, namespace, lambda _: transport(listeners[listener], **variables))
    probe.publisher.start()
    with closing(probe.publisher), probe.subscriber() as subscriber:
        probe.publish(described("ВАБ-43", 7))
        assert eventually(lambda: stored(subscriber)) == {"ВАБ-43": 7}
        assert subscriber.rebuild() == 1


@pytest.mark.parametrize(
    ("host", "variables", "reason"),
    [
        ("127.0.0.1", {"password": "mistyped"}, "refused the password of scram"),
        (
            "127.0.0.1",
            {"password": "mistyped", "username": "plain", "sasl_mechanism": "PLAIN"},
            "refused the password of plain",
        ),
        ("127.0.0.1", {"sasl_mechanism": "SCRAM-SHA-256"}, "does not offer SCRAM-SHA-256"),
        ("127.0.0.1", {"ca_file": ""}, "certificate is not trusted"),
        ("localhost", {}, "Hostname mismatch"),
    ],
)
def test_a_refusal_says_why(host, variables, reason, transport, listeners, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_MS", 700)
    monkeypatch.setattr(security, "_PROBE_S", 30)
    address = listeners["SASL_SSL"].replace("127.0.0.1", host)
    kafka = transport(address, **{"username": "scram", "password": tls.PASSWORD} | variables)
    with pytest.raises(Unavailable, match=reason) as refusal:
        kafka.cluster.create_topics([Topic.REGISTRY])
    said = f"{refusal.value} {kafka.cluster}"
    assert "mistyped" not in said and tls.PASSWORD not in said


@pytest.mark.parametrize(
    ("variables", "reason"),
    [
        ({"username": "alone"}, "go together"),
        ({"tls": False}, "need TRACWELL_KAFKA_TLS"),
        (
            {"tls": "", "ca_file": "", "username": "u", "password": "p", "sasl_mechanism": "PLAIN"},
            "PLAIN sends the password",
        ),
        ({"ca_file": "missing.pem"}, "TRACWELL_KAFKA_CA_FILE"),
        ({"ca_file": __file__}, "not a readable PEM file"),
        ({"cert_file": __file__}, "must hold a certificate"),
    ],
)
def test_half_made_settings_are_refused(variables, reason, transport):
    with pytest.raises(BadInput, match=reason):
        transport("127.0.0.1:1", **variables)


@pytest.fixture(scope="module")
def secure_postgres(certificates):
    """Set up by the script that the compose file gives its Postgres."""
    with tls.secure_postgres(certificates) as (port, programs):
        url = f"postgresql://postgres@127.0.0.1:{port}/postgres?sslmode=verify-full"
        url = make_conninfo(f"{url}&sslrootcert={certificates}/ca.pem", password=tls.PASSWORD)
        passwords = {f"TRACWELL_{name.upper()}_PASSWORD": f"{name}'s" for name in services.NAMES}
        script = ["--set=ON_ERROR_STOP=1", "--file", INFRA / "postgres-init.sql"]
        subprocess.run([programs / "psql", *script, url], env=os.environ | passwords, check=True)
        yield url, programs


def url_of(service, admin_url, **changes):
    own = {"user": f"tracwell_{service}", "dbname": f"tracwell_{service}"}
    return make_conninfo(admin_url, **own | {"password": f"{service}'s"} | changes)


def test_postgres_refusals_say_why(secure_postgres, tmp_path):
    url, _ = secure_postgres
    for changes, reason in [
        ({"password": "mistyped"}, "password authentication failed"),
        ({"sslrootcert": str(tls.issue(tmp_path) / "ca.pem")}, "certificate verify failed"),
        ({"sslmode": "disable"}, "no encryption"),
        ({"dbname": "tracwell_ingest"}, "permission denied for database"),
    ]:
        with pytest.raises(psycopg.OperationalError, match=reason):
            connect(url_of("risk", url, **changes))
    wrong = make_conninfo(url, password="mistyped")
    done = tracwell("up", "--data", tmp_path, "--port=0", "--postgres", wrong, code=1)
    assert "password authentication failed" in done.stderr
    assert "mistyped" not in done.stderr


def test_postgres_over_tls_serves_a_service_and_is_backed_up_and_restored(
    secure_postgres, transport, listeners, namespace, tmp_path, monkeypatch
):
    url, programs = secure_postgres
    kafka = transport(listeners["SASL_SSL"], username="scram", password=tls.PASSWORD)
    probe = Probe(url, namespace, lambda _: kafka)
    probe.publisher.start()
    with closing(probe.publisher), probe.subscriber() as subscriber:
        probe.publish(described("ВАБ-43"))
        eventually(lambda: stored(subscriber))

    for service in services.NAMES:
        with connect(url_of(service, url)) as db:
            assert db.pgconn.ssl_in_use
            migrate(db, f"tracwell_{service}")
            db.execute("INSERT INTO journal_heads VALUES ('registry', 1)")
    monkeypatch.setenv("PATH", os.devnull)
    monkeypatch.setattr(backups, "DEBIAN_VERSIONS", tmp_path)
    with pytest.raises(Unavailable, match=r"needs pg_dump \d+ on the PATH"):
        backups.back_up(url, "tracwell", tmp_path / "backup")
    monkeypatch.setenv("PATH", str(programs))
    backups.back_up(url, "tracwell", tmp_path / "backup")

    for service in services.NAMES:  # as a new compose volume has them: there, and empty
        with connect(url) as db:
            db.execute(f"DROP DATABASE tracwell_{service}")
            db.execute(f"CREATE DATABASE tracwell_{service} OWNER tracwell_{service}")
            db.execute(f"REVOKE ALL ON DATABASE tracwell_{service} FROM PUBLIC")
    backups.restore(url, "tracwell", tmp_path / "backup")
    with connect(url_of("risk", url)) as db:
        assert db.execute("SELECT * FROM journal_heads").fetchall() == [("registry", 1)]
