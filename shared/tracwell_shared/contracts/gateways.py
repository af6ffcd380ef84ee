"""What a field gateway says of itself."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from tracwell_shared.contracts.base import Contract
from tracwell_shared.contracts.names import Name, Note
from tracwell_shared.contracts.record_parts import Number
from tracwell_shared.messages import Message

REPORT_EVERY_S, SILENT_AFTER_S = 30, 180
Total = Annotated[int, Field(ge=0, le=10**15)]


class WithFaults(Contract):
    fault_count: Total
    faults: Annotated[list[Note], Field(max_length=20)]
    """The first twenty."""
    faults_messages: Annotated[list[Message | None], Field(max_length=20)] = []


class LinkReport(WithFaults):
    name: Name
    protocol: Name
    is_connected: bool
    values_read: Total
    """Since the gateway started. For a folder, files."""
    last_at: datetime | None
    last_asset: Name | None
    last_parameter: Name | None
    last_value: Number | None
    """Null if its quality was bad."""


class GatewayReport(WithFaults):
    name: Name
    version: Name
    links: Annotated[list[LinkReport], Field(max_length=1000)]
    waiting: Total
    """Samples, trips and files in its spool."""
    refused: Total
    """Those that ingest refused. They are kept, and tried again."""
    given_up: Total
    """The samples that its spool has ever had no room for."""
    is_nearly_full: bool

    @property
    def all_faults(self) -> int:
        return self.fault_count + sum(link.fault_count for link in self.links)


class KnownGateway(GatewayReport):
    id: str
    author: str
    heard_at: datetime
    is_silent: bool
    """It has not reported for three minutes."""
