"""The edges of every triangle."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base._arguments import Array, as_numbers, first_of
from .._formats import pet_arrays
from .._mesh import Mesh, domain_of
from ._meshes import triangle_mesh


def gatherEdgeData(p: ArrayLike, e: ArrayLike | None, t: ArrayLike) -> Array:
    """The edges of each triangle, with their neighbours and normals.

    Parameters
    ----------
    p, e, t : array_like
        The points, the edges and the triangles of MATLAB's PDE Toolbox. `e` may be None.

    Returns
    -------
    ndarray, shape (triangles, 6, 3)
        Column j is the edge that leaves corner j. The rows are the edge's two points; the triangle across it,
        or 0; the outward unit normal's x and y; and 1 if that is the edge's own normal, which it is for the
        lower-numbered triangle and on the boundary.

    Examples
    --------
    >>> matlab.gatherEdgeData([(0, 1, 0), (0, 0, 1)], None, [[1], [2], [3]])[0, :, 0]
    array([ 1.,  2.,  0.,  0., -1.,  1.])
    """
    mesh = triangle_mesh(p, t)
    pet_arrays(p, e, t)  # Only checks e. The triangles alone decide the result.
    cells = mesh.cells["triangle"]
    following, across = np.roll(cells, -1, axis=1), neighbours(mesh)
    dx, dy = np.moveaxis(mesh.points[following] - mesh.points[cells], -1, 0)
    scale = np.sign(dx[:, :1] * dy[:, 1:2] - dy[:, :1] * dx[:, 1:2]) / np.hypot(dx, dy)
    owns = (across < 0) | (across > np.arange(len(cells))[:, None])
    return np.stack([cells + 1, following + 1, across + 1, scale * dy + 0, 0 - scale * dx, owns], axis=1)


def neighbours(mesh: Mesh) -> Array:
    """The triangle across the edge from each corner to the next, or -1."""
    cells = mesh.cells["triangle"]
    facets = domain_of(mesh).core.find_facets(
        np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).astype(np.int32)
    )
    numbers = np.repeat(np.arange(1, len(cells) + 1), 3)
    return np.reshape(np.bincount(facets, numbers)[facets].astype(int) - numbers - 1, (-1, 3))


def check_edge_data(ee: Any, mesh: Mesh) -> None:
    """The derivative does not need `ee`, but one that fits no longer shows a mix-up."""
    cell_array = isinstance(ee, np.ndarray) and ee.dtype == object  # as SciPy reads MATLAB's own
    data = as_numbers(list(ee.ravel()) if cell_array else ee, "ee", real=True)
    if data.shape != (mesh.n_cells, 6, 3):
        raise ValueError(
            f"ee has shape {data.shape}, but it must be gatherEdgeData(p, e, t): a 6 x 3 matrix for each of "
            f"the {mesh.n_cells} triangles."
        )
    listed = np.sort(data[:, :2].reshape(-1, 6), axis=1)[:, ::2]
    if (
        k := first_of(np.flatnonzero((listed != np.sort(mesh.cells["triangle"] + 1, axis=1)).any(axis=1)))
    ) is not None:
        raise ValueError(
            f"ee has other points than t for triangle {k + 1}. Call gatherEdgeData(p, e, t) again."
        )
