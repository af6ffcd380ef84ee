"""The settings that the manual lists are those that exist, and no other passes in silence."""

import re

from tests.support.outside import PROJECT
from tracwell_infra.cli.unknown_settings import warn_of_unknown_settings


def test_a_misspelt_setting_is_named_and_no_listed_one_is(monkeypatch, capsys):
    rows = re.findall(r"^\| (`[^|]*) \|", (PROJECT / "docs/settings.md").read_text(), re.MULTILINE)
    listed = re.findall(r"`([A-Z][A-Z_0-9]+)`", " ".join(rows))
    for name in (*listed, "MAIL_DOMAIN"):
        monkeypatch.setenv(f"TRACWELL_{name}", "1")
    warn_of_unknown_settings()
    assert len(listed) > 100
    assert " ".join(capsys.readouterr().err.split()) == (
        "warning: TRACWELL_MAIL_DOMAIN is not a setting, and is ignored; "
        "did you mean TRACWELL_MAIL_DOMAINS?"
    )
