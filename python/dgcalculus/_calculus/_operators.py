"""The projection and the derivatives. docs/calculus.md defines them."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._base._arguments import Array, axis_number, choice, instance
from .._base._communicator import collective
from .._base._functions import Function
from .._mesh import domain_of
from . import _stencils, _transfer
from ._field import Field, as_field
from ._first_order import differentiate
from ._flux import SIDES
from ._glossary import explained
from ._inputs import as_source, data_in_plane
from ._regions import by_region
from ._space import Space, quadrature
from ._storage import Storage, from_rows


@explained
@collective
def project(v: Any, space: Space, *, accuracy: str | int | None = None) -> Field:
    """The L2 projection onto a space.

    That of a field on another mesh is exact, and keeps the integral, if `Mesh.refine` and `Mesh.coarsen` lead
    from the one mesh to the other. Otherwise the field is evaluated like a function.

    Parameters
    ----------
    space : Space
        The space of the result.

    Returns
    -------
    Field
        In `space`, with the components of `v`.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2)
    >>> print(f"{dg.project('x * y', space)(0.5, 0.2):.6f}")
    0.100000
    """
    if isinstance(v, Mapping):
        return as_field(by_region(v, "v", instance(space, "space", Space), quadrature(space, accuracy)))
    source, space = as_source(v, space)
    if isinstance(source, Field) and source.space.mesh is space.mesh:
        quadrature(space, accuracy, used=False)
        return _settled(source.copy() if source.space == space else source._in(space))
    if isinstance(source, Field) and source.space.mesh.dim != space.mesh.dim:
        raise ValueError(f"v is a field in {source.space.mesh.dim}D, but space is in {space.mesh.dim}D.")
    if isinstance(source, Field) and (exact := _transfer.projected(source, space)) is not None:
        quadrature(space, accuracy, used=False)
        return as_field(exact)
    function = source if isinstance(source, Function) else Function(source, "v", domain_of(space.mesh).probe)
    n = quadrature(space, accuracy)

    def run(callback: Callable[[Array], Array]) -> Array:
        rows = _core.project(space._core, callback, [], n)
        return rows.reshape(function.parts * function.size, space.size)  # An empty part gets no rows.

    return _settled(from_rows(space, function.sweep(run), source.shape))


def _settled(storage: Storage) -> Field:
    storage._settle()
    return as_field(storage)


@explained
@collective
def derivative(
    v: Any,
    space: Space | None = None,
    axis: int = 0,
    *,
    side: str = "full",
    boundary: Any = None,
    gamma: ArrayLike = 0.0,
    accuracy: str | int | None = None,
    out: Field | None = None,
) -> Field:
    """The DG derivative along one axis.

    Returns
    -------
    Field
        In `space`, with the components of `v`.

    Examples
    --------
    >>> u = dg.Field(dg.Space(dg.Mesh.interval(range(5)), 0), [1, 4, 9, 16])
    >>> dg.derivative(u, side="plus").coefficients
    array([3., 5., 7., 0.])
    """

    def stencil(shape: _stencils.ValueShape, dim: int) -> _stencils.Stencil:
        return _stencils.partial(shape, axis_number(axis, dim))

    return differentiate(stencil, v, space, side, boundary, gamma, accuracy, out)


@explained
@collective
def gradient(
    v: Any,
    space: Space | None = None,
    *,
    side: str = "full",
    boundary: Any = None,
    gamma: ArrayLike = 0.0,
    accuracy: str | int | None = None,
    out: Field | None = None,
) -> Field:
    """The DG derivatives along all axes.

    Returns
    -------
    Field
        In `space`, with the components of `v` and then an axis of ``mesh.dim`` directions.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2)
    >>> dg.gradient("x * y", space)(0.5, 0.25).round(9)
    array([0.25, 0.5 ])
    """
    return differentiate(_stencils.gradient, v, space, side, boundary, gamma, accuracy, out)


@explained
@collective
def divergence(
    v: Any,
    space: Space | None = None,
    *,
    side: str = "full",
    boundary: Any = None,
    gamma: ArrayLike = 0.0,
    accuracy: str | int | None = None,
    out: Field | None = None,
) -> Field:
    """The sum over i of the derivative of ``v[..., i]`` along axis i.

    An array with 6 or 9 components is a tensor.

    Returns
    -------
    Field
        It has the components of `v` without their last axis.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2)
    >>> print(dg.divergence("x**2, 3 * y", space)(0.5, 0.25).round(9))
    4.0
    """
    v = data_in_plane(v, space, "divergence")
    return differentiate(_stencils.divergence, v, space, side, boundary, gamma, accuracy, out)


@explained
@collective
def curl(
    v: Any,
    space: Space | None = None,
    *,
    side: str = "full",
    boundary: Any = None,
    gamma: ArrayLike = 0.0,
    accuracy: str | int | None = None,
    out: Field | None = None,
) -> Field:
    """The curl.

    Returns
    -------
    Field
        In 3D a vector. In 2D that of a vector is a scalar, and that of a scalar is ``(dv/dy, -dv/dx)``.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2)
    >>> print(dg.curl("-y, x", space)(0.5, 0.25).round(9))
    2.0
    """
    v = data_in_plane(v, space, "curl")
    return differentiate(_stencils.curl, v, space, side, boundary, gamma, accuracy, out)


@explained
@collective
def hessian(
    v: Any,
    space: Space | None = None,
    *,
    inner: str = "full",
    outer: str = "full",
    boundary: Any = None,
    accuracy: str | int | None = None,
) -> Field:
    """All second derivatives. `boundary` applies to the inner ones.

    Returns
    -------
    Field
        It has the components of `v` and then two axes. Entry ``[i, j]`` is the `outer` derivative along axis
        j of the `inner` one along axis i.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2)
    >>> dg.hessian("x**2 + x * y + 2 * y**2", space)(0.5, 0.25).round(9)
    array([[2., 1.],
           [1., 4.]])
    """
    return gradient(_inner_gradient(v, space, inner, outer, boundary, accuracy), side=outer)


@explained
@collective
def laplacian(
    v: Any,
    space: Space | None = None,
    *,
    inner: str = "full",
    outer: str = "full",
    boundary: Any = None,
    accuracy: str | int | None = None,
) -> Field:
    """The sum of the pure second derivatives, each the `outer` derivative of the `inner` one.

    `boundary` applies to the inner derivatives.

    Returns
    -------
    Field
        In `space`, with the components of `v`.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2)
    >>> print(dg.laplacian("x**2 + 2 * y**2", space)(0.5, 0.25).round(9))
    6.0
    """
    return divergence(_inner_gradient(v, space, inner, outer, boundary, accuracy), side=outer)


def _inner_gradient(
    v: Any, space: Space | None, inner: str, outer: str, boundary: Any, accuracy: str | int | None
) -> Field:
    choice(inner, "inner", SIDES)
    choice(outer, "outer", SIDES)
    return gradient(v, space, side=inner, boundary=boundary, accuracy=accuracy)
