"""The sizes that solvers judge by. Each component is judged on its own, since their units may differ."""

import math
from functools import cached_property

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._callbacks import real_rows
from .._calculus import ProductSpace, constant, core_of

#: Of a sum of a few terms, relative to their size.
ROUNDING = 100 * np.finfo(float).eps
#: A component whose solution is zero has no size to go by. It gets this part of the largest that it has had.
_VANISHING = 1e-4
#: It is on its way to zero while each correction is this part of it, as at a root of multiplicity ten.
_SHRINKING = 0.1


class Gauge:
    """L2 norms and means of each component of the unknowns. On parts they are those of the whole mesh."""

    def __init__(self, unknowns: ProductSpace) -> None:
        self._components, self._communicator = unknowns.components, unknowns.communicator
        self._lengths = [component.space.size for component in self._components]

    @cached_property
    def ones(self) -> Array:
        """The vector with the constant 1 in every component."""
        return np.concatenate([constant(1, component.space).coefficients for component in self._components])

    @cached_property
    def integrals(self) -> Array:
        """Those of the basis functions."""
        return self.times_mass(self.ones)

    def times_mass(self, vector: Array) -> Array:
        product = vector.copy()
        for space, place, *_ in self._components:
            _core.apply_mass(core_of(space), product[None, place])
        return product

    def spread(self, values: Array) -> Array:
        """From a number for each component, a vector."""
        return np.repeat(values, self._lengths)

    def sums(self, vector: Array) -> Array:
        own = np.array([vector[component.place].sum() for component in self._components])
        if own.dtype.kind == "c":
            return np.asarray(self._communicator.sum(own.real) + 1j * self._communicator.sum(own.imag))
        return self._communicator.sum(own)

    def largest(self, vector: Array) -> Array:
        """Of the sizes of the coefficients."""
        own = [np.abs(vector[component.place]).max(initial=0) for component in self._components]
        return self._communicator.max(np.array(own))

    def sizes(self, vector: Array) -> Array:
        scales = np.maximum(self.largest(vector), np.finfo(float).tiny)  # So that no square overflows.
        parts = 2 if vector.dtype.kind == "c" else 1
        squares = [
            _core.field_norm(core_of(space), real_rows(vector[None, place] / scale, parts)) ** 2
            for (space, place, *_), scale in zip(self._components, scales, strict=True)
        ]
        return np.asarray(scales * np.sqrt(self._communicator.sum(np.array(squares))))

    def norm(self, vector: Array) -> float:
        return math.hypot(*self.sizes(vector))

    def variations(self, vector: Array) -> Array:
        """The sizes about the means."""
        means = self.sums(self.integrals * vector) / self.sums(self.integrals * self.ones)
        return self.sizes(vector - self.spread(means) * self.ones)


class Accuracy:
    """When Newton's method has converged. It is for the iterates of one solve."""

    def __init__(self, gauge: Gauge, tolerance: float, start: Array) -> None:
        self._gauge, self._tolerance = gauge, tolerance
        self._largest = gauge.sizes(start)

    def allowed(self, changes: Array, u: Array, margin: float = 1) -> Array:
        """For each component, the tolerance times its variation, and its rounding.

        A level such as a pressure of 1e5 then hides nothing.
        """
        sizes = self._gauge.sizes(u)
        self._largest = np.maximum(self._largest, sizes)
        vanishing = np.where(changes >= _SHRINKING * sizes, _VANISHING * self._largest, 0)
        scales = np.maximum(self._gauge.variations(u), vanishing)
        return np.asarray(self._tolerance / margin * scales + ROUNDING * sizes)

    def is_met(self, changes: Array, u: Array, margin: float = 1) -> bool:
        return bool((changes <= self.allowed(changes, u, margin)).all())

    def unresolved(self, changes: Array, u: Array) -> Array:
        """The components that miss the tolerance even times their size, which is all that noise may allow."""
        scales = np.maximum(self._gauge.sizes(u), _VANISHING * self._largest)
        return np.flatnonzero(~(changes <= self._tolerance * scales))
