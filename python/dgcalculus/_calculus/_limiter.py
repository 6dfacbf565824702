"""The scaling limiter of Zhang and Shu, with given bounds or with Kuzmin's from the vertices."""

from typing import Any

import numpy as np

from .. import _core
from .._base import _arguments
from .._base._arguments import Array, as_numbers, show, warn
from .._base._communicator import collective
from ._field import Field, as_field
from ._inputs import field_argument
from ._links import links_of
from ._positivity import keep_positive, quantities_of
from ._slopes import widen_at_boundary
from ._space import quadrature
from ._storage import from_rows


@collective
def limit(
    u: Field, *, bounds: Any = None, slack: float = 0, positive: Any = (), accuracy: str | int | None = None
) -> Field:
    """Scale a field about its mean in each cell, just enough to keep it within a range.

    The limits hold wherever `flux_divergence` with the same `accuracy` evaluates its flux.

    Parameters
    ----------
    u : Field
        Each of its components is limited by itself.
    bounds : pair, optional
        The range. Each end is None, a number, or a number a component. By default it is the range of the
        means of the cells that share a vertex with the cell, and at the boundary it holds a linear field.
    slack : float, optional
        It widens the range at both ends.
    positive : sequence, optional
        Each is a component's number, or a concave function of the state, such as a pressure. All components
        are then scaled together until each of these is positive. List the density before the pressure.
    accuracy : int or str, optional
        As for `flux_divergence`.

    Returns
    -------
    Field
        A new field with the same means.

    Examples
    --------
    >>> u = dg.project("3 * x - 1", dg.Space(dg.Mesh.interval([0, 1]), 1))
    >>> dg.limit(u, bounds=(0, None))([0, 1]).round(9) + 0
    array([0., 1.])
    """
    u = field_argument(u, "u")
    if u._parts > 1:
        raise TypeError("u is complex, so it has no range. Limit u.real and u.imag.")
    space, rows, slack = u.space, u._rows().copy(), _arguments.positive(slack, "slack", or_zero=True)
    n, quantities = quadrature(space, accuracy), quantities_of(positive, u.shape)
    means, ranges = _core.cell_means(space._core, rows), _core.sampled_ranges(space._core, rows, n)
    levels = np.concatenate([means, -means])
    u._communicator.agree("limit", shape=u.shape, has_bounds=bounds is not None)
    if bounds is None:
        allowed = links_of(space.mesh).largest_around(space.mesh, levels)
        widen_at_boundary(u, levels, ranges - slack, allowed)
        allowed += slack
    else:
        allowed = np.repeat(_range(bounds, u.shape) + slack, space.mesh.n_cells, axis=1)
        if (levels - allowed > 1e-9 * np.abs(means).max(initial=0)).any():
            warn(
                "The mean of a cell lies outside the bounds. The cell is made constant, and keeps that mean. "
                'In time stepping, try method="ssp3" and a shorter step.'
            )
    _core.scale_about_means(space._core, means, _core.scale_factors(means, ranges, allowed), rows)
    for quantity in quantities if space.mesh.n_cells else ():
        keep_positive(space, rows, means, u.shape, quantity, n)
    return as_field(from_rows(space, rows, u.shape))


def _range(bounds: Any, shape: tuple[int, ...]) -> Array:
    """As the core takes it: a column of the upper ends, and then of minus the lower ones."""

    def end(value: Any, default: float) -> Array:
        array = np.array(value, dtype=object)
        array[np.equal(array, np.array(None))] = default
        return np.broadcast_to(as_numbers(array, "bounds", real=True), shape).ravel()

    try:
        low, high = (end(value, default) for value, default in zip(bounds, (-np.inf, np.inf), strict=True))
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds is {show(bounds)}, but it must be (low, high), each None, a number, or of shape {shape}."
        ) from None
    if not (low <= high).all():
        raise ValueError(f"bounds is {show(bounds)}, but the lower end must not be above the upper one.")
    return np.concatenate([high, -low])[:, None]
