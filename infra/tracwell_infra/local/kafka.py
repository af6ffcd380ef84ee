"""Apache Kafka in KRaft mode on loopback, from jars that Maven fetches once."""

import base64
import logging
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

from tracwell_infra.local.process import LOOPBACK, Server, free_port
from tracwell_shared.errors import Unavailable

log = logging.getLogger(__name__)

VERSION = "4.4.0"
OLDEST_JAVA = 17
_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_INSTALL = "on Debian or Ubuntu: apt-get install default-jre-headless maven"
_JVM = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]


def kafka_command() -> list[str]:
    """How to run one of Kafka's classes. Raises, saying what to install, if that cannot be done."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tracwell"
    jars = cache / f"kafka-{VERSION}"
    java, maven = _java(), shutil.which("mvn")
    missing = [] if java else [f"Java {OLDEST_JAVA} or later"]
    missing += [] if maven or jars.exists() else ["Maven"]
    if missing:
        raise Unavailable(f"a local Kafka needs {' and '.join(missing)} installed; {_INSTALL}")
    if not jars.exists():
        _fetch(str(maven), jars)
    return [str(java), *_JVM, "-cp", f"{jars}/*"]


def _java() -> str | None:
    if java := shutil.which("java"):
        said = subprocess.run([java, "-version"], capture_output=True, text=True).stderr
        if (version := re.search(r'version "(\d+)', said)) and int(version[1]) >= OLDEST_JAVA:
            return java
    return None


def _fetch(maven: str, jars: Path) -> None:
    log.info("fetching Apache Kafka with Maven", extra={"version": VERSION, "into": jars})
    jars.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
        shutil.copy(Path(__file__).with_name("kafka-pom.xml"), Path(scratch, "pom.xml"))
        options = [f"-Dkafka.version={VERSION}", "-DoutputDirectory=jars", "-DincludeScope=runtime"]
        done = subprocess.run(
            [maven, "-B", "-q", _COPY_JARS, *options], cwd=scratch, capture_output=True, text=True
        )
        if done.returncode:
            raise Unavailable(
                f"Maven could not fetch Kafka; without a network, copy {jars} from a machine "
                f"that has it:\n{(done.stdout + done.stderr)[:1500]}"
            )
        with suppress(OSError):  # another process was quicker
            Path(scratch, "jars").rename(jars)


class LocalKafka:
    """One node that is both broker and controller."""

    def __init__(
        self, folder: Path, port: int, properties: Mapping[str, object] | None = None
    ) -> None:
        self.address = f"{LOOPBACK}:{port}"
        self.server = Server("kafka", folder, signal.SIGTERM)
        self._folder, self._port = folder.resolve(), port
        self._command = kafka_command()
        self._properties = properties or {}

    def __enter__(self) -> Self:
        self.launch()
        self.await_ready()
        return self

    def __exit__(self, *_: object) -> None:
        self.server.stop()

    def launch(self, cluster_id: uuid.UUID | None = None) -> None:
        self.server.await_predecessor()
        try:
            socket.create_server((LOOPBACK, self._port)).close()
        except OSError as error:
            cause = f"Kafka cannot use port {self._port}: {os.strerror(error.errno or 0)}"
            raise Unavailable(f"{cause}; choose another with --kafka-port") from None
        settings = self._folder / "kafka.properties"
        settings.write_text("".join(f"{k}={v}\n" for k, v in self._settings().items()))
        if not (self._folder / "kafka/meta.properties").exists():
            identity = base64.urlsafe_b64encode((cluster_id or uuid.uuid4()).bytes)[:22].decode()
            arguments = ["format", f"--cluster-id={identity}", "--config", settings.name]
            done = subprocess.run(
                [*self._command, "kafka.tools.StorageTool", *arguments],
                cwd=self._folder,
                capture_output=True,
                text=True,
            )
            if done.returncode:
                raise Unavailable(f"Kafka could not format its storage: {done.stderr[-1500:]}")
        self.server.start([*self._command, "kafka.Kafka", settings.name], cwd=self._folder)

    def await_ready(self) -> None:
        self.server.await_ready(
            lambda: b"Kafka Server started" in self.server.log.read_bytes(), 120
        )

    def _settings(self) -> dict[str, object]:
        controller = f"{LOOPBACK}:{free_port()}"
        return {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": f"PLAINTEXT://{self.address},CONTROLLER://{controller}",
            "advertised.listeners": f"PLAINTEXT://{self.address}",
            "log.dirs": "kafka",
            "log.flush.interval.messages": 1,  # a lone broker has no replica to fall back on
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 3,
            # Without these, a lone broker refuses a sender that uses transactions.
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 3,
            "group.initial.rebalance.delay.ms": 0,
            "log.cleaner.dedupe.buffer.size": 8 << 20,
            **self._properties,
        }
