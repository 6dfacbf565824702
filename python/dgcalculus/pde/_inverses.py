"""What all linear solvers share: their form, their error, and the check of their results."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from .._base._arguments import Array
from .._calculus import Field, OwnRows

Matrix: TypeAlias = "sparse.csr_array[Any]"
Inverse: TypeAlias = Callable[[Array], Array]

#: The `asymmetry` that rounding gives.
SYMMETRIC = 1e-11
#: The plain residual on a fine mesh can fall to this part of the load. The preconditioned one goes lower.
REACHABLE = 1e-8
SINGULAR_HINT = (
    "Is the diffusion zero somewhere, or the reaction minus an eigenvalue? On a mesh of very few cells, "
    'method="dwdg" needs a positive penalty.'
)


class SolverError(RuntimeError):
    """A solver did not converge, or the matrix is singular.

    From `newton`, `history` has the norm of each residual and `last` the last iterate. From `evolve`, `last`
    is the last good state and `time` its time. For several unknowns, `last` is a tuple.
    """

    __module__ = "dgcalculus.pde"
    history: Sequence[float] = ()
    last: Field | tuple[Field, ...] | None = None
    time: float | None = None


def power_of_two(sizes: Any) -> Any:
    """One near each size, and 1 for zero. Scaling by it rounds nothing."""
    return np.ldexp(1.0, np.frexp(sizes)[1])


def scaled(matrix: Matrix, rows: Array, columns: Array) -> Matrix:
    return sparse.csr_array(sparse.diags_array(rows) @ matrix @ sparse.diags_array(columns))


def largest(rows: OwnRows, vector: Array) -> float:
    """Of the sizes of its entries on all ranks. It is infinite if one is NaN."""
    return float(
        rows.ghosts.communicator.max(np.nan_to_num(np.abs(vector).max(initial=0), nan=np.inf, posinf=np.inf))
    )


def asymmetry(rows: OwnRows, diagonal: Array) -> float:
    """How far it is from its transpose, relative to the diagonal. It is judged by one random vector."""
    if rows.matrix.dtype.kind == "c":
        return np.inf
    x = np.random.default_rng(0).uniform(1, 2, len(diagonal))
    with np.errstate(over="ignore"):
        return largest(
            rows,
            (rows.times(x) - rows.times(x, transposed=True))
            / np.maximum(np.abs(diagonal), np.finfo(float).tiny),
        )


def is_symmetric(matrix: Matrix) -> bool:
    """Whether it is real and symmetric to rounding."""
    return asymmetry(OwnRows.whole(matrix), matrix.diagonal()) <= SYMMETRIC


def residual_of(rows: OwnRows, x: Array, load: Array) -> float:
    return largest(rows, rows.times(x) - load) / largest(rows, load)


def by_parts(real_map: Inverse) -> Inverse:
    return lambda b: (
        real_map(b.real.copy()) + 1j * real_map(b.imag.copy()) if np.iscomplexobj(b) else real_map(b)
    )


def checked(rows: OwnRows, solve: Inverse, most: float, solver: str) -> Inverse:
    """Refuses a result that does not solve the system, whatever the solver says."""

    def inverse(load: Array) -> Array:
        load = load.astype(rows.matrix.dtype, copy=False)
        if not largest(rows, load):
            return np.zeros_like(load)
        with rows.ghosts.communicator.guard("a linear solve"):
            x = solve(load)
            if x.shape != load.shape:
                raise SolverError(
                    f"{solver} gave an array of shape {x.shape}, but there are {len(load)} unknowns."
                )
        if not (residual := residual_of(rows, x, load)) <= most:
            raise SolverError(
                f"{solver} left a residual of {residual:.1e} of the load, so it did not converge or the "
                f"matrix is singular. {SINGULAR_HINT}"
            )
        return x

    return inverse if rows.matrix.dtype.kind == "c" else by_parts(inverse)
