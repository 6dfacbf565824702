"""Equations in a vector of unknowns, as Newton's method takes them."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from .._base._arguments import Array
from .._calculus import Derivatives, Field, OwnRows, ProductSpace, linearise


class Equation(Protocol):
    def value(self, u: Array) -> Array: ...

    def linearise(self, u: Array) -> tuple[Array, OwnRows]:
        """The value, and its Jacobian times the mass matrix, which has the weak form's symmetry."""


class Residual:
    """A function of the state that gives fields like the unknowns. `derivatives` keeps its matrices."""

    def __init__(
        self, function: Callable[[Any], list[Field]], unknowns: ProductSpace, derivatives: Derivatives
    ) -> None:
        self._function, self._unknowns, self._derivatives = function, unknowns, derivatives

    def value(self, u: Array) -> Array:
        with self._unknowns.communicator.guard("a residual"):
            return self._unknowns.vector(self._function(self._unknowns.state(u)))

    def linearise(self, u: Array) -> tuple[Array, OwnRows]:
        with self._unknowns.communicator.guard("a Jacobian"):
            values, rows = linearise(self._function, self._unknowns, u, self._derivatives, is_weak=True)
        return self._unknowns.vector(values), rows

    def backward_step(self, dt: float) -> "Residual":
        """The unknowns less `dt` times this."""

        def function(state: Any) -> list[Field]:
            fields = state if self._unknowns.are_apart else [state]
            return [u - dt * rate for u, rate in zip(fields, self._function(state), strict=True)]

        return Residual(function, self._unknowns, self._derivatives)


class Stage:
    """``u - known - dt * rate(u)``."""

    def __init__(self, rate: Residual, known: Array, dt: float) -> None:
        self._rate, self._known, self._dt = rate, known, dt

    def value(self, u: Array) -> Array:
        return np.asarray(u - self._known - self._dt * self._rate.value(u))

    def linearise(self, u: Array) -> tuple[Array, OwnRows]:
        value, rows = self._rate.backward_step(self._dt).linearise(u)
        return value - self._known, rows
