"""Fields: the one result type."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base._arguments import Array, finite_numbers, first_bad, instance, is_number, position, show
from .._base._functions import Function, join_rows, real_rows
from .._base._team import Team, collective
from .._mesh import Points, domain_of
from ._links import evaluate_here, links_of
from ._numpy import on_fields
from ._space import Space, points_for, unchecked_space

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Field:
    """A real or complex member of a `space`, with any number of components.

    `coefficients` has shape ``shape + (space.size,)`` and is copied. At degree 0 it holds the cell values.

    >>> u = dg.Field(dg.Space(dg.Mesh.interval([0, 1, 3]), 0), [2, 5])
    >>> u([0.5, 1, 2]), float((2 * u).integral())
    (array([2. , 3.5, 5. ]), 24.0)
    """

    __module__ = "dgcalculus"  # Pickles name it, so it must not depend on the layout.
    __array_ufunc__ = None  # So that a NumPy number on the left leaves the arithmetic to us.

    @collective
    def __init__(self, space: Space, coefficients: ArrayLike) -> None:
        self._space = instance(space, "space", Space)
        array = finite_numbers(coefficients, "coefficients")
        if array.shape == (space.size, 1) and space.size > 1:
            array = array[:, 0]
        if array.shape[-1:] != (space.size,) or 0 in array.shape[:-1]:
            raise ValueError(
                f"coefficients has shape {array.shape}, but its last axis must have the space's size, "
                f"{space.size}."
            )
        self._coefficients = np.array(array, order="C")
        self._settle()

    @property
    def space(self) -> Space:
        """The space that the field lies in."""
        return self._space

    @property
    def shape(self) -> tuple[int, ...]:
        """``()`` for a scalar, ``(dim,)`` for a gradient, ``(dim, dim)`` for a Hessian."""
        return self._coefficients.shape[:-1]

    @property
    def coefficients(self) -> Array:
        """Shape ``shape + (space.size,)``, cell after cell. Writing to it changes the field."""
        return self._coefficients

    @coefficients.setter
    def coefficients(self, values: ArrayLike) -> None:
        array = finite_numbers(values, "coefficients", real=self._parts == 1)
        if array.shape != self._coefficients.shape:
            raise ValueError(
                f"coefficients has shape {array.shape}, but the field's have {self._coefficients.shape}."
            )
        self._coefficients[...] = array

    @property
    def real(self) -> "Field":
        """The real part, as a new field."""
        return wrap(self._space, self._coefficients.real.copy())

    @property
    def imag(self) -> "Field":
        """The imaginary part, as a new field."""
        return wrap(self._space, self._coefficients.imag.copy())

    def copy(self) -> "Field":
        """A field with coefficients of its own, in the same space.

        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> u.copy().coefficients is u.coefficients
        False
        """
        return wrap(self._space, self._coefficients.copy())

    def __getitem__(self, index: Any) -> "Field":
        """Components, which share their coefficients with this field."""
        indices = index if isinstance(index, tuple) else (index,)
        if sum(i is not Ellipsis and i is not None for i in indices) > len(self.shape):
            raise IndexError(f"The index {show(index)} does not fit a field of shape {self.shape}.")
        return wrap(self._space, self._coefficients[(*indices, slice(None))])

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("A scalar field has no components.")
        return self.shape[0]

    def __iter__(self) -> Iterator["Field"]:
        return (self[i] for i in range(len(self)))

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        kind = {0: "scalar", 1: f"vector {self.shape}"}.get(len(self.shape), f"tensor {self.shape}")
        mesh = self._space.mesh
        norm = links_of(mesh).describe_norm(self.norm)
        return (
            f"<Field: {'complex ' * (self._parts - 1)}{kind} of degree {self._space.degree} "
            f"on {mesh.n_cells} cells in {mesh.dim}D{norm}>"
        )

    @collective
    def __call__(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        *,
        side: str = "full",
        axis: int = 0,
        outside: str = "raise",
    ) -> Any:
        """The values at points. The coordinates `x`, `y` and `z` broadcast, and components come last.

        Where cells meet, `side` is ``"full"`` for the mean over all of them, or ``"minus"`` or ``"plus"`` for
        the limit from smaller or larger coordinates along `axis`. For a point in no cell, `outside` is
        ``"raise"``, ``"nan"``, or ``"extrapolate"`` to use the polynomial of the nearest cell.

        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> u([0.5, 2], 0.5, outside="nan").round(9)
        array([0.25,  nan])
        """
        points = Points(self._space.mesh.dim, x, y, z)
        values = links_of(self._space.mesh).evaluate(self._space, self._rows(), points, side, axis, outside)
        return self._components_last(values, points.shape)

    @collective
    def at_vertices(self) -> Array:
        """The mean over the cells at each of the mesh's points, and NaN at a point that no cell uses.

        >>> dg.Field(dg.Space(dg.Mesh.interval([0, 1, 2]), 0), [2, 4]).at_vertices()
        array([2., 3., 4.])
        """
        values = links_of(self._space.mesh).at_vertices(self._space, self._rows())
        return np.asarray(self._components_last(values, (len(values),)))

    @collective
    def integral(self) -> Any:
        """The integral over the mesh: a number, or an array of the field's shape.

        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> print(u.integral().round(9))
        0.25
        """
        return self._components_last(
            self._team.sum(_core.field_integral(self._space._core, self._rows()))[None], ()
        )

    @collective
    def norm(self) -> float:
        """The L2 norm, over all components.

        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> print(f"{u.norm():.6f}")
        0.333333
        """
        return self._team.norm(_core.field_norm(self._space._core, self._rows()))

    @collective
    def error(self, exact: Any) -> float:
        """The L2 distance to `exact`, which is a function, a number, a formula or a field.

        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> print(f"{u.error('x * y + 2'):.6f}")
        2.000000
        """
        space, dim = self._space, self._space.mesh.dim
        if isinstance(exact, Field) and exact._space.mesh is space.mesh:
            self._check_comparable(exact.shape)
            return (self - exact).norm()
        function = Function(exact, "exact", domain_of(space.mesh).probe)
        if not is_number(exact):
            self._check_comparable(function.shape)

        def squares(arguments: Array) -> Array:
            difference = join_rows(arguments[dim:], self._parts) - function(arguments[:dim])
            return np.asarray((np.abs(difference) ** 2).sum(axis=0, keepdims=True))

        n = points_for(space, 2 * space.degree + 6)
        return math.sqrt(
            self._team.sum(_core.integrate(space._core, squares, [(space._core, self._rows())], n))
        )

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the field with Matplotlib, jumps as jumps, and return the axes. A 3D field is cut by a plane.

        `ax` is the axes to draw on, if not new ones. The `options` are `part` (``"real"``, ``"imag"`` or
        ``"abs"``), `resolution`, `colorbar`, and in 3D `axis` and `at`, which place the plane. Any other goes
        to Matplotlib.

        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> ax = u.plot(cmap="magma")
        """
        from .._output._plotting import plot

        domain_of(self._space.mesh).require_whole("Plotting")
        return plot(self, ax, **options)

    def __array_function__(
        self, function: Callable[..., Any], kinds: Any, arguments: Any, keywords: Any
    ) -> Any:
        return on_fields(function, self.shape, self._parts, arguments, keywords)

    def __pos__(self) -> "Field":
        return self.copy()

    def __neg__(self) -> "Field":
        return wrap(self._space, -self._coefficients)

    def __add__(self, other: "Field | complex") -> "Field":
        return self._linear(np.add, other)

    __radd__ = __add__

    def __sub__(self, other: "Field | complex") -> "Field":
        return self._linear(np.subtract, other)

    def __rsub__(self, other: complex) -> "Field":
        return (-self)._linear(np.add, other)

    def __mul__(self, other: "Field | complex") -> "Field":
        if is_number(other):
            return wrap(self._space, self._coefficients * finite_numbers(other, "The factor"))
        return self._pointwise(np.multiply, other, 0) if isinstance(other, Field) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, other: "Field | complex") -> "Field":
        if is_number(other):
            if other == 0:
                raise ZeroDivisionError("A field is divided by zero.")
            return wrap(self._space, self._coefficients / finite_numbers(other, "The divisor"))
        return self._pointwise(np.divide, other, 4) if isinstance(other, Field) else NotImplemented

    def __rtruediv__(self, other: complex) -> "Field":
        return constant(other, self._space) / self if is_number(other) else NotImplemented

    @property
    def _parts(self) -> int:
        return 2 if self._coefficients.dtype.kind == "c" else 1

    @property
    def _team(self) -> Team:
        return self._space._team

    def _settle(self) -> "Field":
        """Checks that the ranks have made the same kind of field. It turns complex if it is on any."""
        if self._team.agree("Field", self._parts, degree=self._space.degree, shape=self.shape) > self._parts:
            self._coefficients = self._coefficients.astype(complex)
        return self

    def _rows(self) -> Array:
        """The coefficients as the core takes them."""
        rows = self._coefficients.reshape(math.prod(self.shape), self._space.size)
        return np.ascontiguousarray(real_rows(rows, self._parts))

    @classmethod
    def _from_rows(cls, space: Space, rows: Array, shape: tuple[int, ...]) -> "Field":
        return wrap(space, join_rows(rows, len(rows) // math.prod(shape)).reshape(*shape, space.size))

    def _components_last(self, values: Array, points_shape: tuple[int, ...]) -> Any:
        return join_rows(values.T, self._parts).T.reshape(points_shape + self.shape)[()]

    def _in(self, space: Space) -> "Field":
        """The projection onto another degree, or this very field if it has that degree."""
        if space == self._space:
            return self
        rows = self._rows()
        out = np.empty((len(rows), space.size))
        _core.change_degree(self._space._core, rows, space._core, out)
        return Field._from_rows(space, out, self.shape)

    def _check_comparable(self, shape: tuple[int, ...]) -> None:
        if [n for n in shape if n > 1] != [n for n in self.shape if n > 1]:
            raise ValueError(f"exact has shape {shape}, but the field has shape {self.shape}.")

    def _common(self, other: "Field") -> tuple[Space, tuple[int, ...]]:
        """The space and shape of a result that combines two fields."""
        try:
            shape = np.broadcast_shapes(self.shape, other.shape)
        except ValueError:
            raise ValueError(f"Fields of shapes {self.shape} and {other.shape} do not broadcast.") from None
        return highest_space([self, other]), shape

    def _linear(self, combine: np.ufunc, other: Any) -> "Field":
        if is_number(other):
            other = constant(other, self._space)
        if not isinstance(other, Field):
            return NotImplemented  # type: ignore[no-any-return]
        space, _ = self._common(other)
        return wrap(space, combine(self._in(space)._coefficients, other._in(space)._coefficients))

    @collective
    def _pointwise(self, combine: Callable[[Array, Array], Array], other: "Field", margin: int) -> "Field":
        """The projection of a product or quotient, by a rule `margin` degrees above a product's."""
        space, shape = self._common(other)
        dim, parts = space.mesh.dim, max(self._parts, other._parts)
        fields = [(field._space._core, field._rows()) for field in (self, other)]
        split = dim + len(fields[0][1])

        def integrand(arguments: Array) -> Array:
            left = join_rows(arguments[dim:split], self._parts).reshape(*self.shape, -1)
            right = join_rows(arguments[split:], other._parts).reshape(*other.shape, -1)
            with np.errstate(all="ignore"):
                values = combine(left, right).reshape(-1, arguments.shape[1])
            index = first_bad(values)
            if index is not None:
                point = position(arguments[:dim, index % arguments.shape[1]])
                raise ValueError(
                    f"The result is {values.flat[index]} at the point {point}. Is a divisor zero?"
                )
            return real_rows(values, parts)

        out = np.empty((parts * math.prod(shape), space.size))
        n = points_for(space, self._space.degree + other._space.degree + space.degree + margin)
        _core.project(space._core, integrand, fields, n, out)
        return Field._from_rows(space, out, shape)


def constant(value: Any, space: Space) -> Field:
    """The field with one value everywhere. The first basis function is 1, so this is exact."""
    cells = np.full(space.mesh.n_cells, finite_numbers(value, "The number"))
    return wrap(unchecked_space(space.mesh, 0), cells)._in(space)


def highest_space(fields: list[Field]) -> Space:
    """The space that holds all of these fields."""
    if any(field.space.mesh is not fields[0].space.mesh for field in fields):
        raise ValueError("The fields are on different meshes. Move one over with project(field, space).")
    return max((field.space for field in fields), key=lambda space: space.degree)


def wrap(space: Space, coefficients: Array) -> Field:
    """A field that shares an array of the right shape and type."""
    field = Field.__new__(Field)
    field._space, field._coefficients = space, coefficients
    return field


def rows_of(field: Field) -> Array:
    """The coefficients as the core takes them: a row a component, and the imaginary parts after the real."""
    return field._rows()


def parts_of(field: Field) -> int:
    """2 if it is complex, and else 1."""
    return field._parts


def values_at(field: Field, points: Points, limit: _core.Limit) -> Any:
    """On this rank alone, with NaN outside."""
    return field._components_last(
        evaluate_here(field.space, field._rows(), points, limit, "nan"), points.shape
    )
