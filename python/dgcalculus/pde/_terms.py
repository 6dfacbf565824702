"""The integrals that the core assembles, as SciPy and NumPy arrays, real or complex."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._base._sparse import to_csr
from .._calculus import Space, core_of, quadrature
from ._coefficients import ZERO, Coefficient, PointFunction, both_parts
from ._inverses import Matrix


class EquationTerms:
    """The unknowns of a method, and the quadrature for them."""

    def __init__(self, space: Space, continuous: bool, accuracy: str | int | None) -> None:
        self.space, self.continuous = space, continuous
        self.unknowns = _core.DofMap(core_of(space), continuous)
        # In 1D, more points cost next to nothing.
        self.n = space.degree + 5 if accuracy is None and space.mesh.dim == 1 else quadrature(space, accuracy)
        self.one = Coefficient(1, "1", space.mesh)

    def cells(
        self,
        diffusion: _core.Coefficient = ZERO,
        advection: _core.Coefficient = ZERO,
        reaction: _core.Coefficient = ZERO,
    ) -> Matrix:
        if not self.continuous and diffusion is advection is reaction is ZERO:
            return sparse.csr_array((self.unknowns.size, self.unknowns.size))
        return to_csr(
            _core.cell_matrix(self.unknowns, diffusion, advection, reaction, self.n), self.unknowns.size
        )

    def mass(self) -> Matrix:
        return self.cells(reaction=self.one.core())

    def load(self, source: Coefficient, n: int | None = None) -> Array:
        return np.asarray(
            both_parts(lambda part: _core.cell_load(self.unknowns, source.core(part), n or self.n), source)
        )

    def facets(
        self, run: Callable[[PointFunction], tuple[Array, Array, Array, Array]], *coefficients: Coefficient
    ) -> tuple[Matrix, Array]:
        """The matrix and the load from ``run(part)``, one of the core's sums over facets."""
        values, rows, columns, load = run(np.real)
        matrix: Any = sparse.csr_array((values, (rows, columns)), shape=(len(load), len(load)))
        if any(coefficient.is_complex for coefficient in coefficients):
            other, more = self.facets(lambda _: run(np.imag))
            return matrix + 1j * other if other.nnz else matrix, load + 1j * more
        return matrix, load
