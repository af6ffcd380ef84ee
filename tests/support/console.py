"""The console of a small simulated railway, and the addresses of its pages."""

import re
from contextlib import contextmanager
from datetime import date

import httpx

from tests.support.system import running_system
from tracwell_console.addresses import link
from tracwell_infra.simulation.demo import act_as_engineers, write_demo


@contextmanager
def small_railway(postgres_url, folder):
    with running_system(postgres_url) as system:
        system.client.import_files(write_demo(folder, date(2025, 6, 15), 1, 1))
        system.client.catch_up()
        act_as_engineers(system.client)
        system.client.catch_up()
        yield system


def visitor(system, **token):
    cookies = {"tracwell": system.token(**token)}
    return httpx.Client(
        base_url=system.services.url,
        cookies=cookies,
        trust_env=False,
        timeout=60,
        follow_redirects=True,
    )


def post(client, path, **fields):
    csrf = re.search(r'name="csrf" value="(\w+)"', client.get("/admin/services").text)[1]
    return client.post(path, data={"csrf": csrf} | fields)


def pages(system):
    asset, case = (
        next(a["id"] for a in system.items("/v1/assets", sort="worst") if a["measured_on"]),
        system.items("/v1/cases")[0]["id"],
    )
    measured = system.items(f"/v1/assets/{asset}/readings")[0]["at"]

    monitored, tripped = (system.items("/v1/assets", search=n)[0]["id"] for n in ("Т-М", "Ф-М"))

    def first_key(kind):
        return system.get(f"/v1/facts/{kind}", limit=1)["items"][0]["key"]

    orders = {order["status"]: order for order in system.items("/v1/orders")}.values()
    scoped = ["/", "/assets", "/risk", "/types", "/plan", "/orders", "/entry", "/admin", "/overdue"]
    return [
        *(link("/order", distance=o["distance"], order=o["order"]) for o in orders),
        *("/orders/new", f"/orders/new?id={asset}", "/subscriptions", "/risk/assets?cell=0,2"),
        *scoped,
        *("/scenarios", "/scenarios?kind=meet_target&years=2", "/budgets?total=5000&years=1"),
        *("/substation?distance=ЕЧ-1&substation=ЕЧЕ-01", "/papers/intervals"),
        *(link("/routines", type=system.items("/v1/assets")[0]["type"]), "/admin/records/routines"),
        *("/defects", "/round?distance=ЕЧ-1&substation=ЕЧЕ-01", f"/defects/new?id={asset}"),
        *(link(f"/records/{what}", key=first_key(f"{what}s")) for what in ("defect", "extension")),
        *(f"/entry/{form}?id={asset}" for form in ("trip", "acknowledgement")),
        *(f"/assets/{tripped}/trips", f"/assets/{monitored}/signal?parameter=top_oil"),
        *(f"/assets/{monitored}", "/admin/gateways", "/search?q=Т-1", "/search"),
        *("/examinations", f"/entry/extension?id={asset}", "/cases"),
        link("/measures", key=first_key("failures")),
        *("/distances", "/distances/spending?distance=ЕЧ-1", "/spares"),
        *(
            f"{path}?distance=ЕЧ-1&substation=ЕЧЕ-01"
            for path in [*scoped, "/report", "/entry/failure"]
        ),
        *(f"/entry/{form}?id={asset}" for form in ("protocol", "failure", "work")),
        *("/failures", f"/admin/moves?id={asset}", link(f"/protocols/{asset}", at=measured)),
        *(link(f"/records/{what}", key=first_key(f"{what}s")) for what in ("failure", "work")),
        link("/admin/records/parameters", edit=first_key("parameters")),
        *(f"/admin/records/{kind}" for kind in ("types", "parameters", "targets")),
        *(
            f"/assets/{asset}",
            f"/cases/{case}",
            "/risk?percent=20&indicator=loss_tkm",
            "/upload",
            "/catalogue",
            "/limits?type=VAB-43",
            "/api",
        ),
        *(
            "/type?name=VAB-43",
            "/type?name=breaker 6-10 kV",
            "/admin/access",
            "/admin/audit",
            "/admin/services",
        ),
    ]
