"""Plan wireless sensor networks: where nodes stand, what they watch and how data hops home.

The public names are listed in ``__init__.pyi``. Each is imported on first use, so that
``wasn --help`` does not wait for SciPy.
"""

from typing import Any

import lazy_loader

from . import _base

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = _base.VERSION


def _plan_picture(plan: Any) -> bytes:
    from ._report.maps import plot_plan
    from ._report.saving import picture_of

    return picture_of(lambda ax: plot_plan(plan, ax))


_base.NOTEBOOK_PICTURES["Plan"] = _plan_picture
