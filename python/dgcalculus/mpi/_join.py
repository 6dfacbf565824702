"""Joins parts that the ranks already hold."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base._arguments import Array, first_of, listing, position, show
from .._base._names import named_items
from .._core import MeshError
from .._mesh import as_cells, as_points, check_counts, domain_of, flatten, length, widened
from .._records import MESH_TYPES, in_3d, points_in_use, precision_of, ranges
from ._labels import LARGEST_PLACE, as_labels, as_sets, find_partners
from ._messages import Route
from ._part import Part
from ._ranks import Ranks, ranks_of
from ._seams import check_seams_between


def from_parts(
    points: ArrayLike,
    cells: ArrayLike | Mapping[str, ArrayLike],
    global_point_ids: ArrayLike,
    comm: Any = None,
    *,
    boundaries: Mapping[str, ArrayLike | Callable[..., Any]] | None = None,
) -> Part:
    """Make a part from this rank's own arrays, so that no rank holds the whole mesh.

    Each cell is on one rank only. A rank with no cells passes empty arrays.

    Parameters
    ----------
    points, cells : array_like or dict
        As for `Mesh`, with the rank's own point numbers. They keep their order.
    global_point_ids : array_like of int, shape (points,)
        Distinct numbers from 0 on. Parts join where they have equal ones.
    comm : mpi4py.MPI.Comm, optional
        By default it is ``MPI.COMM_WORLD``.
    boundaries : dict, optional
        As for `Mesh`.

    Returns
    -------
    Part
        This rank's part.

    Examples
    --------
    >>> from mpi4py import MPI
    >>> ends = [MPI.COMM_WORLD.rank, MPI.COMM_WORLD.rank + 1]
    >>> mpi.from_parts(ends, [(0, 1)], ends).n_cells
    1
    """
    communicator = ranks_of(comm)
    with communicator.guard("from_parts"):
        coordinates, blocks = _clean(communicator, points, cells)
        ids = _as_ids(global_point_ids, len(coordinates))
        part = Part._make(
            communicator,
            coordinates,
            blocks,
            (False,) * coordinates.shape[1],
            as_labels(ids),
            precision_of(points),
        )
        _check_overlap(part, ids)
        part._connect(ids, _cell_ids(communicator, blocks))
        communicator.agree(
            "from_parts", boundaries=sorted(name for name, _ in named_items(boundaries, "boundaries"))
        )
        domain_of(part).attach(boundaries)
        domain_of(part).check_seams()
        check_seams_between(communicator, domain_of(part), ids, part._links.directory.shared_places)
        return part


def _clean(communicator: Ranks, points: Any, cells: Any) -> tuple[Array, dict[str, Array]]:
    """The arrays as a mesh keeps them, with a block for each type that any rank has."""
    check_counts(points, cells)
    coordinates, blocks = as_points(points), {}
    if any(
        length(block) and length(block[0])
        for block in (cells.values() if isinstance(cells, Mapping) else [cells])
    ):
        blocks = as_cells(cells, coordinates)
    used = points_in_use(coordinates, list(blocks.values()))
    box = in_3d(np.array([used.min(axis=0), used.max(axis=0)]) if len(used) else used)
    found = communicator.allgather(
        ({name: rows.shape[1] for name, rows in blocks.items()}, box, coordinates.shape[1])
    )
    widths: dict[str, int] = {}
    for own, _, _ in found:
        widths |= {name: max(width, widths.get(name, 0)) for name, width in own.items()}
    dims = {MESH_TYPES[name].dim for name in widths}
    if not dims:
        raise MeshError("No rank has cells, but a mesh needs at least one.")
    if len(dims) > 1:
        raise MeshError(f"The ranks have {listing(widths, 'and')} cells, which differ in dimension.")

    # A part of a surface may be flat although the whole is not.
    corners = np.concatenate([box for _, box, _ in found])[:, : max(count for own, _, count in found if own)]
    dim = flatten(corners, {next(iter(widths)): np.arange(len(corners))}, precision_of(points)).shape[1]
    dim = max(communicator.allgather(dim))
    return np.array(in_3d(coordinates)[:, :dim], order="C"), {
        name: widened(blocks.get(name, np.empty((0, width), np.int64)), width)
        for name, width in widths.items()
    }


def _as_ids(value: Any, count: int) -> Array:
    ids = np.asarray(value)
    if ids.dtype.kind not in "iuf" or (ids.dtype.kind == "f" and (ids != np.round(ids)).any()):
        raise TypeError(f"global_point_ids is {show(value)}, but it must be integers.")
    if ids.shape != (count,):
        raise MeshError(f"global_point_ids has shape {ids.shape}, but this rank has {count} points.")
    if (i := first_of(np.flatnonzero((ids < 0) | (ids > LARGEST_PLACE)))) is not None:
        raise MeshError(f"global_point_ids[{i}] is {ids[i]}, but it must be from 0 to {LARGEST_PLACE}.")
    ids = ids.astype(np.int64)
    ordered = np.sort(ids)
    if (twice := first_of(ordered[1:][ordered[1:] == ordered[:-1]])) is not None:
        raise MeshError(
            f"global_point_ids has {twice} more than once, but each point needs a number of its own."
        )
    return ids


def _check_overlap(part: Part, ids: Array) -> None:
    """Ranks may share points, at the same positions, but no cell."""
    communicator, directory = part._ranks, part._links.directory
    is_shared = np.isin(ids, directory.shared_places)
    points = np.intersect1d(np.flatnonzero(is_shared), directory.used)
    route = Route(communicator, ids[points] % communicator.size)
    numbers, x = route.send(ids[points]), route.send(part.points[points])
    _, first, inverse = np.unique(numbers, return_index=True, return_inverse=True)
    # Files of parts are often written in single precision.
    apart = np.abs(x - x[first[inverse]]).max(axis=1) > 1e-6 * np.ptp(domain_of(part).bounds, axis=1).max()
    if (i := first_of(np.flatnonzero(apart))) is not None:
        k = first[inverse[i]]
        raise MeshError(
            f"The global point {numbers[i]} is at {position(x[k])} on rank {route.sources[k]}, but at "
            f"{position(x[i])} on rank {route.sources[i]}. Are the numbers global?"
        )
    for name, block in domain_of(part).cells.items():
        suspects = np.flatnonzero(is_shared[block].all(axis=1))
        ranks, _, _ = find_partners(
            communicator, as_sets(communicator, as_labels(ids[block[suspects]])), "cell"
        )
        if (i := first_of(np.flatnonzero(ranks >= 0))) is not None:
            raise MeshError(
                f"cells[{name!r}][{suspects[i]}] of rank {communicator.rank} is also on rank {ranks[i]}. "
                "Each cell must be on one rank only, so leave ghost cells out."
            )


def _cell_ids(communicator: Ranks, blocks: dict[str, Array]) -> Array:
    """The whole mesh numbers its cells by type, and within a type by rank."""
    counts = np.array(communicator.allgather([len(block) for block in blocks.values()])).T
    starts = np.cumsum(counts).reshape(counts.shape) - counts
    return ranges(starts[:, communicator.rank], counts[:, communicator.rank])
