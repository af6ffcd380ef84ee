"""Two people take turns at one computer, and sign in through a real Keycloak."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.support import keycloak
from tests.support.facts import CATALOGUE, asset
from tests.support.system import running_system
from tracwell_infra.local.process import free_port

pytestmark = pytest.mark.whole

expect.set_options(timeout=90_000)


def test_signing_out_ends_keycloaks_session_too(browser, postgres_url, tmp_path):
    port, roles = free_port(), {"olena": "engineer", "taras": "viewer"}
    settings = {
        "oidc_issuer": f"http://127.0.0.1:{port}/realms/railway",
        "oidc_client_secret": keycloak.CLIENT_SECRET,
        "oidc_role_claim": "resource_access.tracwell.roles",
    }
    with (
        running_system(postgres_url, **settings) as system,
        keycloak.running_keycloak(tmp_path, port, keycloak.realm(system.services.url, roles)),
        closing(browser.new_page(base_url=system.services.url, locale="en")) as page,
    ):
        page.set_default_timeout(90_000)
        system.send(**CATALOGUE, assets=[asset("Q-1")])
        unit = system.asset("Q-1")["id"]
        for name in roles:
            page.goto(f"/assets/{unit}")
            page.get_by_role("link", name="Sign in with your organisation").click()
            page.locator("#username").fill(name)
            page.locator("#password").fill(keycloak.PASSWORD)
            page.locator("#kc-login").click()
            expect(page.get_by_role("heading", level=1)).to_contain_text("Q-1")
            expect(page.get_by_role("banner")).to_contain_text(name)
            page.get_by_role("button", name="Sign out").click()
            page.wait_for_url(f"{system.services.url}/sign-in")
            # Without this cookie, only Keycloak itself can keep the next person from entering.
            page.context.clear_cookies(name="tracwell_signed_out")
        listed = {u["name"]: (u["role"], u["distances"]) for u in system.items("/v1/users")}
    assert listed == {name: (role, ["D-1"]) for name, role in roles.items()}
