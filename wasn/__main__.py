"""Lets ``python -m wasn`` stand for ``wasn``."""

import sys

from ._app.main import main

if __name__ == "__main__":
    sys.exit(main())
