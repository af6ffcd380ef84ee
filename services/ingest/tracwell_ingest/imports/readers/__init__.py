"""Readers turn bytes into sheets of cells, and know nothing of what the rows mean."""

from contextlib import ExitStack
from typing import BinaryIO

from tracwell_ingest.imports.readers.delimited import read_delimited
from tracwell_ingest.imports.readers.documents import read_json
from tracwell_ingest.imports.readers.text import TextFile
from tracwell_ingest.imports.readers.workbooks import SIGNATURES, read_workbook
from tracwell_ingest.model.options import Options
from tracwell_ingest.model.policy import Policy
from tracwell_ingest.model.remarks import refusal
from tracwell_ingest.model.sheets import Sheet
from tracwell_shared.messages import say


def read_file(
    name: str, content: BinaryIO, options: Options, policy: Policy, scratch: ExitStack
) -> list[Sheet]:
    """By what the bytes are, whatever the file is called. `scratch` holds temporary files."""
    start = content.read(8)
    if start.startswith(SIGNATURES):
        return read_workbook(name, content, policy, scratch)
    text = TextFile(name, content, options.encoding, policy.code_page)
    first = next((chunk.lstrip()[:20] for chunk in text.chunks() if chunk.strip()), "")
    if not first:
        raise refusal(name, say("file.empty"))
    if first[0] == "{" or (first[0] == "[" and first[1:].lstrip()[:1] in ("{", "[", "]", "")):
        return read_json(text, policy)
    if first.lower().startswith(("<?xml", "<html", "<!doctype", "<table", "%pdf")):
        raise refusal(name, say("file.not-a-table"))
    return [read_delimited(text, options, policy)]
