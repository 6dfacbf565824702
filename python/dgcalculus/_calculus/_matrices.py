"""Derivatives and evaluation as linear maps on coefficients."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base._arguments import Array, as_numbers, axis_number, instance, show
from .._base._callbacks import join_rows, real_rows
from .._base._sparse import to_csr
from .._mesh import Points, domain_of
from . import _stencils
from ._flux import Flux
from ._glossary import explained
from ._space import Space

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator


@explained
def derivative_matrix(
    space: Space, axis: int = 0, *, side: str = "full", boundary: Any = None, gamma: ArrayLike = 0.0
) -> "csr_array":
    """The sparse matrix from a field's coefficients to its derivative's. Boundary data must be zero.

    Parameters
    ----------
    space : Space
        That of the field and of its derivative.

    Returns
    -------
    scipy.sparse.csr_array, shape (space.size, space.size)
        It acts on one component.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.interval([0, 1, 2]), 0)
    >>> dg.derivative_matrix(space, side="plus", boundary=0).toarray()
    array([[ 0.,  1.],
           [ 0., -1.]])
    """
    flux = _linear_flux(space, side, gamma, boundary)
    return to_csr(_core.derivative_matrix(space._core, axis_number(axis, space.mesh.dim), flux), space.size)


@explained
def derivative_operator(
    space: Space, axis: int = 0, *, side: str = "full", boundary: Any = None, gamma: ArrayLike = 0.0
) -> "LinearOperator[np.float64]":
    """The derivative as an operator on coefficients, which stores no matrix. Boundary data must be zero.

    Parameters
    ----------
    space : Space
        That of the field and of its derivative.

    Returns
    -------
    scipy.sparse.linalg.LinearOperator, shape (space.size, space.size)
        Its transpose works too. On a surface or with hanging nodes, that builds the matrix.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.interval([0, 1, 2, 3]), 0)
    >>> dg.derivative_operator(space, side="plus") @ [1, 4, 9]
    array([3., 5., 0.])
    """
    from scipy.sparse.linalg import LinearOperator

    flux = _linear_flux(space, side, gamma, boundary)
    axis = axis_number(axis, space.mesh.dim)

    def differentiate(rows: Array, flux: _core.Flux = flux) -> Array:
        out = np.empty(rows.shape)
        _core.differentiate_field(
            space._core, rows, _stencils.partial((len(rows),), axis).terms[1], flux, out
        )
        return out

    @functools.cache
    def matrix() -> "csr_array":
        return to_csr(_core.derivative_matrix(space._core, axis, flux), space.size)

    def transpose(rows: Array) -> Array:
        if domain_of(space.mesh).is_embedded or domain_of(space.mesh).core.has_hanging_nodes:
            return np.asarray(rows @ matrix())  # There the two sides of a facet need not cancel.
        # (D u, w) = -(u, D* w) gives D^T = -M D* M^-1.
        rows = np.negative(rows, order="C")
        _core.solve_mass(space._core, rows)
        out = differentiate(rows, flux.adjoint())
        _core.apply_mass(space._core, out)
        return out

    forward, backward = _on_columns(differentiate, space.size), _on_columns(transpose, space.size)
    shape = (space.size, space.size)
    return LinearOperator(
        shape, matvec=forward, rmatvec=backward, matmat=forward, rmatmat=backward, dtype=np.float64
    )


def evaluation_matrix(
    space: Space,
    x: ArrayLike,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    *,
    side: str = "full",
    axis: int = 0,
    outside: str = "raise",
) -> "csr_array":
    """The sparse matrix from a field's coefficients to its values at points.

    The points are located once, for any number of fields.

    Parameters
    ----------
    space : Space
        That of the fields.
    x, y, z : array_like
        The coordinates, as many as the mesh has. They broadcast.
    side : {"full", "minus", "plus"}, optional
        Where cells meet, ``"full"`` is their mean, and the others are limits along `axis`.
    axis : int, optional
        The direction of that limit.
    outside : {"raise", "nan", "extrapolate"}, optional
        What a point in no cell gets.

    Returns
    -------
    scipy.sparse.csr_array, shape (points, space.size)
        A row a point, in C order.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.interval([0, 1, 2]), 0)
    >>> dg.evaluation_matrix(space, [0.5, 1]) @ [2, 4]
    array([2., 3.])
    """
    points = Points(instance(space, "space", Space).mesh.dim, x, y, z)
    domain_of(space.mesh).require_whole("evaluation_matrix")
    rows, misses = _core.evaluation_matrix(space._core, points.axes, points.limit(side, axis, outside))
    points.report(misses.count, misses.first, outside)
    matrix = to_csr(rows, space.size)
    if any(
        space.mesh.periodic
    ):  # A point on a seam lists the cells of one side, and then those of the other.
        matrix.has_canonical_format = matrix.has_sorted_indices = False
        matrix.sum_duplicates()
    return matrix


def _linear_flux(space: Space, side: str, gamma: ArrayLike, boundary: Any) -> _core.Flux:
    domain_of(instance(space, "space", Space).mesh).require_whole(
        "The derivative as a matrix or a linear operator"
    )
    flux = Flux(space.mesh, side, gamma, boundary)
    if flux.data:
        name, value, _ = flux.data[0]
        raise ValueError(
            f"{name} is {show(value)}, but a matrix takes only zero data. Use 0 here, and add the "
            "coefficients of derivative(0, space, axis, boundary=...) to the product."
        )
    return flux.core


def _on_columns(on_rows: Callable[[Array], Array], size: int) -> Callable[[Any], Array]:
    """A map of real rows, as one of real or complex columns."""

    def apply(vectors: Any) -> Array:
        columns = as_numbers(vectors, "The vector").reshape(size, -1)
        parts = 2 if np.iscomplexobj(columns) else 1
        return join_rows(on_rows(np.ascontiguousarray(real_rows(columns.T, parts))), parts).T

    return apply
