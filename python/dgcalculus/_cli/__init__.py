"""The ``dgcalculus`` command."""

import os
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
        with warnings.catch_warnings(record=True) as caught, Progress("Starting") as progress:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            if is_table(options):
                from ._tables import run
            else:
                from ._mesh_job import run
            text = run(options, progress)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            _say(f"warning: {message}")
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode(errors="replace"))  # UTF-8, whatever the locale.
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has seen enough. Python's last flush must not complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except OSError as error:
        _say(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
        return 1
    except MemoryError:
        _say(
            "error: There is not enough memory."
            + " Try a lower --degree." * bool(getattr(options, "degree", 0))
        )
        return 1
    except (ValueError, TypeError, ImportError) as error:
        _say(f"error: {error}")
        return 1
    return 0


def _say(message: str) -> None:
    for keyword, flag in (
        ("merge_points=True", "--merge-points"),
        ("the option time=", "--time"),
        ("fit=1", "--fit 1"),
    ):
        message = message.replace(keyword, flag)
    print(
        "dgcalculus:",
        "".join(c if c.isprintable() else "?" for c in " ".join(message.split())),
        file=sys.stderr,
    )
