"""People with accounts, and browsers in which they have signed in."""

import httpx

PASSWORD = "три довгі слова"


def invite(system, name, role="operator", **rights):
    return system.client.post("/v1/users", {"name": name, "role": role} | rights)


def new_browser(system):
    return httpx.Client(
        base_url=system.services.url, trust_env=False, follow_redirects=True, timeout=60
    )


def signed_in(system, link):
    browser = new_browser(system)
    browser.post(link, data={"password": PASSWORD, "again": PASSWORD}).raise_for_status()
    return browser
