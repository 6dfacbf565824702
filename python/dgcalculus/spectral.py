"""Spectral collocation: quadrature rules, Lagrange matrices, and derivatives on one element.

>>> x, w = rule("lobatto", 3)
>>> x, differentiation_matrix(x) @ x**2
(array([-1.,  0.,  1.]), array([-2.,  0.,  2.]))
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._base._arguments import Array, choice, finite_numbers, integer, read_only, show, without_column
from ._base._functions import Function
from ._mesh import Mesh
from ._records import CELL_TYPES

__all__ = ["Element", "differentiation_matrix", "interpolation_matrix", "rule"]

_RULES = {"gauss": _core.gauss_rule, "radau": _core.radau_rule, "lobatto": _core.lobatto_rule}
_MOST_NODES = 4096
_MOST_ELEMENT_POINTS = 2**24
_LARGEST_EXPONENT = 100
_CELLS = {(2, 1): "line", (4, 2): "quad", (8, 3): "hexahedron"}


def rule(family: str, q: int, *, alpha: float = 0, beta: float = 0) -> tuple[Array, Array]:
    """A quadrature rule on [-1, 1], for integrals with the weight ``(1 - x)**alpha * (1 + x)**beta``.

    Parameters
    ----------
    family : {"gauss", "radau", "lobatto"}
        Gauss's rule is exact to degree 2q - 1. Radau's has the point -1, and is exact to degree 2q - 2.
        Lobatto's has both ends, and is exact to degree 2q - 3.
    q : int
        The number of points.
    alpha, beta : float, optional
        The exponents, which are above -1.

    Returns
    -------
    points : ndarray, shape (q,)
        In ascending order.
    weights : ndarray, shape (q,)
        One for each point.

    Examples
    --------
    >>> x, w = dg.spectral.rule("lobatto", 3)
    >>> x, (3 * w).round(9)
    (array([-1.,  0.,  1.]), array([1., 4., 1.]))
    """
    found = _RULES[choice(family, "family", _RULES)](
        _count(q, "q", family), _exponent(alpha, "alpha"), _exponent(beta, "beta")
    )
    return found.points.copy(), found.weights.copy()


def differentiation_matrix(x: ArrayLike) -> Array:
    """From values at nodes to the derivative there of the polynomial through them.

    Parameters
    ----------
    x : array_like, shape (n,)
        The nodes, which are distinct.

    Returns
    -------
    ndarray, shape (n, n)
        A row for each node at which the derivative is taken.

    Examples
    --------
    >>> (dg.spectral.differentiation_matrix([1, 2, 3]) @ [1, 4, 9]).round(9)
    array([2., 4., 6.])
    """
    return _finite(_core.differentiation_matrix(_nodes(x)))


def interpolation_matrix(x: ArrayLike, targets: ArrayLike) -> Array:
    """From values at nodes to the polynomial through them at other points.

    Parameters
    ----------
    x : array_like, shape (n,)
        The nodes, which are distinct.
    targets : array_like, shape (m,)
        The other points.

    Returns
    -------
    ndarray, shape (m, n)
        A row a target.

    Examples
    --------
    >>> (dg.spectral.interpolation_matrix([1, 2, 3], [1.5]) @ [1, 4, 9]).round(9)
    array([2.25])
    """
    return _finite(
        _core.interpolation_matrix(_nodes(x), finite_numbers(targets, "targets", real=True).ravel())
    )


class Element:
    """Collocation on a segment, or on a quadrilateral or hexahedron with straight edges.

    Parameters
    ----------
    vertices : array_like, shape (2^dim, dim)
        A row a vertex, in VTK's order.
    shape : int or sequence of int
        The number of points along each reference direction. The first runs from vertex 0 to vertex 1, the
        second to vertex 3, and the third to vertex 4.
    family : {"lobatto", "radau", "gauss"}, optional
        The rule whose points these are.

    Examples
    --------
    >>> e = dg.spectral.Element([(0, 0), (2, 0), (2, 1), (0, 3)], (4, 3))
    >>> x, y = np.moveaxis(e.points, -1, 0)
    >>> bool(np.allclose(e.gradient(x * y)[..., 0], y)), round(float(e.integrate(1)), 12)
    (True, 4.0)
    """

    def __init__(self, vertices: ArrayLike, shape: ArrayLike, *, family: str = "lobatto") -> None:
        corners = finite_numbers(vertices, "vertices", real=True)
        corners = corners[:, None] if corners.ndim == 1 else corners
        if corners.shape not in _CELLS:
            raise ValueError(
                f"vertices has shape {corners.shape}, but it must be (2,) for a segment, (4, 2) for a "
                "quadrilateral or (8, 3) for a hexahedron."
            )
        kind = CELL_TYPES[_CELLS[corners.shape]]
        Mesh(corners, {kind.name: [range(len(corners))]})  # Raises for a flat or tangled cell.
        self._family = choice(family, "family", _RULES)
        self._shape = _element_shape(shape, kind.dim, family)
        nodes, weights = zip(*(rule(family, q) for q in self._shape), strict=True)
        self._derivatives = [differentiation_matrix(x) for x in nodes]

        xi = np.zeros((math.prod(self._shape), 3))
        xi[:, : kind.dim] = (
            np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(len(xi), -1) + 1
        ) / 2
        tangents = [kind.derivatives(xi, r) @ (corners - corners[0]) / 2 for r in range(kind.dim)]
        self._points = read_only((kind.values(xi) @ corners).reshape(*self._shape, -1))
        self._jacobian = read_only(np.stack(tangents, axis=-1).reshape(*self._shape, kind.dim, kind.dim))
        self._determinant = read_only(np.linalg.det(self._jacobian))
        self._weights = read_only(functools.reduce(np.multiply.outer, weights) * np.abs(self._determinant))

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of points along each reference direction."""
        return self._shape

    @property
    def points(self) -> Array:
        """Shape ``shape + (dim,)``."""
        return self._points

    @property
    def jacobian(self) -> Array:
        """Shape ``shape + (dim, dim)``: entry ``[..., a, r]`` is dx_a / dxi_r, for xi in [-1, 1]."""
        return self._jacobian

    @property
    def determinant(self) -> Array:
        """That of `jacobian`, at each point. It is negative on a mirrored element."""
        return self._determinant

    @property
    def weights(self) -> Array:
        """The quadrature weight of each point. They add up to the element's measure."""
        return self._weights

    def gradient(self, values: Any) -> Array:
        """The gradient at the element's points.

        Parameters
        ----------
        values : array_like of shape (shape..., components...), callable, str or number
            The function to differentiate.

        Returns
        -------
        ndarray, shape (shape..., components..., dim)
            The directions make the last axis.

        Examples
        --------
        >>> e = dg.spectral.Element([0, 2], 3)
        >>> e.gradient("x**2 + x").ravel().round(9)
        array([1., 3., 5.])
        """
        array = self._values(values)
        derivatives = [
            np.moveaxis(np.tensordot(d, array, (1, r)), 0, r) for r, d in enumerate(self._derivatives)
        ]
        dim = len(self._shape)
        along = np.stack(derivatives, axis=-1).reshape(*self._shape, -1, dim)
        return np.asarray((along @ self._inverse).reshape(*array.shape, dim))

    def integrate(self, values: Any) -> Any:
        """The integral over the element.

        Parameters
        ----------
        values : array_like of shape (shape..., components...), callable, str or number
            The function to integrate.

        Returns
        -------
        float or ndarray
            It has the shape of the components.

        Examples
        --------
        >>> e = dg.spectral.Element([0, 2], 3)
        >>> print(e.integrate("x**3").round(9))
        4.0
        """
        return np.tensordot(self._weights, self._values(values), len(self._shape))[()]

    def __repr__(self) -> str:
        counts = " x ".join(map(str, self._shape))
        return f"<spectral.Element in {len(self._shape)}D: {counts} {self._family} points>"

    @functools.cached_property
    def _inverse(self) -> Array:
        size = np.abs(self._determinant)
        if size.min() <= 1e-14 * size.max():
            raise _core.MeshError(
                "The element is flat at a corner, where it has no gradient. "
                "Move that vertex, or use family='gauss', which has no point there."
            )
        return np.linalg.inv(self._jacobian)

    def _values(self, values: Any) -> Array:
        if callable(values) or isinstance(values, str):
            points = self._points.reshape(-1, len(self._shape)).T
            function = Function(values, "values", points, at_once=True)
            return function(points).T.reshape(self._shape + function.shape)
        array = finite_numbers(values, "values")
        if array.ndim == 0:
            return np.broadcast_to(array, self._shape)
        if array.shape[: len(self._shape)] != self._shape:
            raise ValueError(
                f"values has shape {array.shape}, but it must start with the element's, {self._shape}."
            )
        return array


