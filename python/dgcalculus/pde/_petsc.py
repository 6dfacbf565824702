"""Linear systems solved by PETSc, on one rank or on many."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._base._arguments import Array, warn
from .._base._communicator import SERIAL, Communicator
from .._calculus import OwnRows
from ._inverses import Matrix, SolverError
from ._layout import Layout
from ._petsc_options import Method, Situation, default_options


def require_petsc(communicator: Communicator = SERIAL) -> Any:
    try:
        from petsc4py import PETSc
    except ImportError as error:
        reason = "A solve on MPI parts" if communicator.size > 1 else 'solver="petsc"'
        raise ModuleNotFoundError(
            f"{reason} needs petsc4py. Get it built, with `conda install -c conda-forge petsc4py` or "
            "Debian's python3-petsc4py, or compile it with `pip install 'dgcalculus[petsc]'`.",
            name="petsc4py",
        ) from error
    return PETSc


class LinearSystem:
    """Solves for any number of loads. The `options` come before PETSc's database, and that before ours."""

    def __init__(
        self,
        rows: OwnRows,
        layout: Layout,
        method: Method,
        options: Mapping[str, str],
        tolerance: float,
        max_iterations: int,
    ) -> None:
        self._petsc, self._communicator = require_petsc(), rows.ghosts.communicator
        self._comm = (
            self._petsc.COMM_SELF
            if self._communicator.handle is None
            else self._petsc.Comm(self._communicator.handle)
        )
        matrix = rows.with_global_columns(is_sorted=rows.matrix.dtype.kind == "c")
        self._is_split = matrix.dtype.kind == "c" and np.dtype(self._petsc.ScalarType).kind != "c"
        if self._is_split:  # The two parts of each number are side by side.
            matrix = sparse.csr_array(
                sparse.kron(matrix.real, np.eye(2), "csr")
                + sparse.kron(matrix.imag, np.array([[0.0, -1], [1, 0]]), "csr")
            )
        given = self._petsc.Options().getAll() | dict(options)
        level = None if method == "direct" or "pc_type" in given else layout.vertex_level()
        has_blocks = (
            level is not None
            and hasattr(self._petsc.Mat, "setVariableBlockSizes")
            and layout.block_sizes is not None
        )
        situation = Situation(
            method, layout.dim, tolerance, 0 if level is None else level.motions.shape[1], has_blocks
        )
        self._options = default_options(situation, given, self._petsc.Sys.hasExternalPackage) | dict(options)
        self._asked = list(options)
        with self._calling():
            self._petsc.garbage_cleanup(self._comm)  # Only all ranks together can free the last system.
            operator = self._matrix(matrix, matrix.shape[0])
            if has_blocks:
                operator.setVariableBlockSizes(np.asarray(layout.block_sizes, self._petsc.IntType))
            self._x, self._load = operator.createVecs()
            self._ksp = self._petsc.KSP().create(self._comm)
            self._ksp.setOperators(operator)
            self._ksp.setTolerances(rtol=tolerance, atol=0, max_it=max_iterations)
            if level is not None:
                self._add_level(operator, level.functions, level.motions)
            self._ksp.setFromOptions()
            self._ksp.setUp()
            self._asked = self._unused()
        #: As the options have left it, and 0 for a factorisation.
        self.tolerance: float = 0 if self._ksp.getType() == "preonly" else self._ksp.getTolerances()[0]

    def __call__(self, load: Array) -> Array:
        with self._calling():
            self._load.array[:] = np.ascontiguousarray(load).view(float) if self._is_split else load
            self._ksp.solve(self._load, self._x)
            unused, self._asked = self._unused(), []
        for name in unused:
            warn(f"PETSc did not use the option -{name}. Is it misspelt?")
        if (reason := self._ksp.getConvergedReason()) < 0:
            names = [name for name, value in vars(self._petsc.KSP.ConvergedReason).items() if value == reason]
            hint = 'Raise max_iterations, or try solver="direct".'
            raise SolverError(
                f"PETSc stopped with {max(names, key=len, default=reason)} after "
                f"{self._ksp.getIterationNumber()} iterations. "
                f"{'Is the matrix singular?' if self._ksp.getPC().getFailedReason() else hint}"
            )
        x = np.array(self._x.array)
        return x.view(complex) if self._is_split else x if load.dtype.kind == "c" else x.real

    def _unused(self) -> list[str]:
        """Those of the user's options that PETSc has not read so far."""
        database = self._petsc.Options()
        return [name for name in self._asked if hasattr(database, "used") and not database.used(name)]

    def _add_level(self, operator: Any, functions: Matrix, motions: Array) -> None:
        """Two levels, of which the coarse one is left to algebraic multigrid."""
        count, components, _ = motions.shape
        up = self._matrix(functions, count * components, components)
        coarse = operator.ptap(up)
        vectors = [coarse.createVecRight() for _ in range(motions.shape[2])]
        for k, vector in enumerate(vectors):
            vector.array[:] = motions[:, :, k].ravel()
            for earlier in vectors[:k]:
                vector.axpy(-vector.dot(earlier), earlier)
            vector.normalize()
        coarse.setNearNullSpace(self._petsc.NullSpace().create(vectors=vectors, comm=self._comm))
        pc = self._ksp.getPC()
        pc.setType("mg")
        pc.setMGLevels(2)
        pc.setMGInterpolation(1, up)
        pc.getMGCoarseSolve().setOperators(coarse)

    def _matrix(self, rows: Matrix, own_columns: int, block: int = 1) -> Any:
        petsc = self._petsc
        if max(rows.nnz, rows.shape[1]) > np.iinfo(petsc.IntType).max:
            raise SolverError("The matrix needs a PETSc with indices of 64 bits, or more ranks.")
        arrays = (
            rows.indptr.astype(petsc.IntType, copy=False),
            rows.indices.astype(petsc.IntType, copy=False),
            rows.data.astype(petsc.ScalarType, copy=False),
        )
        sizes = ((rows.shape[0], None), (own_columns, rows.shape[1]))
        return petsc.Mat().createAIJ(sizes, (1, block), csr=arrays, comm=self._comm)

    @contextlib.contextmanager
    def _calling(self) -> Iterator[None]:
        """PETSc reads options as late as its first solve. Its database is left as it was."""
        self._communicator.agree("a call of PETSc")
        database = self._petsc.Options()
        before, failure = database.getAll(), ""
        try:
            for name, value in self._options.items():
                database.setValue(name, value or None)
            yield
        except Exception as error:  # Whatever it is, the other ranks must hear of it.
            failure = f"PETSc failed: {error}"
        finally:
            for name in self._options:
                database.delValue(name)
                if name in before:
                    database.setValue(name, before[name] or None)
        if failure := self._communicator.first_failure(failure):
            raise SolverError(failure)
