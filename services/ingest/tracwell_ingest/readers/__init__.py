"""Readers turn bytes into tables, and know nothing of what the rows mean."""

from typing import BinaryIO

from tracwell_ingest.model.table import Table
from tracwell_ingest.readers.delimited import read_delimited
from tracwell_ingest.readers.documents import read_json


def read_file(name: str, content: BinaryIO) -> list[Table]:
    if name.lower().endswith(".json"):
        return read_json(name, content.read())
    return [read_delimited(name, content)]
