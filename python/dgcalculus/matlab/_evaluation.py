"""postProcessing."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base._arguments import as_numbers, integer
from .._calculus import Field, values_at
from .._mesh import Points
from ._derivative import whole
from ._meshes import Recent, mesh_of
from ._polydata import as_field

_FIELDS: Recent[Field] = Recent()
_ROWS = {"average": ["full"], "first": ["minus"], "last": ["plus"], "same": ["minus", "plus"]}


def postProcessing(polydata: ArrayLike, *arguments: Any) -> Any:
    """The values of polydata at points.

    Parameters
    ----------
    polydata : array_like, shape (polynomials, elements)
        A column an element.
    *arguments
        ``mesh, format, x`` in 1D, and ``p, t, format, x, y`` in 2D.

    Returns
    -------
    ndarray
        It is NaN outside the mesh. Format 0 gives the shape of ``x``, with the average on an edge unless the
        polydata's option 'format' chose otherwise. Format 1 takes a row of n points and gives the shape (3,
        n): the values from the left element, from the right one, and their average. In 2D the lower-numbered
        element counts as the left one.

    Examples
    --------
    >>> matlab.postProcessing([[2, 4]], [0, 1, 2], 1, [1]).ravel()
    array([2., 4., 3.])
    """
    if len(arguments) not in (3, 5):
        raise TypeError(
            f"There are {len(arguments) + 1} arguments, but the call is (polydata, mesh, format, x) in 1D "
            "and (polydata, p, t, format, x, y) in 2D."
        )
    dim = len(arguments) // 2
    mesh = mesh_of(arguments[:dim])
    field = _FIELDS.get(
        mesh, [as_numbers(polydata, "polydata")], lambda: as_field(polydata, "polydata", mesh)
    )
    points = Points(dim, *(*arguments[dim + 1 :], None, None)[:3])
    three_rows = integer(whole(arguments[dim]), "format", 0, 1) == 1
    sides = ["minus", "plus", "full"] if three_rows else _ROWS[getattr(polydata, "edge_format", "average")]
    if len(sides) > 1 and np.prod(points.shape[:-1]) != 1:
        cause = "format 1" if three_rows else "the 'format' option 'same'"
        raise ValueError(f"x has shape {points.shape}, but with {cause} it must be a row vector.")
    rows = [values_at(field, points, points.limit(side, 0, "nan", by_number=True)) for side in sides]
    return rows[0] if len(rows) == 1 else np.reshape(rows, (len(rows), points.size))
