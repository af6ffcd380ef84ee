"""The compose file's services as processes on this machine, on Apache Kafka, with fsync on."""

import os
import signal
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
from psycopg.conninfo import make_conninfo

from tests.support.client import Client
from tests.support.command import is_ready
from tests.support.compose import launch_spec
from tests.support.links import Links
from tests.support.system import SECRET, eventually
from tracwell_infra.hosting.databases import provision
from tracwell_infra.local.kafka import LocalKafka
from tracwell_infra.local.postgres import LocalPostgres
from tracwell_infra.local.process import LOOPBACK, free_port
from tracwell_infra.services import NAMES
from tracwell_shared.access import Role, Tokens


class Process:
    """One replica. It keeps its port from one start to the next."""

    def __init__(self, deployment, service, slot):
        self.service, self.name, self.port = service, f"{service}-{slot}", free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self._deployment, self._slot, self._child = deployment, slot, None

    @property
    def running(self):
        return self._child is not None

    @property
    def pid(self):
        return self._child.pid

    def start(self):
        around = self._deployment
        arguments, environment = launch_spec(
            self.service,
            secret=SECRET,
            port=self.port,
            postgres_url=around.linked_databases.get(self.service),
            kafka=around.linked_kafka,
            urls={name: around.replicas[name][self._slot].url for name in NAMES},
        )
        # Results are compared digit for digit with this process's, so arithmetic must be alike.
        environment |= {k: v for k, v in os.environ.items() if k.startswith(("OPENBLAS_", "NPY_"))}
        with (around.folder / f"{self.name}.log").open("ab") as log:
            self._child = subprocess.Popen(
                [sys.executable, "-m", "tracwell_infra", *arguments],
                env=environment | around.environment | {"PGAPPNAME": self.name},
                stdout=log,
                stderr=log,
            )

    def answers(self, probe="live"):
        if self._child.poll() is not None:  # compose's `restart: unless-stopped`
            self.start()
        return is_ready(self.url, probe)

    def account(self):
        try:
            said = httpx.get(f"{self.url}/health/ready", trust_env=False, timeout=15).text
        except httpx.TransportError as error:
            said = repr(error)
        log = (self._deployment.folder / f"{self.name}.log").read_text()
        return f"{self.name}: {said}\n{log[-3000:]}"

    def stop(self, how=signal.SIGKILL):
        if self._child:
            self._child.send_signal(how)
            self._child.wait()
            self._child = None


class Deployment:
    """With links, the services reach Kafka and Postgres through them; the test goes direct."""

    def __init__(self, folder, brokers, slots, kafka_links=None, postgres_links=None):
        self.kafka_links, self.postgres_links = kafka_links, postgres_links
        self.folder, self.token = folder, Tokens(SECRET).issue("tester", Role.ADMIN)
        self.postgres, self.environment = LocalPostgres(folder), {}
        self.brokers, linked = _brokers(folder, brokers, kafka_links)
        self.linked_kafka = ",".join(linked)
        self.kafka = ",".join(broker.address for broker in self.brokers)
        self.postgres_url = self.databases = self.linked_databases = None
        self.replicas = {
            service: [Process(self, service, slot) for slot in range(slots)]
            for service in (*NAMES, "console")
        }

    @property
    def running(self):
        return [each for group in self.replicas.values() for each in group if each.running]

    def client(self, service="console", slot=0):
        return Client(self.replicas[service][slot].url, self.token)

    def start_postgres(self):
        """Each start has a new socket folder; a link keeps the address the same."""
        self.postgres.__enter__()
        link = self.folder / "socket"
        link.unlink(missing_ok=True)
        link.symlink_to(self.postgres.url.split()[0].removeprefix("host="))
        self.postgres_url = make_conninfo(self.postgres.url, host=str(link))

    def make_databases(self):
        self.databases = self.linked_databases = provision(
            self.postgres_url, NAMES, "tracwell", SECRET
        )
        if self.postgres_links:
            port = self.postgres_links.forward(self.folder / "socket/.s.PGSQL.5432")
            self.linked_databases = {
                name: make_conninfo(url, host=LOOPBACK, port=port)
                for name, url in self.databases.items()
            }

    def start_brokers(self, brokers, cluster_id=None):
        for broker in brokers:
            broker.launch(cluster_id)
        for broker in brokers:
            broker.await_ready()

    def await_all(self, probe="ready"):
        for process in self.running:
            try:
                eventually(lambda each=process: each.answers(probe), 180)
            except AssertionError:
                raise AssertionError(f"{process.name} is not {probe}\n{self._account()}") from None

    def _account(self):
        """The logs go with the folder, so a failure must bring what they say."""
        return "\n".join(each.account() for each in self.running if not each.answers("ready"))


def kill(server, how=signal.SIGKILL):
    os.kill(server.pid, how)
    server.stop()


def _brokers(folder, count, links):
    """And the addresses at which the services find them."""
    ports = {node: (free_port(), free_port()) for node in range(1, count + 1)}
    voters = ",".join(f"{node}@{LOOPBACK}:{control}" for node, (_, control) in ports.items())
    brokers, linked = [], []
    for node, (port, control) in ports.items():
        (home := folder / f"broker-{node}").mkdir()
        properties = {
            "node.id": node,
            "controller.quorum.voters": voters,
            "listeners": f"PLAINTEXT://{LOOPBACK}:{port},CONTROLLER://{LOOPBACK}:{control}",
            "default.replication.factor": count,
            "offsets.topic.replication.factor": count,
            "transaction.state.log.replication.factor": count,
            "min.insync.replicas": min(2, count),
            "initial.broker.registration.timeout.ms": 180_000,  # the others may be slow to start
        }
        linked.append(f"{LOOPBACK}:{links.forward(behind := free_port()) if links else port}")
        if links:
            properties["listeners"] += f",LINKED://{LOOPBACK}:{behind}"
            properties |= {
                "advertised.listeners": f"PLAINTEXT://{LOOPBACK}:{port},LINKED://{linked[-1]}",
                "listener.security.protocol.map": ",".join(
                    f"{name}:PLAINTEXT" for name in ("PLAINTEXT", "CONTROLLER", "LINKED")
                ),
            }
        brokers.append(LocalKafka(home, port, properties))
    return brokers, linked


@contextmanager
def deployed(*, brokers=1, replicas=1, slots=None, linked=False, environment=None):
    """`slots` is how many replicas of a service there may come to be."""
    with tempfile.TemporaryDirectory(prefix="deployed-") as folder, ExitStack() as parts:
        links = [parts.enter_context(Links()) for _ in range(2 * linked)]
        deployment = Deployment(Path(folder), brokers, slots or replicas, *links)
        deployment.environment = {"TRACWELL_INBOUND": "true"} | (environment or {})
        parts.callback(deployment.postgres.server.stop)
        deployment.start_postgres()
        deployment.make_databases()
        for broker in deployment.brokers:
            parts.callback(lambda s=broker.server: kill(s) if s.running else s.stop())
        deployment.start_brokers(deployment.brokers, uuid.uuid4())
        parts.callback(lambda: [process.stop() for process in deployment.running])
        for group in deployment.replicas.values():
            for process in group[:replicas]:
                process.start()
        deployment.await_all()
        yield deployment
