import re
from datetime import timedelta

import jwt
import pytest

from tests.support.facts import AS_NEW, CATALOGUE, asset, monthly_failures, reading
from tests.support.system import running_system
from tracwell_shared.access import Role, Tokens


@pytest.fixture(scope="module")
def system(postgres_url):
    with running_system(postgres_url) as system:
        system.send(
            **CATALOGUE,
            assets=[asset("Q-1"), asset("Q-2", "S-2", "D-2")],
            measurements=[reading(name, "2025-06-01", AS_NEW) for name in ("Q-1", "Q-2")],
            failures=monthly_failures([1], asset="Q-1") + monthly_failures([2], asset="Q-2"),
        )
        system.client.catch_up()
        yield system


def test_every_route_but_health_needs_a_token(system):
    paths = system.get("/v1/openapi.json")["paths"]
    assert {"/v1/imports", "/v1/assets", "/v1/risks", "/v1/recommendations"} <= paths.keys()
    for path, methods in (paths | {"/v1/openapi.json": ["get"]}).items():
        for method in methods:
            answer = system.anonymous(method, re.sub(r"{\w+}", "0" * 16, path))
            assert answer.status_code == (200 if path.startswith("/health/") else 401), path


def test_forged_foreign_and_expired_tokens_are_refused(system):
    claims = {"sub": "x", "role": "admin", "aud": "tracwell", "exp": 2**32}
    for token in (
        jwt.encode(claims, None, "none"),
        Tokens("another installation's long secret").issue("x", Role.ADMIN),
        system.stack.tokens.issue("x", Role.ADMIN, lifetime=timedelta(seconds=-1)),
    ):
        answer = system.http("GET", "/v1/assets", token)
        assert (answer.status_code, answer.json()["status"]) == (401, 401)
        assert answer.headers["content-type"] == "application/problem+json"


@pytest.mark.parametrize(
    ("role", "distances", "records", "status"),
    [
        ("viewer", None, {"measurements": [reading("Q-1", "2025-06-01", AS_NEW)]}, 403),
        ("operator", ["D-1"], {"measurements": [reading("Q-1", "2025-06-01", AS_NEW)]}, 200),
        ("operator", ["D-1"], {"measurements": [reading("Q-2", "2025-06-01", AS_NEW)]}, 422),
        ("operator", ["D-1"], {"failures": [{"distance": "D-2", "at": "2025-06-01"}]}, 403),
        ("operator", None, {"assets": [asset("Q-1")]}, 403),
        ("engineer", ["D-1"], {"assets": [asset("Q-1")]}, 200),
        ("engineer", ["D-1"], CATALOGUE, 403),
        ("engineer", ["D-1"], {"targets": [{"indicator": "failures", "target": 1}]}, 403),
        ("engineer", None, CATALOGUE, 200),
    ],
)
def test_who_may_send_what(system, role, distances, records, status):
    answer = system.http("POST", "/v1/records", system.token(role, distances), json=records)
    assert answer.status_code == status


@pytest.mark.parametrize("query", [{}, {"as_of": "2025-06-10"}])
def test_a_distances_token_sees_that_distance_alone(system, query):
    report = system.http("GET", "/v1/report", system.token("viewer", ["D-1"]), params=query)
    assert report.json()["counts"] == {"assets": 1, "readings": 2, "failures": 1}
    assert not re.search('"D-2"|"S-2"|Q-2|"name":"network"', report.text)


def test_lists_come_in_pages(system):
    first = system.get("/v1/assets", limit=1)
    second = system.get("/v1/assets", limit=1, offset=first["next_offset"])
    assert [page["items"][0]["asset"] for page in (first, second)] == ["Q-1", "Q-2"]
    assert (second["total"], second["next_offset"]) == (2, None)
