"""The typed client describes the API as it is."""

from scripts.generate_client import sources


def test_the_generated_files_are_up_to_date():
    for file, text in sources().items():
        assert file.read_text(encoding="utf-8") == text, "run `make client`"
