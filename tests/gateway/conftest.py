from datetime import UTC, datetime

import pytest

from tests.support.field import register, write_config
from tests.support.system import running_system
from tracwell_gateway.service import running_gateway
from tracwell_gateway.settings import load_settings


@pytest.fixture
def system(postgres_url):
    """Devices go by the real clock, so the services' own stands at the end of today."""
    with running_system(postgres_url) as running:
        running.now = datetime.now(UTC).replace(hour=23, minute=59)
        register(running.client)
        running.client.catch_up()
        yield running


@pytest.fixture
def gateway(system, tmp_path):
    def start(links, tags, **more):
        config = write_config(tmp_path, system.services.url, links, tags, **more)
        return running_gateway(load_settings(config), system.token("operator"))

    return start
