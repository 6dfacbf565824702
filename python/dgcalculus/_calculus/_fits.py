"""From values at a mesh's points to coefficients."""

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._mesh import Mesh, domain_of
from ._space import Space


def fit(rows: Array, space: Space, degree: int, origins: Array) -> Array:
    """From rows of point values to rows of coefficients. Only a piece of a periodic mesh needs `origins`."""
    mesh, domain = space.mesh, domain_of(space.mesh)
    out = np.empty((len(rows), space.size))
    if degree == 1:
        _core.interpolate(space._core, rows, out)
    elif degree == 3 and mesh.dim == 1:
        _core.interpolate_hermite(space._core, rows, _spline_slopes(mesh, rows), out)
    else:
        if degree not in domain.reconstructions:
            domain.reconstructions[degree] = _core.Reconstruction(domain.core, degree, origins)
        domain.reconstructions[degree].apply(space._core, rows, out)
    return out


def _spline_slopes(mesh: Mesh, rows: Array) -> Array:
    """The slopes of the not-a-knot spline through each connected piece of a 1D mesh."""
    from scipy.interpolate import CubicSpline

    x = mesh.points[:, 0]
    # Each cell as left, middle and right point, with a left one again where there is no middle.
    cells = np.concatenate([block[:, [0, block.shape[1] // 3 * 2, 1]] for block in mesh.cells.values()])
    cells = np.where((x[cells[:, 0]] < x[cells[:, 2]])[:, None], cells, cells[:, ::-1])
    cells = cells[np.argsort(x[cells[:, 0]], kind="stable")]
    pieces = np.split(cells, np.flatnonzero(cells[1:, 0] != cells[:-1, 2]) + 1)
    slopes = np.zeros_like(rows)
    for piece in pieces:
        points = piece.ravel()
        points = points[np.r_[True, points[1:] != points[:-1]]]
        y, ends = rows[:, points].T, "not-a-knot"
        if (
            mesh.periodic[0]
            and len(pieces) == 1
            and (np.abs(y[-1] - y[0]) <= 1e-9 * np.abs(y).max(axis=0)).all()
        ):
            y[-1], ends = y[0], "periodic"
        slopes[:, points] = CubicSpline(x[points], y - y[0], bc_type=ends)(x[points], 1).T  # type: ignore[call-overload]
    return slopes
