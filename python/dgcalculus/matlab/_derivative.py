"""meshNumericalDerivative."""

import numbers
from typing import Any

import numpy as np

from .._base._arguments import SIDES, Array, as_numbers, choice, integer, is_number, show
from .._calculus import ACCURACY_LEVELS, Field, Reconstruction, Space, derivative, from_values, quadrature
from .._mesh import Mesh
from ._edges import check_edge_data
from ._functions import named, single_valued
from ._meshes import line_mesh, triangle_mesh
from ._polydata import as_field, from_field, rows_for, with_format

_FORMATS = {
    "average": "average",
    "first": "first",
    "left": "first",
    "last": "last",
    "right": "last",
    "same": "same",
}
_OPTIONS: dict[str, Any] = {"derivative": SIDES, "accuracy": ACCURACY_LEVELS, "format": _FORMATS}


def meshNumericalDerivative(v: Any, *arguments: Any, **keywords: Any) -> Array:
    """The DG derivative, as polydata.

    Parameters
    ----------
    v : array_like, callable or str
        Values at the points, polydata, a function, or its name.
    *arguments
        In 1D they are ``degree, mesh``. In 2D they are ``p, ee, t, degree, position``, where ``position`` is
        1 for x and 2 for y. Options may follow, as pairs of a name and a value.
    **keywords
        The same options, in any letter case. ``derivative`` is ``'full'``, ``'plus'`` or ``'minus'``.
        ``accuracy`` is ``'low'``, ``'medium'``, ``'high'`` or ``'vhigh'``, and by default suits the degree.
        ``format`` is what `postProcessing` with format 0 gives on an edge: ``'average'``, ``'first'`` or
        ``'left'``, ``'last'`` or ``'right'``, or ``'same'`` for both.

    Returns
    -------
    ndarray, shape (polynomials, elements)
        A column an element.

    Examples
    --------
    >>> polydata = matlab.meshNumericalDerivative("x**2", 1, [0, 1, 2])
    >>> print(matlab.postProcessing(polydata, [0, 1, 2], 0, 1.5).round(9))
    3.0
    """
    count = next((i for i, argument in enumerate(arguments) if isinstance(argument, str)), len(arguments))
    if count == 2:
        degree, mesh, position = arguments[0], line_mesh(arguments[1]), 1
    elif count == 5:
        p, ee, t, degree, position = arguments[:5]
        mesh = triangle_mesh(p, t)
        check_edge_data(ee, mesh)
    else:
        raise TypeError(
            f"There are {count + 1} arguments before the options, but the call is (v, degree, mesh, ...) in "
            "1D and (v, p, ee, t, degree, position, ...) in 2D."
        )
    options = _options(arguments[count:], keywords)
    space, axis = Space(mesh, whole(degree)), integer(whole(position), "position", 1, 2) - 1
    accuracy = options.get("accuracy", max(ACCURACY_LEVELS["medium"], quadrature(space, None)))
    result = derivative(
        _source(v, space), space, axis, side=options.get("derivative", "full"), accuracy=accuracy
    )
    return with_format(from_field(result), _FORMATS[options.get("format", "average")])


def whole(value: Any) -> Any:
    """MATLAB's numbers are 1 x 1 matrices of doubles. This makes an integer of one that is whole."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return int(value) if isinstance(value, float | np.floating) and float(value).is_integer() else value


def _options(pairs: tuple[Any, ...], keywords: dict[str, Any]) -> dict[str, Any]:
    if len(pairs) % 2:
        raise TypeError(
            f"The option {show(pairs[-1])} has no value. Options come as pairs of a name and a value."
        )
    options = {}
    for given, value in (*zip(pairs[::2], pairs[1::2], strict=True), *keywords.items()):
        name = _any_case(given, "An option's name", _OPTIONS)
        if name in options:
            raise TypeError(f"The option {name!r} is given twice.")
        is_count = name == "accuracy" and isinstance(value, numbers.Integral)
        options[name] = value if is_count else _any_case(value, f"The option {name!r}", _OPTIONS[name])
    return options


def _any_case(value: Any, name: str, allowed: dict[str, Any]) -> str:
    return choice(
        value.lower() if isinstance(value, str) and value.lower() in allowed else value, name, allowed
    )


def _source(v: Any, space: Space) -> Any:
    mesh: Mesh = space.mesh
    if isinstance(v, Field):
        raise TypeError("v is a Field. Convert it with from_field, or use dgcalculus.derivative.")
    if isinstance(v, str) or callable(v):
        return single_valued(named(v) if isinstance(v, str) else v, mesh)
    if is_number(v):
        return v
    shape = as_numbers(v, "v").shape
    is_vector = max(shape) == np.prod(shape)
    if (
        is_vector
        and max(shape) == mesh.n_points
        and shape != (rows_for(space.degree, mesh.dim), mesh.n_cells)
    ):
        return from_values(np.ravel(v), "v", mesh, Reconstruction(3))
    if len(shape) == 2 and shape[1] == mesh.n_cells and (shape[0] > 1 or space.degree == 0):
        return as_field(v, "v", mesh)  # One row counts only at degree 0: it may be values with one missing.
    raise ValueError(
        f"v has shape {shape}, but it must be a vector with a value for each of the {mesh.n_points} points, "
        f"or polydata with a column for each of the {mesh.n_cells} elements."
    )
