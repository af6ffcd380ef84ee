"""The smallest files that are what they say."""

import random
import struct
import zlib


def png(shade=0):
    return _grey_png(1, [bytes([shade])])


def noisy_png(side):
    """Noise cannot be packed, so it is as large as a photo."""
    draw = random.Random(1).randbytes
    return _grey_png(side, [draw(side) for _ in range(side)])


def _grey_png(width, rows):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, len(rows), 8, 0, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows)))
    return b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")


PDF = b"%PDF-1.4\n1 0 obj<</Type/Catalog>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n"
