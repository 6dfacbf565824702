"""Solves an elliptic problem whose level may be free, and judges whether its data balance."""

from collections.abc import Callable

import numpy as np

from .._base._arguments import Array, warn
from .._calculus import OwnRows
from ._inverses import Inverse
from ._levels import FORGIVEN, FloatingInverse, Levels


def solve_floating(
    rows: OwnRows,
    load: Array,
    levels: Levels,
    invert: Callable[[OwnRows], Inverse],
    integrals: Callable[[], Array],
    quadrature_error: Callable[[], Array],
    has_advection: bool,
) -> Array:
    """The solution, with mean zero on each floating part.

    `integrals` gives those of the basis functions.
    """
    if not (free := levels.vanishing(rows)).any():
        return invert(rows)(load)
    inverse = FloatingInverse(
        rows, levels, free, integrals(), invert, kills=True, conserves=not has_advection
    )
    x, excess = inverse(load)

    # With advection the discrete condition differs from the true one by the error of the method.
    scale, totals = levels.sums(np.abs(load)), excess * inverse.measures
    slack = (
        10 * np.abs(levels.sums(levels.ones * quadrature_error()))
        + (FORGIVEN if has_advection else 1e-9) * scale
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
