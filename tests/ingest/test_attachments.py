"""Attached files: what they may be, who sees them, and where they go."""

import pytest

from tests.support.facts import AS_NEW, CATALOGUE, asset, reading
from tests.support.photos import PDF, png
from tests.support.records import facts, move

AT = "2025-06-01T10:00:00Z"


@pytest.fixture
def system(system):
    system.send(
        **CATALOGUE,
        assets=[asset("Q-1"), asset("Q-2", "S-2", "D-2")],
        measurements=[reading("Q-1", AT, AS_NEW)],
        failures=[{"asset": "Q-1", "at": AT}],
        works=[{"asset": "Q-1", "at": AT, "kind": "maintenance"}],
    )
    system.unit = system.asset("Q-1")["id"]
    return system


def attach(system, *contents, token=None, **subject):
    files = [("files", ('a".html', content, "text/html")) for content in contents]
    query = subject or {"asset": system.unit}
    return system.http("POST", "/v1/attachments", token, files=files, params=query)


def listed(system, token=None, **subject):
    found = system.http("GET", "/v1/attachments", token, params=subject or {"asset": system.unit})
    return [each["on"] for each in found.json()["items"]]


def test_a_file_is_kept_once_on_each_kind_of_subject_and_in_no_event(system):
    events = len(system.messages("registry", "operations", "failures", "measurements"))
    for on in ("asset", "asset", "protocol", "failure", "work"):
        assert attach(system, png(), on=on, asset=system.unit, at=AT).is_success
    assert sorted(listed(system)) == ["asset", "failure", "protocol", "work"]
    assert listed(system, on="work", key=facts(system, "works")[0]["key"]) == ["work"]
    assert (
        attach(system, png(), on="protocol", asset=system.unit, at="2025-01-01T00:00Z").status_code
        == 404
    )
    # That a protocol's or a work's files have changed is told, so that its order is reopened.
    assert len(system.messages("registry", "operations", "failures", "measurements")) == events + 2
    assert len(system.events("operations.evidence-changed")) == 2
    system.client.post("/v1/services/ingest/rebuild")
    assert len(listed(system)) == 4


@pytest.mark.parametrize(
    ("content", "status"),
    [(b"<svg onload=alert(1)>", 422), (png()[:30], 422), (b"", 422), (PDF + bytes(15 << 20), 413)],
    ids=["a page", "cut short", "empty", "too large"],
)
def test_a_file_goes_by_its_bytes_and_one_bad_file_stores_none(system, content, status):
    assert attach(system, png(), content).status_code == status
    assert listed(system) == []


def test_a_file_cannot_run_as_a_page(system):
    for each, manner in zip(
        attach(system, png(), PDF).json(), ("inline", "attachment"), strict=True
    ):
        cookie = {"Cookie": f"tracwell={system.token('viewer')}"}
        for path in ("/v1/attachments", "/attachments"):
            got = system.http("GET", f"{path}/{each['id']}", headers=cookie)
            assert got.content in (png(), PDF) and "html" not in str(got.headers)
            assert got.headers["content-disposition"].startswith(manner)
            assert "sandbox" in got.headers["content-security-policy"]
            assert got.headers["x-content-type-options"] == "nosniff"


def test_files_are_their_distances_and_go_with_their_unit(system):
    ours, theirs = (system.token("operator", [d], f"crew of {d}") for d in ("D-1", "D-2"))
    (photo,) = attach(system, png(), token=ours).json()
    (damage,) = attach(system, png(1), token=ours, on="failure", asset=system.unit, at=AT).json()

    def seen(token):
        return [
            system.http("GET", f"/v1/attachments/{a['id']}", token).is_success
            for a in (photo, damage)
        ]

    assert attach(system, png(), token=theirs).status_code == 404
    assert (seen(ours), seen(theirs), listed(system, theirs)) == ([True, True], [False, False], [])
    system.send(moves=[move("D-1/S-1/Q-1", "D-2/S-2/Q-9", "2025-06-10")])
    assert (seen(ours), seen(theirs)) == ([False, True], [True, False])
    path = f"/v1/attachments/{photo['id']}"
    assert [system.http("DELETE", path, t).status_code for t in (ours, theirs, None)] == [
        404,
        403,
        204,
    ]
