"""The ``wasn`` command: runs what was asked, and turns each failure into a line and a code."""

import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum

from .console import tell
from .notes import taking_notes
from .parser import parse
from .reading import UsageError
from .startup import load_command
from .wording import described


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
            command = load_command(settings.command)
            from .cluster import processes, with_spare_cores
            from .saved import with_saved_plan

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


def _code_for(error: Exception) -> Exit:
    if isinstance(error, UsageError):
        return Exit.USAGE
    if not isinstance(error, ValueError):
        return Exit.FAILED
    from .._search.errors import InfeasibleError

    return Exit.INFEASIBLE if isinstance(error, InfeasibleError) else Exit.FAILED
