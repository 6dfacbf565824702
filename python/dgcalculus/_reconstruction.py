"""Fields through values at a mesh's points."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, as_numbers, finite_numbers, instance, integer, without_column
from ._field import Field
from ._formats._cell_types import CELL_TYPES
from ._functions import real_rows
from ._mesh import Mesh
from ._space import Space
from ._team import collective


@collective
def reconstruct(values: ArrayLike, mesh: Mesh, *, degree: int = 3) -> Field:
    """The continuous field through `values`, which has shape ``(mesh.n_points, ...)``.

    It reproduces polynomials of `degree`, which is 1, 2 or 3, wherever the mesh has the points for them.
    Degree 1 is plain interpolation. The mesh keeps the set-up work for further arrays.

    >>> u = reconstruct([0, 1, 8, 27], Mesh.interval([0, 1, 2, 3]))
    >>> print(f"{u(1.5):.6f}")
    3.375000
    """
    return through_points(values, "values", instance(mesh, "mesh", Mesh), integer(degree, "degree", 1, 3))


def through_points(values: Any, name: str, mesh: Mesh, degree: int) -> Field:
    array = _point_values(values, name, mesh)
    shape = array.shape[1:]
    parts = mesh._team.agree("reconstruct", 2 if np.iscomplexobj(array) else 1, shape=shape, degree=degree)
    rows = np.ascontiguousarray(real_rows(array.reshape(len(array), math.prod(shape)).T, parts))
    order = max(CELL_TYPES[kind].order for kind in mesh._cells)
    # On a curved cell, a polynomial in x has twice its degree in the reference coordinates.
    space = Space._unchecked(mesh, degree * order if mesh._is_curved else max(degree, order))
    if mesh._links is not None and degree > 1:
        return Field._from_rows(space, mesh._links.halo.fit(rows, space, degree), shape)
    return Field._from_rows(space, fit(rows, space, degree, np.empty(0, np.int32)), shape)


def fit(rows: Array, space: Space, degree: int, origins: Array) -> Array:
    """From rows of point values to rows of coefficients. Only a piece of a periodic mesh needs `origins`."""
    mesh = space.mesh
    out = np.empty((len(rows), space.size))
    if degree == 1:
        _core.interpolate(space._core, rows, out)
    elif degree == 3 and mesh.dim == 1:
        _core.interpolate_hermite(space._core, rows, _spline_slopes(mesh, rows), out)
    else:
        if degree not in mesh._reconstructions:
            mesh._reconstructions[degree] = _core.Reconstruction(mesh._core, degree, origins)
        mesh._reconstructions[degree].apply(space._core, rows, out)
    return out


def on_cells(values: Any, name: str, mesh: Mesh) -> Field:
    """The field of degree 0 from an array with one entry a cell."""
    return Field(Space(mesh, 0), np.moveaxis(without_column(finite_numbers(values, name)), 0, -1))


def _point_values(values: Any, name: str, mesh: Mesh) -> Array:
    array = as_numbers(values, name)
    if array.shape[:1] != (mesh.n_points,) or 0 in array.shape[1:]:
        hint = ""
        if array.shape[1:][-1:] == (mesh.n_points,):
            hint = " Is it transposed?"
        elif array.shape[:1] == (mesh.n_cells,):
            hint = " For one value a cell, use Field(Space(mesh, 0), values)."
        raise ValueError(
            f"{name} has shape {array.shape}, but it must have a row for each of the mesh's {mesh.n_points} "
            f"points.{hint}"
        )
    if not np.isfinite(array).all():  # That is no fault at a point that no cell uses.
        unused = np.ones(mesh.n_points, dtype=bool)
        for block in mesh.cells.values():
            unused[block] = False
        kept = np.ma.array(array, mask=np.ma.getmask(values), copy=True)
        kept[unused] = 0
        array = finite_numbers(kept, name)
    return without_column(array)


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
