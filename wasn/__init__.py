"""Plan wireless sensor networks: where nodes stand, what they watch and how data hops home.

The public names are listed in ``__init__.pyi``. Each is imported on first use, so that
``wasn --help`` does not wait for SciPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"
