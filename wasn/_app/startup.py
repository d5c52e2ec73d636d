"""Loading a command. For a small plan, that takes longer than the planning."""

import gc
import importlib.util
import os
import sys
from functools import cache
from types import ModuleType

# SciPy runs `from numpy import *`, which would load these for nothing.
_UNUSED_NUMPY = ("f2py", "testing", "polynomial", "ctypeslib")


@cache
def load_command(name: str) -> ModuleType:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its other threads would only spin
    gc.disable()  # libraries hold no garbage, and looking for it among them is slow
    try:
        _defer("numpy", _UNUSED_NUMPY)
        return importlib.import_module(f".commands.{name}", __package__)
    finally:
        gc.freeze()
        gc.enable()


def _defer(package: str, modules: tuple[str, ...]) -> None:
    """Let each module load when it is first used, as importlib's own recipe does."""
    parent = importlib.import_module(package)
    for name in set(modules) - set(vars(parent)):
        if (spec := importlib.util.find_spec(f"{package}.{name}")) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(parent, name, module)
