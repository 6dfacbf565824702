"""Fields through values at a mesh's points."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base._arguments import Array, as_numbers, finite_numbers, instance, integer, without_column
from .._base._functions import real_rows
from .._base._team import collective
from .._formats._cell_types import CELL_TYPES
from .._mesh import Mesh, domain_of
from ._field import Field
from ._links import links_of
from ._space import Space, unchecked_space


@collective
def reconstruct(values: ArrayLike, mesh: Mesh, *, degree: int = 3) -> Field:
    """The continuous field through `values`, which has a row for each point of `mesh`.

    It reproduces polynomials of `degree`, which is 1, 2 or 3, wherever the mesh has the points for them.
    Degree 1 is plain interpolation. The mesh keeps the set-up work for further arrays.

    >>> u = dg.reconstruct([0, 1, 8, 27], dg.Mesh.interval([0, 1, 2, 3]))
    >>> print(f"{u(1.5):.6f}")
    3.375000
    """
    return through_points(values, "values", instance(mesh, "mesh", Mesh), integer(degree, "degree", 1, 3))


def through_points(values: Any, name: str, mesh: Mesh, degree: int) -> Field:
    array = _point_values(values, name, mesh)
    shape = array.shape[1:]
    parts = domain_of(mesh).team.agree(
        "reconstruct", 2 if np.iscomplexobj(array) else 1, shape=shape, degree=degree
    )
    rows = np.ascontiguousarray(real_rows(array.reshape(len(array), math.prod(shape)).T, parts))
    order = max(CELL_TYPES[kind].order for kind in domain_of(mesh).cells)
    # On a curved cell, a polynomial in x has twice its degree in the reference coordinates.
    space = unchecked_space(mesh, degree * order if domain_of(mesh).is_curved else max(degree, order))
    return Field._from_rows(space, links_of(mesh).fit(rows, space, degree), shape)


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
