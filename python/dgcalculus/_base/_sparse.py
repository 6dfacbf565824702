"""The core's sparse rows as a SciPy array, and back."""

from typing import TYPE_CHECKING

import numpy as np

from ._arguments import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def from_csr(matrix: "csr_array") -> tuple[Array, Array, Array]:
    """The rows of a real matrix with fewer than 2³¹ columns, as the core reads them."""
    columns, starts = matrix.indices.astype(np.int32, copy=False), matrix.indptr.astype(np.int64, copy=False)
    return np.ascontiguousarray(matrix.data, dtype=float), columns, starts


def to_csr(rows: tuple[Array, Array, Array], n_columns: int) -> "csr_array":
    from scipy.sparse import csr_array  # Slow to import, and many programs never need it.

    values, columns, starts = rows
    if max(len(values), n_columns) <= np.iinfo(np.int32).max:
        columns, starts = columns.astype(np.int32, copy=False), starts.astype(np.int32)
    return csr_array((values, columns, starts), shape=(len(starts) - 1, n_columns))
