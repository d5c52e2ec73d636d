"""Pixels as a PNG file, and an image inside a page."""

import base64
import io
import struct
import zlib
from typing import Any

import numpy as np
from matplotlib.image import imsave
from numpy.typing import NDArray

INCH = 0.0254  # metres


def png_of(pixels: NDArray[np.uint8], dpi: float) -> bytes:
    """Return rows of RGBA pixels as a PNG.

    Pillow tries every filter on every row. A map has flat colours, so with no filter it comes out
    smaller, in a quarter of the time.
    """
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with filter 0
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", round(dpi / INCH), round(dpi / INCH), 1),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def image_uri(colours: NDArray[Any], kind: str = "png") -> str:
    """Return rows of colours for a page. As a JPEG, the ground is far smaller."""
    file, quality = io.BytesIO(), {"quality": 85} if kind == "jpeg" else None
    imsave(file, colours, format=kind, origin="upper", pil_kwargs=quality)
    return data_uri(file.getvalue(), kind)


def data_uri(image: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
