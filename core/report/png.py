"""Encode a picture with a palette as PNG, which needs no imaging library."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from ..arrays import Ints

__all__ = ["palette_png"]


def palette_png(pixels: Ints, colours: Sequence[str]) -> bytes:
    """Encode a picture.

    Args:
        pixels: (rows, columns) 0 for transparent, or the number of a colour, from 1.
        colours: Up to 255, each as "#rrggbb".
    """

    def chunk(kind: bytes, content: bytes) -> bytes:
        checksum = struct.pack(">I", zlib.crc32(kind + content))
        return struct.pack(">I", len(content)) + kind + content + checksum

    height, width = pixels.shape
    rows = np.pad(pixels.astype(np.uint8), [(0, 0), (1, 0)])  # each begins with its filter, none
    return b"".join(
        [
            b"\x89PNG\r\n\x1a\n",
            # 8 bits per pixel, colour type 3 (a palette), and no interlacing.
            chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0)),
            chunk(b"PLTE", bytes.fromhex("ffffff" + "".join(colours).replace("#", ""))),
            chunk(b"tRNS", b"\0"),
            chunk(b"IDAT", zlib.compress(rows.tobytes(), 9)),
            chunk(b"IEND", b""),
        ]
    )
