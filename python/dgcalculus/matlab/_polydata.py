"""Between a field and `polydata`: a column a cell, of Legendre coefficients in 1D and of monomials' in 2D."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base._arguments import Array, finite_numbers, instance, listing
from .._calculus import Field, Space, project, wrap
from .._mesh import Mesh
from ._meshes import mesh_of


class Formatted(np.ndarray[Any, Any]):
    """Polydata that remembers its 'format' option, also through arithmetic and pickling."""

    edge_format = "average"

    def __array_finalize__(self, source: Any) -> None:
        self.edge_format = getattr(source, "edge_format", "average")

    def __reduce__(self) -> tuple[Any, ...]:
        return with_format, (np.asarray(self), self.edge_format)


def with_format(polydata: Array, edge_format: str) -> Array:
    if edge_format == "average":
        return polydata
    formatted = polydata.view(Formatted)
    formatted.edge_format = edge_format
    return formatted


def to_field(polydata: ArrayLike, *mesh: ArrayLike) -> Field:
    """The field of some polydata.

    Parameters
    ----------
    polydata : array_like, shape (polynomials, elements)
        A column an element.
    *mesh : array_like
        The vector of points in 1D, and the two matrices ``p`` and ``t`` in 2D.

    Returns
    -------
    Field
        A scalar field on that mesh.

    Examples
    --------
    >>> print(matlab.to_field([[2, 4]], [0, 1, 2]).integral())
    6.0
    """
    return as_field(polydata, "polydata", mesh_of(mesh))


def from_field(field: Field) -> Array:
    """The polydata of a field.

    Parameters
    ----------
    field : Field
        A scalar on straight intervals or triangles.

    Returns
    -------
    ndarray, shape (polynomials, elements)
        A column an element, for the corners in ``mesh.cells``.

    Examples
    --------
    >>> matlab.from_field(dg.project("x", dg.Space(dg.Mesh.interval([0, 2]), 1))).round(9)
    array([[1.],
           [1.]])
    """
    mesh = instance(field, "field", Field).space.mesh
    if (
        field.shape
        or list(mesh.cells) not in (["line"], ["triangle"])
        or mesh.cell_dim < mesh.dim
        or (mesh.dim == 2 and any(mesh.periodic))
    ):
        raise ValueError(
            f"field has shape {field.shape} on {listing(mesh.cells, 'and')} cells, but polydata holds a "
            "scalar on 'line' cells, or on 'triangle' cells that are not periodic."
        )
    columns = field.coefficients.reshape(mesh.n_cells, -1).T
    polydata = np.empty(columns.shape, dtype=columns.dtype)
    for cells, basis in _bases(mesh, field.space.degree):
        polydata[:, cells] = np.linalg.solve(basis, columns[:, cells])
    return polydata


def rows_for(degree: int, dim: int) -> int:
    return math.comb(degree + dim, dim)


def as_field(polydata: Any, name: str, mesh: Mesh) -> Field:
    columns = np.atleast_2d(finite_numbers(polydata, name))
    degree = next(degree for degree in range(len(columns) + 1) if rows_for(degree, mesh.dim) >= len(columns))
    if columns.shape != (rows_for(degree, mesh.dim), mesh.n_cells):
        rows = "a row for each degree from 0" if mesh.dim == 1 else "1, 3, 6, 10, ... rows"
        raise ValueError(
            f"{name} has shape {np.shape(polydata)}, but it must have {rows}, and a column for each of the "
            f"{mesh.n_cells} elements."
        )
    space, coefficients = Space(mesh, degree), np.empty(columns.shape[::-1], dtype=columns.dtype)
    for cells, basis in _bases(mesh, degree):
        coefficients[cells] = (basis @ columns[:, cells]).T
    return wrap(space, coefficients.ravel())


def _bases(mesh: Mesh, degree: int) -> Iterator[tuple[Array, Array]]:
    """Sets of cells, each with the matrix from its polydata to its coefficients."""
    (cells,) = mesh.cells.values()
    keys = cells
    if (
        mesh.dim == 1
    ):  # The first corner is the left one. On a periodic mesh, the last node sorts as the first.
        x = mesh.points[:, 0]
        cells = np.take_along_axis(cells, np.argsort(x[cells]), axis=1)
        ends = cells.flat[[x[cells].argmin(), x[cells].argmax()]]
        keys = np.where((cells == ends[1]) & mesh.periodic[0], ends[0] + 0.5, cells)
    orders = np.argsort(keys, axis=1)
    codes = orders[:, 0] * 3 + orders[:, 1]
    for code, first in zip(*np.unique(codes, return_index=True), strict=True):
        yield np.flatnonzero(codes == code), _basis(tuple(orders[first].tolist()), degree)


@functools.lru_cache
def _basis(order: tuple[int, ...], degree: int) -> Array:
    """The manual's basis functions as columns of coefficients, on a cell whose corners sort so."""
    dim = len(order) - 1
    cell = Mesh(np.eye(dim + 1)[list(order), 1:], [range(dim + 1)])
    degrees = np.array([total for total in range(degree + 1) for _ in range(total * (dim - 1) + 1)])

    if dim == 1:
        functions: list[Any] = [np.polynomial.Legendre.basis(k, domain=[0, 1]) for k in range(degree + 1)]
    else:
        functions = [f"x**{total - j} * y**{j}" for total in range(degree + 1) for j in range(total + 1)]
    space = Space(cell, degree)
    matrix = np.array([project(function, space).coefficients for function in functions]).T
    # What orthogonality makes zero must be so exactly, or rounding would leak into the high monomials.
    return np.where(degrees[:, None] == degrees if dim == 1 else degrees[:, None] <= degrees, matrix, 0)
