import re
import subprocess
from datetime import timedelta
from pathlib import Path

import jwt
import pytest

from tests.support.command import TRACWELL, tracwell
from tests.support.facts import AS_NEW, CATALOGUE, asset, monthly_failures, reading
from tests.support.provider import Provider, running_provider
from tests.support.system import eventually, running_system
from tracwell_shared.access import Role, Tokens


@pytest.fixture(scope="module")
def system(postgres_url):
    with running_system(postgres_url) as system:
        system.send(
            **CATALOGUE,
            assets=[asset("Q-1"), asset("Q-2", "S-2", "D-2")],
            measurements=[reading(name, "2025-06-01", AS_NEW) for name in ("Q-1", "Q-2")],
            failures=monthly_failures([1], asset="Q-1") + monthly_failures([2], asset="Q-2"),
            targets=[{"distance": "D-2", "indicator": "failures", "target": 1}],
        )
        draft = system.get("/v1/plans/draft", distance="D-2")
        system.client.post(
            "/v1/plans/approvals", {"distance": "D-2", "fingerprint": draft["fingerprint"]}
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
        system.services.tokens.issue("x", Role.ADMIN, lifetime=timedelta(seconds=-1)),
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


LEAST_ROLE = {
    r"POST /v1/(imports|records)": "operator",
    r"DELETE /v1/(profiles|aliases)|(POST|DELETE) /v1/attachments": "operator",
    r"POST /v1/orders(?!/checks)": "engineer",
    r"(POST|DELETE) /v1/(scenarios(?!/trials)|budgets/proposals)": "engineer",
    r"GET /v1/crews|DELETE /v1/gateways": "engineer",
    r"POST /v1/subscriptions/webhooks|\w+ /v1/users|GET /v1/tokens": "admin",
    r"(POST|PUT) /v1/(cases|plans/(?!trials))": "engineer",
    r"\w+ /v1/(revocations|services/\w+/(parked|journal|rebuild|refill))": "admin",
}


def every_request(system):
    """Each route in the OpenAPI documents, aimed at what belongs to the distance D-2."""
    ahead = {"kind": "urgent", "distance": "D-2", "years": 1}
    ids = {
        "/v1/cases": system.items("/v1/cases", distance="D-2")[0]["id"],
        "/v1/scenarios": system.client.post("/v1/scenarios", ahead | {"name": "of D-2"})["id"],
        "/v1/imports": "none",
        "/v1/profiles": "none",
        "/v1/attachments": "none",
        "": system.asset("Q-2")["id"],
    }
    values = {
        "kind": "assets",
        "identity": "none",
        "distance": "D-2",
        "percent": 5,
        "to": "2025-06-15T00:00:00Z",
        "follow": False,
    }
    values |= {"key": '["D-2", "S-2", "Q-2"]'}
    bodies = {
        "approvals": {"distance": "D-2", "fingerprint": "none"},
        "checks": {"distance": "D-2", "substation": "S-2", "asset": "Q-1"}
        | {"kind": "repair", "on": "2025-06-15", "work_order": "WO-1-1"},
        "orders": {"distance": "D-2", "id": "0" * 16, "action": "repair", "reason": "worn"},
        "assignments": {"distance": "D-2", "orders": ["none"], "crew": None},
        "acceptances": {"distance": "D-2", "order": "none"},
        "cancellations": {"distance": "D-2", "order": "none"},
        "webhooks": {"url": f"{system.services.url}/nowhere", "distances": ["D-2"]},
        "users": {"name": "of D-2", "role": "viewer", "distances": ["D-2"]},
        "records": {"failures": [{"distance": "D-2"}]},
        "scenarios": ahead | {"name": "of D-2"},
        "scenarios/trials": ahead,
        "budgets/trials": {"total": 1, "years": 1},
        "proposals": {"budgets": {"D-2": 1}},
    }
    for path, methods in system.get("/v1/openapi.json")["paths"].items():
        own = values | {"id": next(i for prefix, i in ids.items() if path.startswith(prefix))}
        for method, route in methods.items():
            query = {
                p["name"]: own[p["name"]]
                for p in route.get("parameters", ())
                if p["in"] == "query" and p["name"] in own
            }
            body = (
                {"json": next((b for end, b in bodies.items() if path.endswith(f"/{end}")), {})}
                if method in ("post", "put", "patch")
                else {}
            )
            if method == "post" and path in ("/v1/imports", "/v1/attachments"):
                body = {"files": {"files": ("f.csv", "distance,at")}}
            yield method.upper(), path.format(**own), query, body


@pytest.mark.parametrize("role", list(Role))
def test_every_route_admits_just_the_roles_that_it_should(system, role):
    for method, path, query, body in every_request(system):
        needed = next(
            (r for p, r in LEAST_ROLE.items() if re.match(p, f"{method} {path}")), "viewer"
        )
        status = system.http(method, path, system.token(role), params=query, **body).status_code
        assert status < 500 and (status == 403) != role.includes(Role(needed)), (
            method,
            path,
            status,
        )


def test_no_route_shows_or_changes_another_distance(system):
    system.get("/v1/plans/draft", distance="D-1")  # reading it first solves and announces it
    token, published = system.token("admin", ["D-1"]), len(system.messages())
    for method, path, query, body in every_request(system):
        for asked in (query, {name: value for name, value in query.items() if name != "distance"}):
            answer = system.http(method, path, token, params=asked, **body)
            if answer.is_success:
                assert not re.search("[DSQ]-2", answer.text), (method, path)
                assert method != "GET" or "distance" not in asked or "/facts/" in path, path
    assert len(system.messages()) == published


def test_a_revoked_token_is_refused_by_every_service(system):
    named, single, other = (system.token(name=name) for name in ("leaver", "tester", "tester"))
    reach = ["--url", system.services.url, "--token", other]
    tracwell("revoke", "--name", "leaver", *reach)
    tracwell("revoke", "--one", single, *reach)
    for path in ("/v1/imports", "/v1/assets", "/v1/risks", "/v1/orders", "/v1/report"):
        eventually(
            lambda path=path: (
                {system.http("GET", path, t).status_code for t in (named, single)} == {401}
            )
        )
        assert all(
            system.http("GET", path, t).is_success for t in (other, system.token(name="leaver"))
        )


def test_a_providers_tokens_grant_what_they_say_and_no_more(postgres_url):
    with (
        running_provider() as provider,
        running_system(postgres_url, oidc_issuer=provider.url) as system,
    ):
        system.send(**CATALOGUE, assets=[asset("Q-1"), asset("Q-2", "S-2", "D-2")])
        system.client.catch_up()

        def seen(**claims):
            return system.http("GET", "/v1/assets", provider.token(**claims)).json().get("total")

        assert [seen(), seen(tracwell_distances="*"), seen(tracwell_distances=None)] == [1, 2, 0]
        refused = [
            {"aud": "other"},
            {"iss": "other"},
            {"tracwell_role": None},
            {"key": Provider().key},
        ]
        assert [seen(**claims) for claims in refused] == [None] * 4


def test_every_event_names_who_caused_it_and_its_chain_leads_back_to_the_import(system):
    ruined = {"measurements": [reading("Q-1", "2025-06-02", {"pressure": 5})]}
    receipt = system.http(
        "POST", "/v1/records", system.token(name="night shift"), json=ruined
    ).json()
    system.client.catch_up()
    by_id = {message.headers["ce_id"]: message.headers for message in system.messages()}
    headers = [h for h in by_id.values() if h["ce_type"] == "tracwell.plans.actions-changed.v1"][-1]
    chain = []
    while headers:
        assert (headers["ce_actor"], headers["ce_correlationid"]) == ("night shift", receipt["id"])
        chain.append(headers["ce_type"].split(".")[1])
        headers = by_id.get(headers.get("ce_causationid"))
    assert chain == ["plans", "resource", "measurements"]


@pytest.mark.whole
def test_schemathesis_finds_no_server_error(system, tmp_path):
    command = [
        Path(TRACWELL).with_name("schemathesis"),
        "run",
        f"{system.services.url}/v1/openapi.json",
    ]
    command += ["--header", f"Authorization: Bearer {system.token(name='fuzzer')}", "--seed", "1"]
    command += ["--checks", "not_a_server_error", "--phases", "fuzzing", "--max-examples", "12"]
    # One streams without end, and one would have Tracwell call made-up addresses. The others would
    # cut off the token in use, or take seconds each.
    command += [
        "--exclude-path-regex",
        "feed|webhooks|revocations|rebuild",
        "--suppress-health-check",
        "all",
    ]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-6000:]
