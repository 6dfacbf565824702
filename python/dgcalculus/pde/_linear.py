"""Linear solvers: SciPy's sparse LU, and Krylov methods with PyAMG's multigrid."""

import importlib.util
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from .._base._arguments import Array, choice, integer, positive, warn
from .._calculus import Field
from ._multigrid import Cycle, require_pyamg
from ._multigrid import Inverse as Inverse
from ._multigrid import Matrix as Matrix
from ._multigrid import power_of_two as power_of_two

#: Up to this many unknowns, by dimension, a factorisation is about as fast as multigrid.
_DIRECT_UNKNOWNS = {1: np.inf, 2: 40_000, 3: 4_000}


class SolverError(RuntimeError):
    """A solver did not converge, or the matrix is singular.

    From `newton`, `history` has the norm of each residual and `last` the last iterate. From `evolve`, `last`
    is the last good state and `time` its time. For several unknowns, `last` is a tuple.
    """

    __module__ = "dgcalculus.pde"
    history: Sequence[float] = ()
    last: Field | tuple[Field, ...] | None = None
    time: float | None = None


@dataclass(frozen=True)
class Solver:
    """The options of `solve` that choose the linear solver."""

    kind: str | Callable[[Matrix, Array], Any] = "auto"
    tolerance: float = 1e-12
    max_iterations: int = 300
    #: Many loads repay a larger factorisation.
    many_loads: bool = False
    #: The caller corrects the solution, so a factorisation may take weak pivots to save fill.
    is_corrected: bool = False

    def __post_init__(self) -> None:
        if not callable(self.kind):
            choice(self.kind, "solver, if not a function,", ("auto", "direct", "multigrid"))
        positive(self.tolerance, "tolerance")
        integer(self.max_iterations, "max_iterations", 1, 10**9)

    def inverse(self, matrix: Matrix, dim: int, coarse: Callable[[], list[Matrix]]) -> Inverse:
        """Solves with `matrix` for any number of loads. `coarse` gives the spaces of a `Cycle`."""
        if callable(solve := self.kind):
            return _checked(matrix, lambda load: np.asarray(solve(matrix, load)), 1e-3, "The solver given")
        if self.kind == "multigrid":
            return self._krylov(matrix, dim, coarse())
        size, small = matrix.shape[0], _DIRECT_UNKNOWNS[dim] * (6 if self.many_loads else 1)
        if self.kind == "direct" or size <= small or matrix.dtype.kind == "c":
            return self._direct(matrix)
        if importlib.util.find_spec("pyamg") is None:
            if size > 10 * small:
                warn(f"Factorising {size} unknowns is slow. For multigrid: pip install pyamg")
            return self._direct(matrix)
        inverse: Inverse | None = None

        def with_fallback(load: Array) -> Array:
            nonlocal inverse
            try:
                inverse = inverse or self._krylov(matrix, dim, coarse())
                return inverse(load)
            except SolverError:  # Waves and strong advection defeat multigrid.
                inverse = self._direct(matrix)
            return inverse(load)

        return with_fallback

    def _direct(self, matrix: Matrix) -> Inverse:
        if self.is_corrected and _has_pivots(matrix, 0.02):
            return _checked(matrix, factorise(matrix, 0.01).solve, 1e-3, "The factorisation")
        return direct(matrix)

    def _krylov(self, matrix: Matrix, dim: int, coarse: list[Matrix]) -> Inverse:
        require_pyamg()
        # PyAMG misreads the strided view that `real` gives.
        real = sparse.csr_array(matrix.real.copy() if matrix.dtype.kind == "c" else matrix)
        diagonal = real.diagonal()
        if not (diagonal > 0).all():
            raise SolverError(
                'Multigrid needs a positive diagonal, which this matrix lacks. Try solver="direct".'
            )
        symmetric = is_symmetric(matrix, diagonal)
        levels = Cycle(real, dim, coarse, symmetric, lambda bottom: factorise(bottom).solve)
        cycle = _by_parts(levels)

        def operator(product: Inverse) -> Any:
            return linalg.LinearOperator(matrix.shape, matvec=product, dtype=matrix.dtype)

        def stop_if_lost(state: Any) -> None:
            if not np.isfinite(np.sum(state)):
                raise SolverError('Multigrid diverged. Try solver="direct".')

        def solve(load: Array) -> Array:
            options: dict[str, Any] = {
                "rtol": self.tolerance,
                "maxiter": self.max_iterations,
                "callback": stop_if_lost,
            }
            with np.errstate(all="ignore"):
                if symmetric:
                    x, info = linalg.cg(operator(levels.multiply), load, M=operator(cycle), **options)
                else:  # The preconditioned residual, unlike the plain one, can fall to the tolerance.
                    product = operator(lambda x: cycle(matrix @ x))
                    x, info = linalg.gmres(
                        product, cycle(load), restart=40, callback_type="legacy", **options
                    )
                # Rounding in the cycle can stall the preconditioned residual once the true one is spent.
                if info and not _residual(matrix, x, load) <= self.tolerance:
                    raise SolverError(
                        f"Multigrid did not converge: after {info} iterations the residual is "
                        f"{_residual(matrix, x, load):.1e} of the load, for a tolerance of "
                        f"{self.tolerance:g}. "
                        'Raise max_iterations, or try solver="direct".'
                    )
            return np.asarray(x)

        return _checked(matrix, solve, max(1e-6, 1000 * self.tolerance), "Multigrid")


