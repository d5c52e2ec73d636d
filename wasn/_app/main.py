"""The ``wasn`` command: runs what was asked, and turns each failure into a line and a code."""

import gc
import importlib.util
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from functools import cache
from types import ModuleType

from .console import tell
from .notes import taking_notes
from .parser import parse
from .reading import UsageError
from .wording import described

# SciPy runs `from numpy import *`, which would load these for nothing.
_UNUSED_NUMPY = ("f2py", "testing", "polynomial", "ctypeslib")


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    USAGE = 2
    INFEASIBLE = 3
    INTERRUPTED = 130  # 128 + SIGINT, as shells report it


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    try:
        with _sigterm_as_ctrl_c(), taking_notes(tell) as notes:
            settings = parse(sys.argv[1:] if argv is None else argv)
            # Imported only now, so that --help and a mistyped flag get an answer at once.
            command = _load_command(settings.command)
            from .saved import with_saved_plan
            from .solving import processes, with_spare_cores

            settings = with_spare_cores(settings)
            with processes(settings):
                command.run(with_saved_plan(settings), notes)
    except SystemExit:  # the help or the version has been printed
        return Exit.DONE
    except KeyboardInterrupt as interrupt:  # a command that saved something has said what
        tell(f"wasn: interrupted: {str(interrupt) or 'nothing was written'}")
        return Exit.INTERRUPTED
    except BrokenPipeError:  # as in `wasn plan | head`. Python would try the pipe again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.FAILED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        tell(f"wasn: error: {described(error)}")
        return _code_for(error)
    return Exit.DONE


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """A batch system that ends a job then gets the best plan so far, and no stray workers."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)


@cache
def _load_command(name: str) -> ModuleType:
    """For a small plan, loading the command takes longer than the planning."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its other threads would only spin
    gc.disable()  # libraries hold no garbage, and looking for it among them is slow
    try:
        _defer_unused_numpy()
        return importlib.import_module(f".commands.{name}", __package__)
    finally:
        gc.freeze()
        gc.enable()


def _defer_unused_numpy() -> None:
    """Let each module load when it is first used, as importlib's own recipe does."""
    numpy = importlib.import_module("numpy")
    for name in set(_UNUSED_NUMPY) - set(vars(numpy)):
        if (spec := importlib.util.find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)


def _code_for(error: Exception) -> Exit:
    if isinstance(error, UsageError):
        return Exit.USAGE
    if not isinstance(error, ValueError):
        return Exit.FAILED
    from .._search.errors import InfeasibleError

    return Exit.INFEASIBLE if isinstance(error, InfeasibleError) else Exit.FAILED
