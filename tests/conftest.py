import os
import uuid
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import HealthCheck, settings

from tests.support import broker as brokers
from tests.support.system import running_system
from tracwell_infra.local.postgres import LocalPostgres
from tracwell_infra.tuning import tune_interpreter

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_configure():
    tune_interpreter()
    os.environ["TZ"] = "UTC"  # a new installation takes the machine's zone
    # Brokers are started by the dozen, and checking Kafka's bytecode is much of each start.
    unverified = "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
    os.environ.setdefault("JAVA_TOOL_OPTIONS", unverified)
    for name in list(os.environ):
        if name.startswith("TRACWELL_") and not name.startswith("TRACWELL_TEST_"):
            del os.environ[name]


def pytest_xdist_setupnodes(config):
    """A whole run's processes share one broker: each test has a namespace of its own."""
    if not config.option.markexpr and not (choice := brokers.choose()).is_mock:
        parts = ExitStack()
        config.add_cleanup(parts.close)
        folder = Path(parts.enter_context(TemporaryDirectory(prefix="kafka-")))
        os.environ["TRACWELL_TEST_KAFKA"] = parts.enter_context(choice.start(folder))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The slowest files first, so that no process is left with one at the end."""
    slow = ["system", "deployment", "console", "runtime"]
    items.sort(key=lambda item: [*slow, item.path.parent.name].index(item.path.parent.name))
    for item in items:
        on_kafka = "kafka" in getattr(item, "callspec", item).__dict__.get("params", {}).values()
        if on_kafka or {"broker", "any_broker"} & set(item.fixturenames):
            item.add_marker("whole")


def pytest_report_header():
    return f"broker: {brokers.choose().description}"


@pytest.fixture(scope="session")
def postgres_url(tmp_path_factory):
    if url := os.environ.get("TRACWELL_TEST_POSTGRES"):
        yield url
    else:
        with LocalPostgres(tmp_path_factory.mktemp("postgres"), throwaway=True) as postgres:
            yield postgres.url


@pytest.fixture(scope="session")
def any_broker(tmp_path_factory):
    with brokers.choose().start(tmp_path_factory.mktemp("kafka")) as address:
        yield address


@pytest.fixture(scope="session")
def broker(request):
    if brokers.choose().is_mock:
        brokers.unavailable("this needs a true broker, and only the mock cluster is at hand")
    return request.getfixturevalue("any_broker")


@pytest.fixture
def namespace():
    return f"test_{uuid.uuid4().hex[:12]}"


@pytest.fixture
def cluster(broker, namespace):
    return brokers.cluster_at(broker, namespace)


@pytest.fixture
def system(postgres_url):
    with running_system(postgres_url) as running:
        yield running
