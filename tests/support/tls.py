"""Certificates made on the spot, and a Kafka and a Postgres that insist on them."""

import os
import pwd
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.broker import need_local_kafka
from tracwell_infra.local.kafka import LocalKafka
from tracwell_infra.local.process import LOOPBACK, Server, free_port

PEM = serialization.Encoding.PEM
PASSWORD = "right p@ss/word"


def issue(folder):
    """Writes `ca.pem`, and `own.pem`: a key with that authority's certificate for 127.0.0.1."""
    authority, own = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    now = datetime.now(UTC)

    def signed(name, key, *extensions):
        builder = x509.CertificateBuilder(
            issuer_name=x509.Name.from_rfc4514_string("CN=authority"),
            subject_name=x509.Name.from_rfc4514_string(f"CN={name}"),
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=now - timedelta(days=1),
            not_valid_after=now + timedelta(days=1),
        )
        for extension in (
            *extensions,
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(authority.public_key()),
        ):
            builder = builder.add_extension(extension, isinstance(extension, x509.BasicConstraints))
        return builder.sign(authority, hashes.SHA256()).public_bytes(PEM)

    signs_certificates = x509.KeyUsage(*[False] * 5, True, *[False] * 3)
    address = x509.SubjectAlternativeName([x509.IPAddress(ip_address(LOOPBACK))])
    key = own.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "ca.pem").write_bytes(
        signed("authority", authority, x509.BasicConstraints(True, None), signs_certificates)
    )
    (folder / "own.pem").write_bytes(key + signed("own", own, address))
    return folder


@contextmanager
def secure_kafka(folder, certificates):
    """PLAINTEXT for the test itself, SASL_SSL, OTHER with SCRAM-SHA-256, and mutual SSL."""
    need_local_kafka()
    ports = {name: free_port() for name in ("PLAINTEXT", "SASL_SSL", "OTHER", "SSL", "CONTROLLER")}
    addresses = {name: f"{LOOPBACK}:{port}" for name, port in ports.items()}
    listeners = [f"{name}://{address}" for name, address in addresses.items()]
    jaas, module = "listener.name.sasl_ssl.{}.sasl.jaas.config", "org.apache.kafka.common.security"
    scram = f"{module}.scram.ScramLoginModule required;"
    properties = {
        "listeners": ",".join(listeners),
        "advertised.listeners": ",".join(listeners[:-1]),
        "controller.quorum.voters": f"1@{addresses['CONTROLLER']}",
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL,"
        "OTHER:SASL_SSL,CONTROLLER:PLAINTEXT",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": certificates / "own.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": certificates / "ca.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "SCRAM-SHA-512,PLAIN",
        jaas.format("scram-sha-512"): scram,
        "listener.name.other.sasl.enabled.mechanisms": "SCRAM-SHA-256",
        "listener.name.other.scram-sha-256.sasl.jaas.config": scram,
        jaas.format("plain"): f'{module}.plain.PlainLoginModule required user_plain="{PASSWORD}";',
    }
    with LocalKafka(folder, ports["PLAINTEXT"], properties):
        yield addresses


@contextmanager
def secure_postgres(certificates, only_tls=True):
    """The system's Postgres, since the bundled one has no TLS. Gives its port and programs."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        pytest.skip("TLS for Postgres needs a system Postgres (apt-get install postgresql)")
    programs, port, as_user = found[-1].parent, free_port(), {}
    with tempfile.TemporaryDirectory(prefix="tracwell-", dir="/tmp") as name:
        folder = Path(name)
        (folder / "own.pem").write_bytes((certificates / "own.pem").read_bytes())
        (folder / "own.pem").chmod(0o600)
        (folder / "password").write_text(PASSWORD)
        (folder / "hba").write_text(
            f"{'hostssl' if only_tls else 'host'} all all {LOOPBACK}/32 scram-sha-256\n"
        )
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            as_user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, *folder.iterdir()):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        options = ["--username=postgres", "--pwfile=password", "--locale=C", "--no-sync", "data"]
        subprocess.run([found[-1], *options], cwd=name, capture_output=True, check=True, **as_user)
        settings = {
            "port": port,
            "listen_addresses": LOOPBACK,
            "unix_socket_directories": "",
            "hba_file": folder / "hba",
            "ssl": "on",
            "ssl_cert_file": folder / "own.pem",
            "ssl_key_file": folder / "own.pem",
            "fsync": "off",
        }
        command = [str(programs / "postgres"), "-D", "data"]
        server = Server("postgres", folder, signal.SIGINT)
        server.start(command + [f"--{k}={v}" for k, v in settings.items()], cwd=name, **as_user)
        try:
            server.await_ready(lambda: b"ready to accept" in server.log.read_bytes(), 60)
            yield port, programs
        finally:
            server.stop()
