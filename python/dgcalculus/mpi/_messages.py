"""Two ways to move the rows of arrays between ranks."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
from mpi4py import MPI

from .._base._arguments import Array
from ._ranks import Ranks

T = TypeVar("T")


class Route:
    """Each row to a rank of its own, and answers back. All pairs of ranks take part, so it is for set-up."""

    def __init__(self, communicator: Ranks, destinations: Array) -> None:
        self._communicator = communicator
        self._order = np.argsort(destinations, kind="stable")
        self._sent = np.bincount(destinations, minlength=communicator.size)
        self._received = communicator.alltoall(self._sent.tolist())
        #: The rank that each arriving row is from.
        self.sources = np.repeat(np.arange(communicator.size), self._received)

    def send(self, rows: Array) -> Array:
        return self._swap(rows[self._order], self._sent)

    def answer(self, rows: Array) -> Array:
        """From one row for each that arrived, to one for each that was sent."""
        return self._swap(rows, np.array(self._received))[np.argsort(self._order)]

    def _swap(self, rows: Array, counts: Array) -> Array:
        return np.concatenate(self._communicator.alltoall(np.split(rows, np.cumsum(counts)[:-1])))


def rows_by_rank(ranks: Array) -> dict[int, Array]:
    """From the rank of each row, the numbers of each rank's rows."""
    return {int(rank): np.flatnonzero(ranks == rank) for rank in np.unique(ranks)}


class Exchange:
    """The same rows to the same neighbours, again and again, while other work goes on."""

    def __init__(self, communicator: Ranks, sent: Mapping[int, Array], received: Mapping[int, int]) -> None:
        """`sent` has the row numbers for each rank, and `received` how many rows come from each."""
        self._communicator, self._sent, self._received = communicator, sent, dict(sorted(received.items()))
        self.bytes_sent = 0  # to other ranks, so far

    def start(self, rows: Array) -> Callable[[], Array]:
        """Returns a function that waits for the rows to arrive, and gives them in the order of the ranks."""
        parcels = {rank: rows[numbers] for rank, numbers in self._sent.items()}
        arrivals = np.empty((sum(self._received.values()), rows.shape[1]))
        places = np.split(arrivals, np.cumsum(list(self._received.values()), dtype=int))
        self._communicator.agree("an exchange", width=rows.shape[1])
        comm = self._communicator.comm
        requests = [comm.Irecv(place, rank) for rank, place in zip(self._received, places, strict=False)]
        requests += [comm.Isend(np.ascontiguousarray(parcel), rank) for rank, parcel in parcels.items()]
        self.bytes_sent += sum(
            parcel.nbytes for rank, parcel in parcels.items() if rank != self._communicator.rank
        )

        def wait() -> Array:
            MPI.Request.Waitall(requests)
            return arrivals

        return wait

    def swap(self, pack: Callable[[Array], T]) -> list[T]:
        """For rows of any sizes. `pack` makes a parcel of some, and one comes from each rank in order."""
        parcels, comm = {rank: pack(numbers) for rank, numbers in self._sent.items()}, self._communicator.comm
        self._communicator.agree("an exchange of parcels")
        requests = [comm.isend(parcel, rank) for rank, parcel in parcels.items()]
        arrivals = [comm.recv(source=rank) for rank in self._received]
        for request in requests:
            request.wait()
        return arrivals