def _count(q: Any, name: str, family: str) -> int:
    return integer(q, name, 2 if family == "lobatto" else 1, _MOST_NODES, f"for a {family} rule ")


def _element_shape(shape: Any, dim: int, family: str) -> tuple[int, ...]:
    counts = list(shape) if np.iterable(shape) else [shape] * dim
    if len(counts) != dim:
        raise ValueError(
            f"shape is {show(shape)}, but it must count the points along each of {dim} directions."
        )
    counts = [_count(count, f"shape[{r}]", family) for r, count in enumerate(counts)]
    if math.prod(counts) > _MOST_ELEMENT_POINTS:
        raise ValueError(
            f"shape is {show(shape)}, but an element holds at most {_MOST_ELEMENT_POINTS} points."
        )
    return tuple(counts)


def _exponent(value: Any, name: str) -> float:
    number = finite_numbers(value, name, real=True)
    if number.ndim != 0 or not -1 < number <= _LARGEST_EXPONENT:
        raise ValueError(f"{name} is {show(value)}, but it must be above -1 and at most {_LARGEST_EXPONENT}.")
    return float(number)


def _nodes(x: Any) -> Array:
    nodes = without_column(finite_numbers(x, "x", real=True))
    if nodes.ndim != 1 or not 1 <= len(nodes) <= _MOST_NODES:
        raise ValueError(f"x has shape {nodes.shape}, but it must be a list of 1 to {_MOST_NODES} nodes.")
    order = np.argsort(nodes, kind="stable")
    repeats = np.flatnonzero(np.diff(nodes[order]) == 0)
    if repeats.size:
        i, j = order[repeats[0] : repeats[0] + 2]
        raise ValueError(f"x[{i}] and x[{j}] are both {nodes[i]}, but the nodes must be distinct.")
    return nodes


def _finite(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        raise ValueError(
            "The matrix overflows. Use fewer nodes, or ones that cluster at the ends, as rule's do."
        )
    return matrix
