"""Fields: the one result type."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base._arguments import Array, finite_numbers, instance, is_number, show
from .._base._callbacks import join_rows
from .._base._communicator import collective
from .._base._functions import Function
from .._mesh import Points, domain_of
from . import _integrals, _transfer
from ._arithmetic import evaluate, scaled
from ._links import evaluate_here, links_of
from ._numpy import check_ufunc, on_fields
from ._space import Space
from ._storage import Storage, from_rows, uniform
from ._tangents import Tangent, tangent_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _result(ufunc: np.ufunc, *inputs: Any) -> "Field":
    storage = evaluate(ufunc, *inputs)
    return NotImplemented if storage is None else as_field(storage)


def _operator(ufunc: np.ufunc) -> "tuple[Callable[[Field, Any], Field], Callable[[Field, Any], Field]]":
    """With the field on the left, and on the right."""
    return lambda self, other: _result(ufunc, self, other), lambda self, other: _result(ufunc, other, self)


class Field(Storage):
    """A real or complex member of a space, with any number of components.

    Sums and multiples of fields are exact. Other arithmetic, ``@`` and NumPy's ufuncs are short for `apply`.

    Parameters
    ----------
    space : Space
        The mesh and the degree.
    coefficients : array_like, shape (components..., space.size)
        They are copied. At degree 0 they are the cells' values.

    Examples
    --------
    >>> u = dg.Field(dg.Space(dg.Mesh.interval([0, 1, 3]), 0), [2, 5])
    >>> u([0.5, 1, 2]), float((2 * u).integral())
    (array([2. , 3.5, 5. ]), 24.0)
    """

    __module__ = "dgcalculus"  # Pickles name it, so it must not depend on the layout.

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

    @classmethod
    @collective
    def from_values(cls, space: Space, values: ArrayLike) -> "Field":
        """The field that has given values at ``space.points``.

        Parameters
        ----------
        space : Space
            The space of the field.
        values : array_like, shape (space.size, components...)
            A row for each of ``space.points``.

        Returns
        -------
        Field
            The field in `space`.

        Examples
        --------
        >>> space = dg.Space(dg.Mesh.interval([0, 1, 3]), 2)
        >>> print(dg.Field.from_values(space, space.points[:, 0] ** 2)(2).round(9))
        4.0
        """
        array = finite_numbers(values, "values")
        if array.shape[:1] != (instance(space, "space", Space).size,) or 0 in array.shape[1:]:
            raise ValueError(
                f"values has shape {array.shape}, but it must have a row for each of the {space.size} rows "
                "of space.points."
            )
        nodal = Storage(space, np.moveaxis(array, 0, -1))
        storage = from_rows(space, _core.from_nodes(space._core, nodal._rows()), nodal._shape)
        storage._settle()
        return as_field(storage)

    @property
    def space(self) -> Space:
        """The space that the field lies in."""
        return self._space

    @property
    def shape(self) -> tuple[int, ...]:
        """``()`` for a scalar, ``(dim,)`` for a gradient, ``(dim, dim)`` for a Hessian."""
        return self._shape

    @property
    def coefficients(self) -> Array:
        """Shape ``shape + (space.size,)``, cell after cell. Writing to it changes the field."""
        self._require_untraced()
        return self._coefficients

    @coefficients.setter
    def coefficients(self, values: ArrayLike) -> None:
        array = finite_numbers(values, "coefficients", real=self._parts == 1)
        if array.shape != self._coefficients.shape:
            raise ValueError(
                f"coefficients has shape {array.shape}, but the field's have {self._coefficients.shape}."
            )
        self.coefficients[...] = array

    @property
    def real(self) -> "Field":
        """The real part, as a new field."""
        return wrap(self._space, self._coefficients.real.copy(), self._tangent)

    @property
    def imag(self) -> "Field":
        """The imaginary part, as a new field."""
        return wrap(self._space, self._coefficients.imag.copy())

    def copy(self) -> "Field":
        """Copy the field.

        Returns
        -------
        Field
            A field with coefficients of its own, in the same space.

        Examples
        --------
        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> u.copy().coefficients is u.coefficients
        False
        """
        return wrap(self._space, self._coefficients.copy(), self._tangent)

    def __getitem__(self, index: Any) -> "Field":
        """Components, which share their coefficients with this field."""
        indices = index if isinstance(index, tuple) else (index,)
        if sum(i is not Ellipsis and i is not None for i in indices) > len(self.shape):
            raise IndexError(f"The index {show(index)} does not fit a field of shape {self.shape}.")
        tangent = self._tangent
        tangent = tangent and tangent_of(
            tangent.trace, tangent.maps[..., None][(*indices, slice(None))][..., 0]
        )
        return wrap(self._space, self._coefficients[(*indices, slice(None))], tangent)

    @property
    def T(self) -> "Field":
        """The transpose, which has the axes of the components in reverse. It shares its coefficients."""
        axes, tangent = range(len(self.shape)), self._tangent
        coefficients = self._coefficients.transpose(*reversed(axes), len(axes))
        return wrap(self._space, coefficients, tangent and tangent_of(tangent.trace, tangent.maps.T))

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
        norm = links_of(mesh).describe_norm(wrap(self._space, self._coefficients).norm)
        return (
            f"<Field: {'complex ' if self._parts == 2 else ''}{kind} of degree {self._space.degree} "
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
        """Evaluate the field at points.

        Parameters
        ----------
        x, y, z : array_like
            The coordinates, as many as the mesh has. They broadcast.
        side : {"full", "minus", "plus"}, optional
            Where cells meet, ``"full"`` is the mean over all of them. The others are the limits from smaller
            and from larger coordinates along `axis`.
        axis : int, optional
            The direction of that limit.
        outside : {"raise", "nan", "extrapolate"}, optional
            What a point in no cell gets. ``"extrapolate"`` uses the polynomial of the nearest cell.

        Returns
        -------
        ndarray, shape (points..., components...)
            The values. A scalar field at one point gives a number.

        Examples
        --------
        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> u([0.5, 2], 0.5, outside="nan").round(9)
        array([0.25,  nan])
        """
        points = Points(self._space.mesh.dim, x, y, z)
        values = links_of(self._space.mesh).evaluate(self._space, self._rows(), points, side, axis, outside)
        return self._components_last(values, points.shape)

    @collective
    def at_vertices(self) -> Array:
        """The mean over the cells at each of the mesh's points.

        Returns
        -------
        ndarray, shape (mesh.n_points, components...)
            It is NaN at a point that no cell uses.

        Examples
        --------
        >>> dg.Field(dg.Space(dg.Mesh.interval([0, 1, 2]), 0), [2, 4]).at_vertices()
        array([2., 3., 4.])
        """
        values = links_of(self._space.mesh).at_vertices(self._space, self._rows())
        return np.asarray(self._components_last(values, (len(values),)))

    def values(self) -> Array:
        """The values at ``space.points``. `from_values` is the reverse.

        Returns
        -------
        ndarray, shape (space.size, components...)
            A row a point.

        Examples
        --------
        >>> dg.project("x", dg.Space(dg.Mesh.interval([0, 1, 3]), 0)).values()
        array([0.5, 2. ])
        """
        values = _core.to_nodes(self._space._core, self._rows())
        return np.asarray(self._components_last(values.T, (self._space.size,)))

    @collective
    def integral(self, where: Any = None) -> Any:
        """The integral over the mesh, or over a piece of it.

        Parameters
        ----------
        where : str, list of str or callable, optional
            Names of regions or boundaries, of which ``"boundary"`` is the whole boundary. A predicate picks
            the cells at whose centres it holds, or if there are none, the boundary facets.

        Returns
        -------
        float or ndarray
            It has the field's shape.

        Examples
        --------
        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> print(u.integral().round(9), u.integral("xmax").round(9))
        0.25 0.5
        """
        return self._components_last(_integrals.integral(self, where)[None], ())

    @collective
    def flux(self, where: Any = None) -> Any:
        """The integral of the outward normal component over the boundary.

        On a plane mesh, a vector may have a third component, which adds nothing.

        Parameters
        ----------
        where : str, list of str or callable, optional
            Names of boundaries, or a predicate on the centres of the boundary facets. By default it is all of
            them.

        Returns
        -------
        float or ndarray
            It has the field's shape without its last axis.

        Examples
        --------
        >>> u = dg.project("x, y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 1))
        >>> print(u.flux().round(9), u.flux("ymax").round(9))
        2.0 1.0
        """
        return _integrals.flux(self, where)

    @collective
    def min(self) -> Any:
        """The least value of each component, over a lattice in each cell that includes its vertices.

        Returns
        -------
        float or ndarray
            It has the field's shape.

        Examples
        --------
        >>> print(dg.project("x - 1", dg.Space(dg.Mesh.interval([0, 1, 3]), 1)).min().round(9))
        -1.0
        """
        return _integrals.extremes(self)[0]

    @collective
    def max(self) -> Any:
        """The largest value of each component, over the lattice of `min`.

        Returns
        -------
        float or ndarray
            It has the field's shape.

        Examples
        --------
        >>> print(dg.project("x - 1", dg.Space(dg.Mesh.interval([0, 1, 3]), 1)).max().round(9))
        2.0
        """
        return _integrals.extremes(self)[1]

    @collective
    def norm(self) -> float:
        """The L2 norm.

        Returns
        -------
        float
            The root of the integral of the squares of all components.

        Examples
        --------
        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> print(f"{u.norm():.6f}")
        0.333333
        """
        return self._communicator.norm(_core.field_norm(self._space._core, self._rows()))

    @collective
    def error(self, exact: Any) -> float:
        """The L2 distance to another function.

        Parameters
        ----------
        exact : callable, number, str or Field
            For a field, the integral is exact on the same mesh, and on one that `Mesh.refine` and
            `Mesh.coarsen` lead to.

        Returns
        -------
        float
            The norm of the difference, over all components.

        Examples
        --------
        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> print(f"{u.error('x * y + 2'):.6f}")
        2.000000
        """
        if isinstance(exact, Field) and exact._space.mesh is self._space.mesh:
            self._check_comparable(exact.shape)
            return (self - exact).norm()
        if isinstance(exact, Field):
            self._check_comparable(exact.shape)
            if (distance := _transfer.distance(self, exact)) is not None:
                return distance
        function = Function(exact, "exact", domain_of(self._space.mesh).probe)
        if not is_number(exact):
            self._check_comparable(function.shape)
        return _integrals.distance(self, function)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the field with Matplotlib, with its jumps as jumps. A 3D field is cut by a plane.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default there is a new figure.
        **options
            `kind` (``"color"``, ``"contour"``, ``"quiver"`` or ``"stream"``), `part` (``"real"``, ``"imag"``
            or ``"abs"``), `resolution` and `colorbar`. In 3D, `axis` and `at` place the plane. A surface or a
            curve is shown whole, from the elevation and the azimuth in `view`. Any other option goes to
            Matplotlib.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> ax = u.plot(cmap="magma")
        """
        from .._output._plotting import plot

        domain_of(self._space.mesh).require_whole("Plotting")
        return plot(self, ax, **options)

    def _repr_html_(self) -> str:
        from .._output._notebook import field_html

        return field_html(self)

    def __array_function__(
        self, function: Callable[..., Any], kinds: Any, arguments: Any, keywords: Any
    ) -> Any:
        return on_fields(function, self.shape, self._parts, arguments, keywords)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if ufunc in (np.equal, np.not_equal) and not isinstance(inputs[0], Field):
            return ufunc is np.not_equal  # This is how ``==`` arrives from a NumPy number.
        check_ufunc(ufunc, method, keywords)
        return _result(ufunc, *inputs)

    def __pos__(self) -> "Field":
        return self.copy()

    def __neg__(self) -> "Field":
        return as_field(scaled(self, np.multiply, -1.0))

    def __abs__(self) -> "Field":
        return _result(np.absolute, self)

    __add__, __radd__ = _operator(np.add)
    __sub__, __rsub__ = _operator(np.subtract)
    __mul__, __rmul__ = _operator(np.multiply)
    __truediv__, __rtruediv__ = _operator(np.divide)
    __pow__, __rpow__ = _operator(np.power)
    __matmul__, __rmatmul__ = _operator(np.matmul)

    def _components_last(self, values: Array, points_shape: tuple[int, ...]) -> Any:
        return join_rows(values.T, self._parts).T.reshape(points_shape + self.shape)[()]

    def _check_comparable(self, shape: tuple[int, ...]) -> None:
        if [n for n in shape if n > 1] != [n for n in self.shape if n > 1]:
            raise ValueError(f"exact has shape {shape}, but the field has shape {self.shape}.")


def wrap(space: Space, coefficients: Array, tangent: Tangent | None = None) -> Field:
    """A field that shares an array of the right shape and type."""
    field = Field.__new__(Field)
    Storage.__init__(field, space, coefficients, tangent)
    return field


def as_field(storage: Storage) -> Field:
    return (
        storage
        if isinstance(storage, Field)
        else wrap(storage._space, storage._coefficients, storage._tangent)
    )


def constant(value: Any, space: Space) -> Field:
    """The field with one value everywhere."""
    return as_field(uniform(value, space))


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
