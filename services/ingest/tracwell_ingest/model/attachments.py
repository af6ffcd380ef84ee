"""Photos and PDFs. What a file is goes by its bytes, and never by its name or its sender's word."""

import io
import warnings
from datetime import datetime
from typing import Literal

from pydantic import BaseModel

On = Literal["asset", "protocol", "failure", "work", "defect"]
MOST_MEGAPIXELS = 120
EXTENSIONS = {
    "image/jpeg": "jpg",
    "image/png": "png",
    "image/webp": "webp",
    "application/pdf": "pdf",
}


class Attachment(BaseModel):
    id: str
    on: On
    distance: str
    """Where its subject was, when it was attached."""
    substation: str | None = None
    unit: str | None = None
    """The registration of the asset."""
    record: str | None = None
    """The id of the failure or the work."""
    at: datetime | None = None
    """The time of the protocol, the failure or the work."""
    name: str
    media_type: str
    size: int
    author: str
    author_id: str | None = None
    attached: datetime


def has_absurd_size(image: bytes) -> bool:
    """By its header alone. A small file may unpack to gigabytes in a colleague's browser."""
    from PIL import Image  # slow to load, and seldom needed

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(image)) as opened:
            return opened.width * opened.height > MOST_MEGAPIXELS * 10**6
    except (Image.DecompressionBombError, OSError):  # nor can a size that is unreadable be trusted
        return True


def media_type_of(content: bytes) -> str | None:
    """None for anything else, or for a file that was cut short."""
    if content.startswith(b"\xff\xd8\xff") and b"\xff\xd9" in content.partition(b"\xff\xda")[2]:
        return "image/jpeg"
    if content.startswith(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR") and b"IEND" in content[-64:]:
        return "image/png"
    if content.startswith(b"RIFF") and content[8:15] == b"WEBPVP8":
        return "image/webp" if int.from_bytes(content[4:8], "little") + 8 <= len(content) else None
    if content.startswith(b"%PDF-") and b"%%EOF" in content[-2048:]:
        return "application/pdf"
    return None
