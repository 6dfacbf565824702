"""The processes that share a mesh. Here that is one process, and `mpi` has the communicator of many."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class Communicator:
    #: Whether this process has ever joined a larger communicator.
    any_joined: ClassVar[bool] = False

    rank = 0
    size = 1
    handle: Any = None  #: mpi4py's communicator, for other libraries

    def guard(self, step: str) -> contextlib.AbstractContextManager[None]:
        """A block in which an exception on one process is raised on all."""
        return contextlib.nullcontext()

    def agree(self, step: str, vote: int = 0, **facts: object) -> int:
        """The highest vote. Raises unless all processes are at this step with the same facts."""
        return vote

    def refuse(self, error: Exception) -> None:
        """Raises the error if the mesh is split."""

    def norm(self, value: float) -> float:
        """The root of the sum of the squares."""
        return value

    def sum(self, values: T) -> T:
        return values

    def max(self, values: T) -> T:
        return values

    def allgather(self, value: T) -> list[T]:
        return [value]

    def numbering(self, count: int) -> tuple[int, int]:
        """If each process in turn numbers `count` items: the first number of this one, and the total."""
        counts = self.allgather(count)
        return sum(counts[: self.rank]), sum(counts)

    def first_failure(self, message: str) -> str:
        """After a collective call of another library: the first message of any process, or none."""
        return message

    def one_at_a_time(self, value: T) -> Iterator[T]:
        """The first process gets the value of each in turn, and never holds them all. The others get none."""
        yield value


SERIAL = Communicator()


def launched_ranks() -> int:
    """How many processes a launcher of MPI has started, with this one. It is 0 with no launcher, and 2 if the
    launcher does not tell.
    """
    for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE"):
        if os.environ.get(name, "").isdigit():
            return int(os.environ[name])
    if "PMIX_RANK" in os.environ:
        return 2
    library: Any = sys.modules.get("mpi4py.MPI")
    size = (
        library.COMM_WORLD.size if library and library.Is_initialized() and not library.Is_finalized() else 1
    )
    return size if size > 1 else 0


def collective(function: Callable[P, T]) -> Callable[P, T]:
    """Guards a function for the communicator of the first part, or space or field on one, among its
    arguments.

    Each of those three has the attribute `_communicator`.
    """

    @functools.wraps(function)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> T:
        if not Communicator.any_joined:
            return function(*arguments, **keywords)
        with _communicator_of([*arguments, *keywords.values()]).guard(function.__qualname__):
            return function(*arguments, **keywords)

    return guarded


def _communicator_of(values: Any) -> Communicator:
    for value in values:
        # A short sequence may be components, and a long one is data.
        communicator = (
            _communicator_of(value[:9])
            if isinstance(value, tuple | list)
            else getattr(value, "_communicator", SERIAL)
        )
        if isinstance(communicator, Communicator) and communicator is not SERIAL:
            return communicator
    return SERIAL
