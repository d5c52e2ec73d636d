"""What every package uses: checks on arguments, messages, units and immutable values."""

from collections.abc import Callable
from typing import Any

VERSION = "0.1.0"

# How to draw each class as a PNG. `wasn` fills it in, as no value may depend on the pictures.
NOTEBOOK_PICTURES: dict[str, Callable[[Any], bytes]] = {}
