"""The ranks of a communicator, and how an error on one reaches them all.

No rank waits for another except in `Ranks.agree`, or just after one that succeeded. A rank that fails joins
whichever agreement the others come to next, so nothing hangs.
"""

import contextlib
import functools
import hashlib
import math
import pickle
import sys
import time
import weakref
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5

from .._base._arguments import Array, show
from .._base._communicator import Communicator

T = TypeVar("T")
_PATIENCE = 120  # seconds


class Ranks(Communicator):
    def __init__(self, comm: MPI.Intracomm) -> None:
        Communicator.any_joined = True
        self.handle = private = comm.Dup()
        self.comm = pkl5.Intracomm(private)  # It has no limit of 2 GiB on objects.
        # The user's communicator and each part hold this communicator. MPI has room for only so many
        # duplicates.
        weakref.finalize(self, _free, private).atexit = False
        self.rank, self.size = comm.rank, comm.size
        self.depth = 0  # of guards
        self._shared: Exception | None = None  # The last error that all ranks know of.

    @contextlib.contextmanager
    def guard(self, step: str) -> Iterator[None]:
        self.depth += 1
        try:
            yield
        except Exception as error:
            if self.depth == 1 and error is not self._shared:
                self._settle(step, 0, {}, error)
            raise
        else:
            if self.depth == 1:
                self.agree(f"the end of {step}")
        finally:
            self.depth -= 1
            if self.depth == 0:
                self._shared = None

    def agree(self, step: str, vote: int = 0, **facts: object) -> int:
        return self._settle(step, vote, facts, None)

    def sum(self, values: T) -> T:
        return self._reduce(values, "a sum", MPI.SUM)

    def max(self, values: T) -> T:
        return self._reduce(values, "a maximum", MPI.MAX)

    def _reduce(self, values: T, step: str, operation: MPI.Op) -> T:
        total = np.array(values, dtype=float, order="C")
        self.agree(step, shape=total.shape)
        self.comm.Allreduce(MPI.IN_PLACE, total, operation)
        return total[()]  # type: ignore[return-value]

    def refuse(self, error: Exception) -> None:
        raise error

    def norm(self, value: float) -> float:
        """The values are scaled by a power of two, so that no square overflows."""
        exponent = self.agree("a norm", math.frexp(value)[1] if value else -1100)
        return math.ldexp(math.sqrt(self.sum(math.ldexp(value, -exponent) ** 2)), exponent)

    def all_have(self, array: Array) -> bool:
        """Whether it is the same on all ranks."""
        digest = _digest(array.tobytes())
        return self.agree("a comparison", digest) == -self.agree("a comparison", -digest)

    def stack(self, rows: Array) -> tuple[Array, int]:
        """The rows of all ranks, one after another, and the number of this rank's first."""
        counts = self.sum(len(rows) * (np.arange(self.size) == self.rank)).astype(np.int64)
        table = np.empty((counts.sum(), rows.shape[1]))
        self.agree("a gathering")
        self.comm.Allgatherv(np.ascontiguousarray(rows), (table, counts * rows.shape[1]))
        return table, int(counts[: self.rank].sum())

    def allgather(self, value: T) -> list[T]:
        """Every rank sends to every other, so it is for set-up."""
        self.agree("a gathering")
        return self.comm.allgather(value)

    def first_failure(self, message: str) -> str:
        """A rank that fails alone may leave the others waiting inside that library. It then ends them all."""
        failed, deadline = np.array([bool(message)], dtype=np.int64), time.monotonic() + _PATIENCE
        request = self.handle.Iallreduce(MPI.IN_PLACE, failed, MPI.MAX)
        while message and not request.Test():
            if time.monotonic() > deadline:
                print(
                    f"Rank {self.rank} ends the run, since the others do not answer. {message}",
                    file=sys.stderr,
                    flush=True,
                )
                self.handle.Abort(1)
            time.sleep(0.001)
        request.Wait()
        return next(filter(None, self.comm.allgather(message))) if failed[0] else ""

    def one_at_a_time(self, value: T) -> Iterator[T]:
        if self.rank == 0:
            yield value
        for rank in range(1, self.size):
            self.agree("a gathering")
            if self.rank == rank:
                self.comm.send(value, 0)
            elif self.rank == 0:
                yield self.comm.recv(source=rank)

    def alltoall(self, values: list[T]) -> list[T]:
        """Sends one value to each rank, and returns one from each."""
        self.agree("an exchange")
        return self.comm.alltoall(values)

    def _settle(self, step: str, vote: int, facts: dict[str, object], error: Exception | None) -> int:
        digest = _digest(repr((step, facts)).encode())
        state = np.array([error is not None, digest, -digest, vote], dtype=np.int64)
        self.comm.Allreduce(MPI.IN_PLACE, state, MPI.MAX)
        if not state[0] and state[1] == -state[2]:
            return int(state[3])
        reports = self.comm.allgather(
            (step, {key: repr(value) for key, value in facts.items()}, _packed(error))
        )
        if error is not None:
            return vote
        self._shared = _first_error(reports) or _disagreement(reports)
        raise self._shared


def ranks_of(comm: Any) -> Ranks:
    """All meshes on one communicator share their `Ranks`."""
    comm = MPI.COMM_WORLD if comm is None else comm
    if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
        raise TypeError(
            f"comm is {show(comm)}, but it must be a communicator of mpi4py, such as MPI.COMM_WORLD."
        )
    ranks = comm.Get_attr(_key())
    if not isinstance(ranks, Ranks):
        ranks = Ranks(comm)
        comm.Set_attr(_key(), ranks)
    return ranks


@functools.cache
def _key() -> int:
    return MPI.Comm.Create_keyval()


def _free(comm: MPI.Comm) -> None:
    if not MPI.Is_finalized():
        comm.Free()


def _digest(content: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(content, digest_size=7).digest())


def _packed(error: Exception | None) -> tuple[bytes, str] | None:
    if error is None:
        return None
    try:
        return pickle.dumps(error), repr(error)
    except Exception:  # A user's exception can hold anything.
        return b"", repr(error)


def _first_error(reports: list[Any]) -> Exception | None:
    for rank, (_, _, packed) in enumerate(reports):
        if packed is not None:
            try:
                error: Exception = pickle.loads(packed[0])
            except Exception:
                error = RuntimeError(packed[1])
            error.add_note(f"It was raised on rank {rank}.")
            return error
    return None


def _disagreement(reports: list[Any]) -> Exception:
    step, facts, _ = reports[0]
    rank, (other_step, others, _) = next(
        (r, report) for r, report in enumerate(reports) if report != reports[0]
    )
    if step != other_step or facts.keys() != others.keys():
        return RuntimeError(
            f"Rank 0 is at {step}, but rank {rank} is at {other_step}. All ranks must make the same calls in "
            "the same order."
        )
    key = next(key for key in facts if facts[key] != others[key])
    return ValueError(
        f"In {step}, {key} is {facts[key]} on rank 0, but {others[key]} on rank {rank}. It must be the "
        "same on all ranks."
    )
