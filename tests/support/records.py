"""Looking at what ingest holds, and moving it."""

PLACE = ("distance", "substation", "asset")


def move(old, new, at="2025-06-01"):
    """Names are written D/S/A, D/S or D."""
    names = zip(PLACE, old.split("/"), new.split("/"), strict=False)
    return {"at": at} | {k: v for name, a, b in names for k, v in ((name, a), (f"new_{name}", b))}


def swap(one, other, at="2025-06-01"):
    return [move(one, other, at), move(other, one, at)]


def path(record):
    return "/".join(filter(None, map(record.get, PLACE)))


def facts(system, kind, **query):
    return system.client.get(f"/v1/facts/{kind}", limit=20_000, **query)["items"]


def post(system, token=None, headers=(), query=None, **records):
    return system.http("POST", "/v1/records", token, headers, json=records, params=query)


def table(system, text, **options):
    """The receipt of a CSV file, which must be taken."""
    answer = system.upload({"file.csv": text}, **options)
    assert answer.is_success, answer.text
    return answer.json()


def refusal(system, text, **options):
    answer = system.upload({"file.csv": text}, **options)
    assert answer.is_client_error, answer.text
    return answer.json()["detail"]


def undo(system, receipt, token=None):
    return system.http("POST", f"/v1/imports/{receipt['id']}/retraction", token)


def warned(receipt):
    return [warning["cause_message"]["code"] for warning in receipt["warnings"]]


def changes_nothing(receipt):
    return not any(n["new"] or n["corrected"] or n["retracted"] for n in receipt["counts"].values())


def readings(system):
    """By asset's path, day and parameter."""
    found = system.client.get("/v1/export")["measurements"]
    return {(path(each), each["at"][:10], each["parameter"]): each["value"] for each in found}
