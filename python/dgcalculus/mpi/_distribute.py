"""Splits rank 0's mesh."""

from typing import Any

import numpy as np

from .._base._arguments import Array, instance
from .._mesh import Domain, Mesh, Piece, domain_of, lowest_connected
from ._labels import as_labels
from ._part import Part, part_of
from ._ranks import ranks_of

_FEWEST_CELLS_FOR_METIS = 8  # a rank


def distribute(mesh: Mesh | None, comm: Any = None) -> Part:
    """Split rank 0's mesh among the ranks.

    METIS chooses parts of equal size with few facets between them.

    Parameters
    ----------
    mesh : Mesh or None
        The whole mesh on rank 0. The others may pass None.
    comm : mpi4py.MPI.Comm, optional
        By default it is ``MPI.COMM_WORLD``.

    Returns
    -------
    Part
        This rank's cells, with their share of the names and data.

    Examples
    --------
    >>> part = mpi.distribute(dg.Mesh.box((0, 0), (1, 1), 4))
    >>> print(dg.project("x", dg.Space(part, 1)).integral().round(9))
    0.5
    """
    communicator = ranks_of(comm)
    with communicator.guard("distribute"):
        shares = None
        if communicator.rank == 0:
            whole = instance(mesh, "On rank 0, mesh", Mesh)
            if isinstance(whole, Part):
                raise ValueError("mesh is already one rank's part. Pass the whole mesh.")
            owners = partition(domain_of(whole), np.full(communicator.size, 1 / communicator.size))
            piece = piece_of_whole(whole)
            shares = [piece.taken(owners == rank) for rank in range(communicator.size)]
        communicator.agree("distribute")
        part = part_of(communicator, communicator.comm.scatter(shares))
        part._whole = mesh if communicator.rank == 0 else None
        return part


def piece_of_whole(mesh: Mesh) -> Piece:
    labels = as_labels(*domain_of(mesh).core.origins())
    return Piece.of(mesh, labels, np.arange(mesh.n_points), np.arange(mesh.n_cells))


def partition(domain: Domain, shares: Array) -> Array:
    """Which of these shares each cell is in. No hanging node or junction is cut."""
    pairs = domain.core.tied_cells().reshape(-1, 2)
    starts, neighbours = domain.core.cell_graph()
    if not len(pairs):
        return _split_graph(starts, neighbours, None, shares)
    from scipy.sparse import csr_array

    _, clusters, sizes = np.unique(
        lowest_connected(domain.n_cells, pairs), return_inverse=True, return_counts=True
    )
    rows, columns = np.repeat(clusters, np.diff(starts)), clusters[neighbours]
    apart = rows != columns
    graph = csr_array((np.ones(apart.sum()), (rows[apart], columns[apart])), shape=(len(sizes), len(sizes)))
    return np.asarray(
        _split_graph(graph.indptr.astype(np.int64), graph.indices.astype(np.int64), sizes, shares)[clusters]
    )


def _split_graph(starts: Array, neighbours: Array, sizes: Array | None, shares: Array) -> Array:
    size, count, are_equal = len(starts) - 1, len(shares), np.ptp(shares) == 0
    if count == 1 or round(size * shares.min(), 6) < _FEWEST_CELLS_FOR_METIS:
        if are_equal:
            return np.arange(size) * min(count, size) // size
        return np.searchsorted(np.cumsum(shares[:-1]), (np.arange(size) + 0.5) / size)
    try:
        import pymetis
    except ImportError as error:
        raise ModuleNotFoundError(
            'distribute needs PyMetis: pip install "dgcalculus[mpi]"', name="pymetis"
        ) from error
    graph, targets = pymetis.CSRAdjacency(starts, neighbours), None if are_equal else _summing_to_one(shares)
    return np.asarray(pymetis.part_graph(count, graph, vweights=sizes, tpwgts=targets)[1])


def _summing_to_one(shares: Array) -> list[float]:
    """Exactly, as PyMetis asks."""
    return list(np.diff(np.rint(2**23 * np.r_[0, np.cumsum(shares)])) / 2**23)
