"""Equations in a vector of unknowns, as Newton's method takes them."""

from collections.abc import Callable, Hashable
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._calculus import Field, ProductSpace, linearise
from ._linear import Matrix


class Equation(Protocol):
    def value(self, u: Array) -> Array: ...

    def linearise(self, u: Array) -> tuple[Array, Matrix]: ...


class Residual:
    """A function of the state that gives fields like the unknowns. `derivatives` keeps its matrices."""

    def __init__(
        self,
        function: Callable[[Any], list[Field]],
        unknowns: ProductSpace,
        derivatives: dict[Hashable, _core.BlockMatrix],
    ) -> None:
        self._function, self._unknowns, self._derivatives = function, unknowns, derivatives

    def value(self, u: Array) -> Array:
        with self._unknowns.communicator.guard("a residual"):
            return self._unknowns.vector(self._function(self._unknowns.state(u)))

    def linearise(self, u: Array) -> tuple[Array, Matrix]:
        with self._unknowns.communicator.guard("a Jacobian"):
            values, matrix = linearise(self._function, self._unknowns, u, self._derivatives)
        return self._unknowns.vector(values), matrix


class Stage:
    """``u - known - dt * rate(u)``."""

    def __init__(self, rate: Equation, known: Array, dt: float) -> None:
        self._rate, self._known, self._dt = rate, known, dt

    def value(self, u: Array) -> Array:
        return np.asarray(u - self._known - self._dt * self._rate.value(u))

    def linearise(self, u: Array) -> tuple[Array, Matrix]:
        rate, matrix = self._rate.linearise(u)
        return u - self._known - self._dt * rate, sparse.csr_array(
            sparse.eye_array(len(u)) - self._dt * matrix
        )
