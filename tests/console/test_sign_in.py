"""Tokens and sessions, with claims shaped as Keycloak and Entra ID shape them."""

import time

import httpx
import jwt
import pytest

from tests.support.facts import CATALOGUE, asset
from tests.support.provider import Provider, running_provider
from tests.support.system import SECRET, eventually, running_system
from tracwell_shared import oidc
from tracwell_shared.access import Tokens, Unauthenticated
from tracwell_shared.settings import Settings, from_environment

ENTRA_V1 = "https://sts.example/tenant/"
ENGINEER = {"realm_access": {"roles": ["offline_access", "engineer"]}, "groups": ["D-1"]}


@pytest.fixture(scope="module")
def any_provider():
    with running_provider() as provider:
        yield provider


@pytest.fixture
def provider(any_provider):
    any_provider.in_id_token, any_provider.in_access_token = {}, ENGINEER | {"aud": "account"}
    return any_provider


@pytest.fixture
def tokens(provider, monkeypatch):
    def configured(**settings):
        for name, value in {"issuer": provider.url, **settings}.items():
            monkeypatch.setenv(f"TRACWELL_OIDC_{name.upper()}", value)
        return Tokens(SECRET, oidc.Provider.configured(from_environment(Settings)))

    return configured


@pytest.fixture(scope="module")
def system(postgres_url, any_provider):
    claims = {"oidc_role_claim": "realm_access.roles", "oidc_distances_claim": "groups"}
    with running_system(postgres_url, oidc_issuer=any_provider.url, **claims) as system:
        system.send(**CATALOGUE, assets=[asset("Q-1"), asset("Q-2", "S-2", "D-2")])
        yield system


@pytest.fixture
def browser(system):
    with httpx.Client(
        base_url=system.services.url, trust_env=False, follow_redirects=True
    ) as client:
        yield client


def session_of(browser):
    return jwt.decode(browser.cookies["tracwell"], SECRET, ["HS256"], audience="tracwell")


def test_keycloaks_access_token_is_taken(provider, tokens):
    token = provider.token(aud="account", preferred_username="olena", **ENGINEER)
    holder = tokens(audiences="other, account", role_claim="realm_access.roles").verify(token)
    assert (holder.name, holder.role) == ("olena", "engineer")


def test_entras_first_version_of_token_is_taken(provider, tokens):
    token = provider.token(iss=ENTRA_V1, aud="api://1", upn="olena@rail", roles=["operator"])
    holder = tokens(audiences='["api://1"]', other_issuers=ENTRA_V1, role_claim="roles").verify(
        token
    )
    assert (holder.name, holder.role) == ("olena@rail", "operator")


@pytest.mark.parametrize(
    ("path", "claims"),
    [
        ("https://rail.example/role", {"https://rail.example/role": "admin"}),
        ("access.rail.app.roles", {"access": {"rail": {}, "rail.app": {"roles": ["admin"]}}}),
    ],
)
def test_a_claims_own_name_may_have_dots(provider, tokens, path, claims):
    assert tokens(role_claim=path).verify(provider.token(**claims)).role == "admin"


@pytest.mark.parametrize(
    ("claims", "logged"),
    [
        ({"aud": "account"}, "aud is 'account', and not in ['tracwell']; see TRACWELL_OIDC_AUD"),
        ({"iss": ENTRA_V1}, f"its iss is '{ENTRA_V1}'"),
        ({"tracwell_role": {"a": 1}}, "the claim tracwell_role of u-1 holds [{'a': 1}]"),
        ({"tracwell_distances": [{}]}, "distances.0"),
        ({"exp": 1}, "expired"),
        ({"key": Provider().key}, "Signature"),
    ],
)
def test_the_log_says_why_a_token_is_refused(provider, tokens, caplog, claims, logged):
    token = provider.token(**claims)
    with pytest.raises(Unauthenticated) as refusal:
        tokens().verify(token)
    assert logged in caplog.text and token.split(".")[2] not in caplog.text
    assert "TRACWELL" not in str(refusal.value)


def test_a_session_outlasts_the_id_token_and_ends_when_revoked(system, provider, browser):
    provider.in_id_token = {"preferred_username": "olena", "exp": time.time() + 300}
    assert browser.get("/sign-in/provider").status_code == 200
    session = session_of(browser)
    assert (session["role"], session["exp"] - session["iat"]) == (
        "engineer",
        pytest.approx(43_200, abs=1),
    )
    system.client.post("/v1/revocations", {"name": "olena"})
    eventually(lambda: browser.get("/assets").status_code == 401)
    assert browser.get("/sign-in/provider").status_code == 200


def test_a_providers_user_is_known_by_subject_and_not_by_name(system, provider):
    def token(subject, name):
        rights = {"realm_access": {"roles": ["operator"]}, "groups": ["D-1"]}
        return provider.token(sub=subject, preferred_username=name, **rights)

    failure = {"failures": [{"distance": "D-1", "at": "2025-06-01"}]}
    sent = system.http("POST", "/v1/records", token("u-7", "maria"), json=failure).json()
    namesake, renamed = token("u-8", "maria"), token("u-7", "maria.new")
    path = f"/v1/imports/{sent['id']}/retraction"
    assert [system.http("POST", path, t).status_code for t in (namesake, renamed)] == [403, 200]


def test_hundreds_of_groups_fit_a_cookie_and_grant_the_same(provider, browser):
    provider.in_id_token = {"groups": [*(f"Відділ номер {n}" for n in range(400)), "D-2"]}
    assert browser.get("/sign-in/provider").status_code == 200
    assert session_of(browser)["distances"] == ["D-2"]


@pytest.mark.parametrize(
    ("in_id_token", "in_access_token"),
    [({}, None), ({}, ENGINEER | {"sub": "another"}), ({"nonce": "replayed"}, ENGINEER)],
    ids=["no role", "another's role", "another browser's"],
)
def test_a_doubtful_answer_gives_no_session(provider, browser, in_id_token, in_access_token):
    provider.in_id_token, provider.in_access_token = in_id_token, in_access_token
    assert browser.get("/sign-in/provider").status_code == 401
    assert "tracwell" not in browser.cookies


def test_pasting_a_token_neither_prolongs_it_nor_escapes_its_revocation(system, provider, browser):
    ends = int(time.time()) + 300
    token = provider.token(sub="taras", exp=ends, jti="pasted", **ENGINEER)
    assert browser.post("/sign-in", data={"token": token}).status_code == 200
    assert session_of(browser)["exp"] == ends
    system.client.post("/v1/revocations", {"token_id": "pasted"})
    eventually(lambda: browser.post("/sign-in", data={"token": token}).status_code == 401)
