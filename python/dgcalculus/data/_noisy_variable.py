"""A variable that is a noisy measurement itself, as the voltage in dQ/dV. Sorting would mix the rows."""

import numpy as np

from .._base._arguments import Array
from .._core import is_noisy_variable
from ._engine import Derivatives, Engine, Method
from ._points import on_axis


def is_noisy(x: Array, values: Array) -> bool:
    """Whether x follows the rows but goes back and forth, while the values keep to the rows' order."""
    placed = np.isfinite(x)
    if (np.diff(x[placed]) >= 0).all():
        return False
    return is_noisy_variable(x[placed], values[placed].reshape(placed.sum(), -1).real)


def along_rows(x: Array) -> Engine:
    """Differentiates the values and the variable along the rows, and divides.

    The rows are spread over the variable's range, so that a correlation keeps its unit. Where the variable
    stands still, to within twice its error, the result is NaN.
    """
    placed = np.flatnonzero(np.isfinite(x))
    rows = on_axis(placed * (np.ptp(x[placed]) / len(x)))

    def with_variable(columns: Array, method: Method) -> tuple[Derivatives, Derivatives]:
        # The noise that the user gives is that of the values.
        noise = np.zeros(1) if method.noise is not None and not method.noise.any() else None
        return rows(columns[placed], method), rows(x[placed, None], method._replace(noise=noise))

    def engine(columns: Array, method: Method) -> Derivatives:
        if method.degree:
            return on_axis(x)(columns, method)
        found, variable = with_variable(columns, method._replace(order=1, estimate=True))
        speed = variable.values[..., 0]
        speed = np.where(abs(speed) > 2 * variable.errors, speed, np.nan)
        result = found.values[..., 0] / speed
        errors = np.hypot(found.errors, result * variable.errors) / abs(speed)
        if method.order == 2:
            found, bend = with_variable(columns, method._replace(estimate=True))
            errors = np.hypot(np.hypot(found.errors, result * bend.errors), errors * bend.values[..., 0, 0])
            result = (found.values[..., 0, 0] - result * bend.values[..., 0, 0]) / speed**2
            errors = np.hypot(errors / speed**2, 2 * result * variable.errors / speed)
        found.values.reshape(*result.shape, -1)[..., 0] = result
        return found._replace(
            errors=errors if method.estimate else errors[:, :0],
            wild=found.wild | variable.wild,
            correlation=max(found.correlation, variable.correlation),
        ).moved(np.arange(len(placed)), placed, len(x))

    return engine
