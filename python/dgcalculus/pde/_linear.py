"""The choice of a linear solver."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._base._arguments import Array, choice, integer, positive, warn
from .._base._communicator import Communicator
from .._calculus import OwnRows
from . import _petsc
from ._inverses import SYMMETRIC, Inverse, Matrix, SolverError, asymmetry, checked
from ._krylov import krylov
from ._layout import CellLayout, Layout
from ._multigrid import Cycle, require_pyamg
from ._petsc_options import Method, chooses_solver, parse_options
from ._two_level import TwoLevel

#: Up to this many unknowns, by dimension, a factorisation is about as fast as multigrid.
_DIRECT_UNKNOWNS = {1: np.inf, 2: 40_000, 3: 4_000}
_MANY_LOADS = 6  # times more
#: Below this `asymmetry`, diffusion rules on the scale of a cell.
_DIFFUSIVE = 0.1
#: The `asymmetry` that the differences in a Jacobian leave.
_NEARLY_SYMMETRIC = 1e-7
_MAX_ITERATIONS = 300


@dataclass(frozen=True)
class Solver:
    """The options of `solve` that choose the linear solver."""

    kind: str | Callable[[Matrix, Array], Any] = "auto"
    tolerance: float = 1e-12
    max_iterations: int = _MAX_ITERATIONS
    #: Many loads repay a larger factorisation.
    many_loads: bool = False
    #: The caller corrects the solution, so the matrix need not be inverted to rounding.
    is_corrected: bool = False

    def __post_init__(self) -> None:
        if not (callable(self.kind) or self._petsc_options):
            choice(self.kind, "solver, if not a function,", ("auto", "direct", "multigrid", "petsc"))
        positive(self.tolerance, "tolerance")
        integer(self.max_iterations, "max_iterations", 1, 10**9)

    @property
    def _petsc_options(self) -> dict[str, str]:
        is_given = isinstance(self.kind, str) and self.kind.startswith("petsc ")
        return parse_options(str(self.kind).removeprefix("petsc")) if is_given else {}

    def uses_petsc(self, communicator: Communicator) -> bool:
        return not callable(self.kind) and (self.kind.startswith("petsc") or communicator.size > 1)

    def require(self, communicator: Communicator) -> None:
        """Raises before any work if PETSc is needed and missing."""
        communicator.agree(
            "a solve",
            solver="a function" if callable(self.kind) else self.kind,
            tolerance=self.tolerance,
            max_iterations=self.max_iterations,
        )
        if self.uses_petsc(communicator):
            _petsc.require_petsc(communicator)

    def inverse(self, rows: OwnRows, layout: Layout) -> Inverse:
        """Solves with a matrix for any number of loads."""
        if callable(solve := self.kind):
            matrix = rows.with_global_columns()
            return checked(rows, lambda load: np.asarray(solve(matrix, load)), 1e-3, "The solver given")
        if self.uses_petsc(rows.ghosts.communicator):
            return self._through_petsc(rows, layout)
        matrix = rows.matrix
        if self.kind == "multigrid":
            return self._multigrid(matrix, layout)

        def direct() -> Inverse:
            return layout.factoriser.checked(matrix, is_corrected=self.is_corrected)

        size = matrix.shape[0]
        small = _DIRECT_UNKNOWNS[layout.dim] * (_MANY_LOADS if self.many_loads else 1)
        if self.kind == "direct" or size <= small or matrix.dtype.kind == "c":
            return direct()
        if not layout.has_constraint and importlib.util.find_spec("pyamg") is None:
            if size > 10 * small:
                warn(f"Factorising {size} unknowns is slow. For multigrid: pip install pyamg")
            return direct()
        return _with_fallback(lambda: self._multigrid(matrix, layout), direct, layout)

    def _is_symmetric(self, asymmetry: float) -> bool:
        return asymmetry <= (_NEARLY_SYMMETRIC if self.is_corrected else SYMMETRIC)

    def _multigrid(self, matrix: Matrix, layout: Layout) -> Inverse:
        levels: Cycle | TwoLevel
        if isinstance(layout, CellLayout) and layout.has_constraint:
            levels, is_symmetric = TwoLevel(matrix, layout), False
        else:
            require_pyamg()
            # PyAMG misreads the strided view that `real` gives.
            real = sparse.csr_array(matrix.real.copy() if matrix.dtype.kind == "c" else matrix)
            if not ((diagonal := real.diagonal()) > 0).all():
                raise SolverError(
                    'Multigrid needs a positive diagonal, which this matrix lacks. Try solver="direct".'
                )
            skew = asymmetry(OwnRows.whole(real), diagonal)
            is_symmetric = matrix.dtype.kind != "c" and self._is_symmetric(skew)
            levels = Cycle(real, layout, is_symmetric=is_symmetric, is_diffusive=skew <= _DIFFUSIVE)
        solve = krylov(matrix, levels, self.tolerance, self.max_iterations, is_symmetric=is_symmetric)
        return checked(OwnRows.whole(matrix), solve, _most_residual(self.tolerance), "Multigrid")

    def _through_petsc(self, rows: OwnRows, layout: Layout) -> Inverse:
        options, communicator = self._petsc_options, rows.ghosts.communicator
        diagonal = rows.matrix.diagonal()
        is_odd = rows.matrix.dtype.kind == "c" or layout.has_constraint or not (diagonal > 0).all()

        def inverse(method: Method) -> Inverse:
            solve = _petsc.LinearSystem(rows, layout, method, options, self.tolerance, self.max_iterations)
            return checked(rows, solve, _most_residual(solve.tolerance) if solve.tolerance else 1e-3, "PETSc")

        if communicator.agree("a solve", is_odd) or self.kind == "direct" or layout.dim == 1:
            return inverse("direct")
        skew = asymmetry(rows, diagonal)
        method: Method = (
            "symmetric" if self._is_symmetric(skew) else "diffusive" if skew <= _DIFFUSIVE else "advective"
        )
        is_chosen = chooses_solver({*options, *_petsc.require_petsc().Options().getAll()})
        if is_chosen or self.kind == "multigrid" or self.max_iterations != _MAX_ITERATIONS:
            return inverse(method)
        return _with_fallback(lambda: inverse(method), lambda: inverse("direct"), layout)


def _most_residual(tolerance: float) -> float:
    """In the largest entry, of a solver that meets this tolerance in another norm."""
    return min(max(1e-6, 1000 * tolerance), max(0.5, 10 * tolerance))


def _with_fallback(first: Callable[[], Inverse], second: Callable[[], Inverse], layout: Layout) -> Inverse:
    """Waves and strong advection defeat multigrid. A factorisation then takes over, from here on."""
    inverse: Inverse | None = None

    def solve(load: Array) -> Array:
        nonlocal inverse
        if not layout.has_defeated_multigrid:
            try:
                inverse = inverse or first()
                return inverse(load)
            except SolverError:
                inverse, layout.has_defeated_multigrid = None, True
        inverse = inverse or second()
        return inverse(load)

    return solve
