"""The user's side: a server for each thread that reads at the same time, kept for the next call."""

import atexit
import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import Any

from ..._base._arguments import warn
from ._messages import receive, send

#: Whether each job gets a fork of the server. Elsewhere than on Linux, a fork may not use system libraries.
FORK = sys.platform == "linux"
_MOST_IDLE = 4


class Died(Exception):
    """The process ended before the job did. The text completes "The reader ..."."""


class _Server:
    def __init__(self) -> None:
        # MPI's variables would make the server pass for this rank.
        variables = {k: v for k, v in os.environ.items() if not k.startswith(("PMI", "OMPI_"))}
        variables |= {
            "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
            "OPENBLAS_NUM_THREADS": "1",
            # Huge pages halve the time that a reader takes to fill new memory, which pays for the pipe.
            "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
        }
        program = f"from {__package__}._server import serve; serve({FORK})"
        process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            bufsize=0,
            env=variables,
            start_new_session=True,  # Ctrl-C is for the user's process, which then ends this one.
        )
        self.process = process
        try:
            receive(self.process.stdout)
        except EOFError:
            said = " ".join(self.process.stderr.read().decode(errors="replace").split())[-300:]
            self.stop()
            raise OSError(
                f"Files are read by another {sys.executable}, but that does not start: {said}"
            ) from None
        except BaseException:
            self.stop()
            raise

    def close_pipes(self) -> None:
        for pipe in (self.process.stdin, self.process.stdout, self.process.stderr):
            pipe.close()

    def stop(self) -> None:
        if sys.platform != "win32" and self.process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        self.close_pipes()


_idle: list[_Server] = []


def call(function: Callable[..., Any], arguments: tuple[Any, ...], *, preload: str) -> Any:
    """The function's result in another process, with its warnings and its error raised here.

    The server imports the module `preload` once, for all later jobs.
    """
    server = _take_server()
    try:
        send(server.process.stdin, (preload, os.getcwd(), function, arguments))
        result, error, messages = receive(server.process.stdout)
    except (EOFError, BrokenPipeError):
        server.stop()
        raise Died("crashed or did not finish") from None
    except BaseException:
        server.stop()
        raise
    if len(_idle) < _MOST_IDLE and (FORK or error is None):  # A failure may have left its memory corrupt.
        _idle.append(server)
    else:
        server.stop()
    if error is not None:
        raise error
    for message in messages:
        warn(message)
    return result


def _take_server() -> _Server:
    while True:
        try:
            server = _idle.pop()
        except IndexError:
            return _Server()
        if server.process.poll() is None:
            return server
        server.stop()


@atexit.register
def stop_servers() -> None:
    while _idle:
        _idle.pop().stop()


def _disown_servers() -> None:
    """A fork of the user's process starts its own."""
    while _idle:
        server = _idle.pop()
        server.close_pipes()
        server.process.returncode = 0


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown_servers)