def scaled(matrix: Matrix, rows: Array, columns: Array) -> Matrix:
    return sparse.csr_array(sparse.diags_array(rows) @ matrix @ sparse.diags_array(columns))


def is_symmetric(matrix: Matrix, diagonal: Array | None = None) -> bool:
    """Whether it is real and symmetric to rounding, judged by one random vector."""
    x = np.random.default_rng(0).uniform(1, 2, matrix.shape[0])
    scale = np.abs(matrix.diagonal() if diagonal is None else diagonal)
    return matrix.dtype.kind != "c" and bool((np.abs(matrix @ x - x @ matrix) <= 1e-11 * scale).all())


def factorise(matrix: Matrix, pivot_threshold: float | None = None) -> Any:
    """With a threshold, the pivots stay on the diagonal while they are that part of their column."""
    options: dict[str, Any] = {}
    if pivot_threshold is not None:
        options = {
            "permc_spec": "MMD_AT_PLUS_A",
            "diag_pivot_thresh": pivot_threshold,
            "options": {"SymmetricMode": True},
        }
    try:
        return linalg.splu(sparse.csc_array(matrix), **options)
    except RuntimeError as error:
        raise SolverError(f"The matrix is singular. {_SINGULAR_HINT}") from error


_SINGULAR_HINT = (
    "Is the diffusion zero somewhere, or the reaction minus an eigenvalue? On a mesh of very few cells, "
    'method="dwdg" needs a positive penalty.'
)


def direct(matrix: Matrix) -> Inverse:
    factors = factorise(matrix, 0.01 if is_symmetric(matrix) else 0.1 if _has_pivots(matrix, 0.5) else None)
    return _checked(matrix, factors.solve, 1e-3, "The factorisation")


def _has_pivots(matrix: Matrix, share: float) -> bool:
    """Whether each diagonal entry has this share of its row's largest, so that the pivots stay there."""
    return bool((np.abs(matrix.diagonal()) >= share * abs(matrix).max(axis=1).toarray().ravel()).all())


def _residual(matrix: Matrix, x: Array, load: Array) -> float:
    return float(np.abs(matrix @ x - load).max() / np.abs(load).max())


def _by_parts(real_map: Inverse) -> Inverse:
    return lambda b: (
        real_map(b.real.copy()) + 1j * real_map(b.imag.copy()) if np.iscomplexobj(b) else real_map(b)
    )


def _checked(matrix: Matrix, solve: Inverse, most: float, solver: str) -> Inverse:
    """Refuses a result that does not solve the system, whatever the solver says."""

    def checked(load: Array) -> Array:
        load = load.astype(matrix.dtype, copy=False)
        if not load.any():
            return np.zeros_like(load)
        x = solve(load)
        if x.shape != load.shape:
            raise SolverError(
                f"{solver} gave an array of shape {x.shape}, but there are {len(load)} unknowns."
            )
        if not (residual := _residual(matrix, x, load)) <= most:
            raise SolverError(
                f"{solver} left a residual of {residual:.1e} of the load, so it did not converge or the "
                f"matrix is singular. {_SINGULAR_HINT}"
            )
        return x

    return checked if matrix.dtype.kind == "c" else _by_parts(checked)
