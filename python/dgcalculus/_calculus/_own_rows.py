"""The rows of a matrix that one rank holds. On a whole mesh they are all of it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._communicator import SERIAL, Communicator
from .._base._sparse import from_csr

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Ghosts:
    """The unknowns of other ranks that a rank's rows reach. Here there are none, and `mpi` has the rest.

    All unknowns are numbered rank after rank. A rank has `size` of them, from `first` on.
    """

    communicator: Communicator = SERIAL

    def __init__(self, size: int) -> None:
        self.first, self.size, self.total = 0, size, size
        self.numbers: Array = np.empty(0, dtype=np.int64)  #: in rising order

    @property
    def columns(self) -> Array:
        """The numbers of the own unknowns, and after them those of the ghosts."""
        return np.concatenate([self.first + np.arange(self.size), self.numbers])

    def extend(self, own: Array) -> Array:
        """Values of the own unknowns, and after them those of the ghosts."""
        return own

    def collect(self, extended: Array) -> Array:
        """The transpose: each ghost's value is added to its owner's."""
        return extended


class OwnRows(NamedTuple):
    """The columns of `matrix` are the own unknowns and then the `ghosts`. Vectors have the own ones alone."""

    matrix: "csr_array[Any]"
    ghosts: Ghosts

    @classmethod
    def whole(cls, matrix: "csr_array[Any]") -> "OwnRows":
        return cls(matrix, Ghosts(matrix.shape[1]))

    def times(self, x: Array, *, transposed: bool = False) -> Array:
        return np.asarray(
            self.ghosts.collect(x @ self.matrix) if transposed else self.matrix @ self.ghosts.extend(x)
        )

    def absolute_times(self, x: Array, *, transposed: bool = False) -> Array:
        """The same with the size of each entry in its place."""
        rows = from_csr(abs(self.matrix) if self.matrix.dtype.kind == "c" else self.matrix)
        if transposed:
            return self.ghosts.collect(_core.absolute_transposed_product(rows, x, self.matrix.shape[1]))
        return _core.absolute_product(rows, self.ghosts.extend(x))

    def with_global_columns(self, *, is_sorted: bool = True) -> "csr_array[Any]":
        """With a column for each unknown of all ranks. Unless it `is_sorted`, it shares the entries."""
        matrix, ghosts = self
        if ghosts.total == matrix.shape[1] == ghosts.size:
            return matrix
        numbers = ghosts.columns.astype(matrix.indptr.dtype if ghosts.total < 2**31 else np.int64)
        rows: Any = (matrix.data.copy() if is_sorted else matrix.data, numbers[matrix.indices], matrix.indptr)
        result = type(matrix)(rows, shape=(matrix.shape[0], ghosts.total))
        if is_sorted:
            result.sort_indices()
        return result
