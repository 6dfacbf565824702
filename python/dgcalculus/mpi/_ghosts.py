"""The unknowns of other ranks that a rank's rows of a matrix reach."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base._arguments import Array
from .._calculus import Ghosts, OwnRows
from ._messages import Exchange, Route, rows_by_rank
from ._ranks import Ranks

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class PartGhosts(Ghosts):
    communicator: Ranks

    def __init__(self, communicator: Ranks, size: int, numbers: Array) -> None:
        self.communicator, self.size, self.numbers = communicator, size, numbers
        ends = np.cumsum(communicator.allgather(size))
        self.first, self.total = int(ends[communicator.rank]) - size, int(ends[-1])
        owners = np.searchsorted(ends, numbers, side="right")
        route = Route(communicator, owners)
        #: The own unknowns that are ghosts elsewhere, rank after rank.
        self._wanted = route.send(numbers) - self.first
        askers, givers = rows_by_rank(route.sources), rows_by_rank(owners)
        sent = {rank: self._wanted[rows] for rank, rows in askers.items()}
        self._outward = Exchange(communicator, sent, {rank: len(rows) for rank, rows in givers.items()})
        self._inward = Exchange(communicator, givers, {rank: len(rows) for rank, rows in askers.items()})

    def extend(self, own: Array) -> Array:
        return np.concatenate([own, _swap(self._outward, own)])

    def collect(self, extended: Array) -> Array:
        own = extended[: self.size].copy()
        np.add.at(own, self._wanted, _swap(self._inward, extended[self.size :]))
        return own


def with_entries(
    communicator: Ranks, own: "csr_array[Any]", rows: Array, columns: Array, values: Array
) -> OwnRows:
    """A square matrix on the own unknowns, plus the entries in its rows that any rank has."""
    from scipy.sparse import csr_array

    size = own.shape[0]
    ends = np.cumsum(communicator.allgather(size))
    first = ends[communicator.rank] - size
    route = Route(communicator, np.searchsorted(ends, rows, side="right"))
    rows, columns, values = route.send(rows) - first, route.send(columns), route.send(values)
    is_own = (first <= columns) & (columns < first + size)
    ghosts = PartGhosts(communicator, size, np.unique(columns[~is_own]))
    columns = np.where(is_own, columns - first, size + np.searchsorted(ghosts.numbers, columns))
    shape = (size, size + len(ghosts.numbers))
    more = csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
    return OwnRows(csr_array((own.data, own.indices, own.indptr), shape=shape) + more, ghosts)


def _swap(exchange: Exchange, values: Array) -> Array:
    if values.dtype.kind == "c":
        return _swap(exchange, values.real) + 1j * _swap(exchange, values.imag)
    return exchange.start(values.astype(float, copy=False)[:, None])()[:, 0].astype(values.dtype, copy=False)
