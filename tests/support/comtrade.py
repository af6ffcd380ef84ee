"""Simulated COMTRADE records, whose openings are known."""

import struct

import numpy as np


def fault(t, load=200, peak=5000, start=0.1, stop=0.16, after=0, hertz=50):
    """In RMS amperes. It starts and stops at zeros of the current."""
    size = np.where(t < start, load, np.where(t < stop, peak, after))
    return 2**0.5 * size * np.sin(2 * np.pi * hertz * t)


def record(channels, t, *, rates=None, binary=False, unit="A", ratio=1, year="2026"):
    """Its configuration and its data. `rates` are pairs of a rate and its last sample."""
    step = max(np.abs(each).max() for each in channels) / 30_000
    scale = f"{step / ratio},0,0,-32767,32767,{ratio},1,{'P' if ratio == 1 else 'S'}"
    lines = ["Вербки,РАС-1,1999", f"{len(channels)},{len(channels)}A,0D"]
    lines += [f"{n},Струм {n},,,{unit},{scale}" for n in range(1, len(channels) + 1)]
    lines += ["50", str(len(rates or ())), *(f"{r},{n}" for r, n in rates or [(0, len(t))])]
    lines += [f"28/12/{year},06:14:03.000000"] * 2 + ["BINARY" if binary else "ASCII", "1"]
    counts = np.round(np.array(channels).T / step).astype(int).tolist()
    rows = [
        (n, round(at * 1e6), *own) for n, (at, own) in enumerate(zip(t, counts, strict=True), 1)
    ]
    data = b"".join(
        struct.pack(f"<II{len(channels)}h", *row)
        if binary
        else f"{str(row)[1:-1]}\r\n\r\n".encode()
        for row in rows
    )
    return "\r\n".join(lines).encode("cp1251"), data


def files(name="trip", **options):
    t = np.arange(0, 0.4, 0.001)
    channels = [fault(t), fault(t, peak=200), fault(t, after=200)]
    return dict(zip((f"{name}.CFG", f"{name}.dat"), record(channels, t, **options), strict=True))
