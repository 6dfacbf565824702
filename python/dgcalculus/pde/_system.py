"""A discrete problem, reduced to the unknowns that no condition fixes."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base._arguments import Array, finite_numbers, without_column
from .._calculus import Field, Space, wrap
from .._mesh import domain_of
from ._inverses import Inverse, Matrix
from ._linear import Solver


class System(ABC):
    """What `assemble` returns: ``matrix @ x = load`` on the free unknowns, and their `mass` matrix."""

    #: The order of the differential equation.
    _order = 2
    #: Whether it is known that no eigenvalue is negative.
    _is_semidefinite = True

    def __init__(self, space: Space, matrix: Matrix, load: Array, fixed: list[tuple[Array, Array]]) -> None:
        """From the system on all unknowns, and the numbers and values of those that are fixed."""
        self._space = space
        self._given = np.zeros(len(load), np.result_type(float, *(values for _, values in fixed)))
        self._free = np.ones(len(load), dtype=bool)
        for numbers, values in fixed:
            self._given[numbers], self._free[numbers] = values, False
        if self._given.any():
            load = load - matrix @ self._given
        self._matrix, self._load = self._restrict(matrix), load[self._free]

    @property
    def matrix(self) -> Matrix:
        """A ``scipy.sparse.csr_array``. Continuous elements have the free vertices first, in their order."""
        return self._matrix

    @property
    def load(self) -> Array:
        """The right-hand side, with the boundary data in it."""
        return self._load

    @cached_property
    def mass(self) -> Matrix:
        """The integrals of the products of the basis functions."""
        return self._restrict(self._whole_mass())

    def field(self, x: ArrayLike) -> Field:
        """Make a field of a solution of the system.

        Parameters
        ----------
        x : array_like, shape (unknowns,)
            The values of the free unknowns.

        Returns
        -------
        Field
            It has those values, and the given ones of the other unknowns.

        Examples
        --------
        >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
        >>> system = pde.assemble(problem, dg.Space(dg.Mesh.box(0, 1, 2), 1))
        >>> print(system.field([3])(0.25).round(9))
        1.5
        """
        values = without_column(finite_numbers(x, "x"))
        if values.shape != self._load.shape:
            raise ValueError(f"x has shape {values.shape}, but there are {len(self._load)} free unknowns.")
        return self._field(values, self._given)

    def __repr__(self) -> str:
        return f"<System: {len(self._load)} free unknowns, {self._matrix.nnz} entries>"

    def _restrict(self, matrix: Matrix) -> Matrix:
        return matrix if self._free.all() else matrix[self._free][:, self._free]

    def _field(self, x: Array, given: Array) -> Field:
        values = given.astype(np.result_type(x, given))
        values[self._free] = x
        real = self._expand(values.real)
        return wrap(self._space, real + 1j * self._expand(values.imag) if np.iscomplexobj(values) else real)

    def _solution(self, solver: Solver) -> Field:
        has_unknowns = domain_of(self._space.mesh).communicator.agree("a solve", len(self._load) > 0)
        return self._field(self._solve(solver) if has_unknowns else self._load, self._given)

    @abstractmethod
    def _whole_mass(self) -> Matrix:
        """The mass matrix on all unknowns."""

    @abstractmethod
    def _expand(self, values: Array) -> Array:
        """A field's coefficients from real values of all unknowns."""

    @abstractmethod
    def _solve(self, solver: Solver) -> Array:
        """The values of the free unknowns."""

    @abstractmethod
    def _shifted_inverse(self, shift: float, solver: Solver) -> Inverse:
        """Solves with ``matrix - shift * mass``."""
