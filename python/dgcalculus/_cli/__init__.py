"""The ``dgcalculus`` command."""

import argparse
import contextlib
import errno
import select
import sys
import warnings
from collections.abc import Sequence

from .._base._progress import Progress
from ._options import is_table, parse

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command and returns its status. A failure is one line on standard error."""
    options = parse(argv)
    try:
        _run(options)
    except BrokenPipeError:  # The program that reads the output has seen enough, and needs no message.
        return 1
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except OSError as error:
        _say(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
        return 1
    except MemoryError:
        hint = " Try a lower --degree." if getattr(options, "degree", 0) else ""
        _say(f"error: There is not enough memory.{hint}")
        return 1
    except (ValueError, TypeError, ImportError) as error:
        _say(f"error: {error}")
        return 1
    return 0


def _run(options: argparse.Namespace) -> None:
    from ._outputs import takes_standard_output

    if options.command == "paraview-plugin":
        from ._paraview import write_plugin

        _print(write_plugin(options.output))
        return

    with warnings.catch_warnings(record=True) as caught, Progress("Starting") as progress:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        if options.command == "compute":
            from ._compute import run
        elif is_table(options):
            from ._tables import run
        else:
            from ._mesh_job import run
        text = run(options, progress)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _say(f"warning: {message}")
    if takes_standard_output(options):
        for line in text.splitlines():
            _say(line)
    elif text:
        _print(text)


def _print(text: str) -> None:
    """All of it, in UTF-8 whatever the locale, or else it raises."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, "It is closed", "standard output")
    rest = memoryview(text.encode(errors="replace"))
    try:
        sys.stdout.flush()
        # With no buffer, nothing is left for Python to try again at its exit.
        stream = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
        while rest:
            if (count := stream.write(rest)) is None:  # A pipe that does not block is full.
                select.select([], [stream], [])
            else:
                rest = rest[count:]
        stream.flush()
    except OSError as error:
        error.filename = "standard output"
        raise


def _say(message: str) -> None:
    for keyword, flag in (
        ("merge_points=True", "--merge-points"),
        ("the option time=", "--time"),
        ("fit=1", "--fit 1"),
        ("give noise=", "give --noise "),
        ("give correlation=", "give --correlation "),
        ("needs on=", "needs --on"),
        ('at="cells"', "--at cells"),
        ("as regions,", "with --regions,"),
        ("so give them as constants", "only x, y and z"),
        ("Give it as a constant", "Give it in a line of its own, as in t=0"),
        ("so where must be its path", "which a table has not"),
        ("correlation='auto'", "--correlation auto"),
    ):
        message = message.replace(keyword, flag)
    line = "".join(c if c.isprintable() else "?" for c in " ".join(message.split()))
    if sys.stderr is not None:
        with contextlib.suppress(OSError):  # There is nowhere left to report that.
            print("dgcalculus:", line, file=sys.stderr)
