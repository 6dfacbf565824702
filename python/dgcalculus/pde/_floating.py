"""Solves an elliptic problem whose level may be free, and judges whether its data balance."""

from collections.abc import Callable

import numpy as np

from .. import _core
from .._base._arguments import Array, warn
from .._base._sparse import from_csr
from ._levels import FORGIVEN, FloatingInverse, Levels
from ._linear import Inverse, Matrix


def solve_floating(
    matrix: Matrix,
    load: Array,
    ones: Array,
    invert: Callable[[Matrix], Inverse],
    integrals: Callable[[], Array],
    quadrature_error: Callable[[], Array],
    has_advection: bool,
) -> Array:
    """The solution, with mean zero on each floating part.

    `ones` is the constant 1 in the unknowns, and `integrals` gives those of the basis functions.
    """
    parts = _core.connected_parts(from_csr(abs(matrix) if matrix.dtype.kind == "c" else matrix))
    levels = Levels(parts, [slice(None)], ones)
    if not (free := levels.vanishing(matrix)).any():
        return invert(matrix)(load)
    inverse = FloatingInverse(
        matrix, levels, free, integrals(), invert, kills=True, conserves=not has_advection
    )
    x, excess = inverse(load)

    # With advection the discrete condition differs from the true one by the error of the method.
    scale, totals = levels.sums(np.abs(load)), excess * inverse.measures
    slack = (
        10 * np.abs(levels.sums(ones * quadrature_error())) + (FORGIVEN if has_advection else 1e-9) * scale
    )
    beyond = np.abs(totals) - slack
    if (beyond > 0).any():
        worst = int(np.argmax(beyond / np.where(scale > 0, scale, 1))), 0
        message = (
            f"The data are incompatible. With no Dirichlet condition{' on a part' if len(free) > 1 else ''}, "
            f"the source and the boundary flux must balance, but their integrals add up to "
            f"{totals[worst]:.3g}."
        )
        if beyond[worst] > FORGIVEN * scale[worst]:
            raise ValueError(f"{message} Subtract {excess[worst]:.6g} from the source, or fix u somewhere.")
        warn(f"{message} That is little, so {excess[worst]:.3g} was subtracted from the source.")
    return x
