"""A fixed degree on a grid, which is fitted along each axis in turn.

The fit is linear in the values and the same on all parallel lines, so a few of them give its weights.
"""

from collections.abc import Sequence

import numpy as np

from .. import _core
from .._base._arguments import Array
from ._engine import Derivatives, Engine, Method


def along_lines(
    lines: Sequence[Engine | None], shape: Sequence[int], columns: Array, method: Method
) -> Derivatives:
    """`lines` has an engine for each axis with more than one point. `columns` is (places, components)."""
    count, components = columns.shape
    values = np.ascontiguousarray(columns, dtype=float).reshape(*shape, components)
    weights = [_weights(line, n, method.degree) for line, n in zip(lines, shape, strict=True)]
    gradients = _gradients(lines, weights, values, method.degree)
    if method.order == 2:
        hessians = _gradients(lines, weights, gradients.reshape(*shape, -1), method.degree).reshape(
            count, components, 3, 3
        )
        gradients = (hessians + hessians.swapaxes(2, 3)) / 2
    errors = np.zeros((count, components if method.estimate else 0))
    for axis, line in enumerate(lines):
        if line and method.estimate:
            noise = None if method.noise is None else np.tile(method.noise, count // shape[axis])
            turned = np.moveaxis(values, axis, 0)
            own = line(turned.reshape(len(turned), -1), method._replace(noise=noise)).errors
            errors = np.hypot(errors, np.moveaxis(own.reshape(turned.shape), 0, axis).reshape(errors.shape))
    nowhere = np.zeros(count, dtype=bool)
    return Derivatives(
        gradients.reshape(count, components, *[3] * method.order), errors, nowhere, nowhere, nowhere
    )


def _weights(line: Engine | None, n: int, degree: int) -> Array:
    """(offsets, n), from the derivatives of combs whose teeth are further apart than a fit is wide."""
    if line is None:
        return np.zeros((1, n))
    rows, method = np.arange(n), Method(degree=degree)
    reach = min(line(np.zeros((n, 1)), method).reach, n - 1)
    period = 2 * reach + 1
    gradients = line(1.0 * (rows[:, None] % period == np.arange(period)), method).values[..., 0]
    weights = gradients[rows, (rows + np.arange(-reach, reach + 1)[:, None]) % period]
    weights[reach] = 0
    unused = reach - np.abs(np.flatnonzero(weights.any(axis=1)) - reach).max()
    return np.asarray(weights[unused : period - unused])


def _gradients(lines: Sequence[Engine | None], weights: list[Array], values: Array, degree: int) -> Array:
    """A line with a gap has weights of its own."""
    gradients = np.empty((*values.shape, 3))
    _core.grid_gradient(weights, values, gradients)
    known = np.isfinite(values)
    for axis, line in enumerate(() if known.all() else lines):
        broken = ~known.all(axis=axis) & known.any(axis=axis)
        if line and broken.any():
            found = line(np.moveaxis(values, axis, 0)[:, broken], Method(degree=degree))
            np.moveaxis(gradients[..., axis], axis, 0)[:, broken] = found.values[..., 0]
    return gradients
