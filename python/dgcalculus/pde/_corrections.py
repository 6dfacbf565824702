"""The linear systems of Newton's method: from a residual to the correction."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._sparse import from_csr
from .._calculus import OwnRows, ProductSpace, links_of
from .._mesh import domain_of
from ._accuracy import ROUNDING, Gauge
from ._inverses import Inverse, power_of_two
from ._layout import CellLayout
from ._levels import FloatingInverse, Levels
from ._linear import Solver

#: A component is a constraint if its own block is below this part of what the others give its pivot.
_CONSTRAINT = 0.1
#: Tolerances of an iterative solver. The next correction mends what the loose one leaves. The tight one is
#: for solutions that are combined, and nearly cancel.
_LOOSE, _TIGHT = 1e-3, 1e-10


def linear_tolerance(unknowns: ProductSpace) -> float:
    """The line search weighs a small cell's residual more than a solver does, so graded meshes need more."""
    measures = domain_of(unknowns.mesh).cell_measures
    most, minus_least = unknowns.communicator.max(
        np.array([measures.max(initial=0), -measures.min(initial=np.inf)])
    )
    return float(np.clip(0.1 * np.sqrt(-minus_least / most), _TIGHT, _LOOSE))


class Corrector:
    """It keeps the factorisation of the last Jacobian. A level that is free stays as it is.

    `zero_mean` has the components whose level counts as free in any case. With None, no level does.
    """

    def __init__(
        self, unknowns: ProductSpace, gauge: Gauge, solver: Solver, zero_mean: Sequence[int] | None
    ) -> None:
        self._unknowns, self._gauge, self._solver, self._zero_mean = unknowns, gauge, solver, zero_mean
        self._inverse: Inverse | None = None
        self._floating: FloatingInverse | None = None
        self._free = np.zeros((1, 1), dtype=bool)
        self._excess = np.zeros((1, 1))
        #: The Jacobian times the mass matrix, and times the factors below.
        self._scaled: OwnRows | None = None
        self._layout = CellLayout(unknowns.kinds)
        #: The factors of each equation and of each component in the linear system.
        self._rows = self._columns = np.ones(len(unknowns.components))

    @property
    def is_ready(self) -> bool:
        return self._inverse is not None or self._floating is not None

    @cached_property
    def _levels(self) -> Levels:
        unknowns = self._unknowns
        parts, count = links_of(unknowns.mesh).connected_parts(unknowns.mesh)
        places = [component.place for component in unknowns.components]
        return Levels((parts[self._layout.cells], count), places, self._gauge.ones, unknowns.communicator)

    def release(self) -> None:
        """Frees the memory for the next Jacobian."""
        self._inverse = self._floating = self._scaled = None

    def factorise(self, weak: OwnRows) -> None:
        """Of a Jacobian times the mass matrix, which is scaled in place. Multigrid needs it positive."""
        self.release()
        gauge, sizes = self._gauge, self._block_sizes(weak)
        pivots = _pivots(sizes)
        self._columns = 1 / power_of_two(np.sqrt(pivots))
        self._rows = np.where(gauge.sums(weak.matrix.diagonal()) < 0, -self._columns, self._columns)
        _core.scale_entries(
            from_csr(weak.matrix), gauge.spread(self._rows), weak.ghosts.extend(gauge.spread(self._columns))
        )
        self._scaled = weak
        self._layout.describe(self._columns, sizes.diagonal() < _CONSTRAINT * pivots)
        if self._zero_mean is not None:
            kills, conserves = self._levels.vanishing(weak), self._levels.vanishing(weak, transposed=True)
            self._free = kills | conserves
            self._free[:, self._zero_mean] = True
        if not self._free.any():
            self._inverse = self._solver.inverse(weak, self._layout)
            return
        is_plain = (kills & conserves)[self._free].all()
        solver = self._solver if is_plain else dataclasses.replace(self._solver, tolerance=_TIGHT)
        self._floating = FloatingInverse(
            weak,
            self._levels,
            self._free,
            gauge.integrals,
            lambda rows: solver.inverse(rows, self._layout),
            kills=bool(kills[self._free].all()),
            conserves=bool(conserves[self._free].all()),
        )

    def _block_sizes(self, weak: OwnRows) -> Array:
        """By equation and component, the mean over the rows of the sum of the entries' sizes."""
        count, gauge = len(self._rows), self._gauge
        components = weak.ghosts.extend(gauge.spread(np.arange(count, dtype=np.int32)))
        sums = [
            gauge.sums(column) for column in _core.absolute_sums(from_csr(weak.matrix), components, count).T
        ]
        return np.asarray(np.transpose(sums / gauge.sums(np.ones(self._unknowns.size))))

    def __call__(self, residual: Array) -> Array:
        load = -self._gauge.spread(self._rows) * self._gauge.times_mass(residual)
        if self._floating is None:
            assert self._inverse is not None
            correction = self._inverse(load)
        else:
            correction, self._excess = self._floating(load)
        return np.asarray(self._gauge.spread(self._columns) * correction)

    def terms(self, u: Array) -> Array:
        """How large the terms of the equations are for these unknowns, before they cancel."""
        assert self._scaled is not None
        spread = self._gauge.spread
        measures = domain_of(self._unknowns.mesh).cell_measures[self._layout.cells]
        weak = self._scaled.absolute_times(np.abs(u) / spread(self._columns)) / spread(self._columns)
        return np.asarray(weak / measures)

    def reducible(self, residual: Array) -> Array:
        """Without the means that no correction changes."""
        return residual if self._floating is None else self._less_means(residual, self._free)

    def centred(self, u: Array) -> Array:
        """With the means that `zero_mean` asks for."""
        if not self._zero_mean:
            return u
        return self._less_means(u, np.isin(np.arange(len(self._rows)), self._zero_mean))

    def _less_means(self, vector: Array, chosen: Array) -> Array:
        levels, integrals = self._levels, self._gauge.integrals
        means = levels.sums(integrals * vector) / levels.sums(integrals * levels.ones)
        return np.asarray(vector - levels.spread(chosen * means) * levels.ones)

    def imbalance(self, residual: Array, u: Array) -> tuple[int, float, float]:
        """What the last correction could not remove, in the worst of the equations with a free level.

        It gives that equation's number, the integral of its residual, and that as a part of its data.
        """
        if self._floating is None:
            return 0, 0.0, 0.0
        assert self._scaled is not None
        levels, weights = self._levels, np.abs(self._gauge.integrals)
        totals = -self._excess * self._floating.measures / self._rows
        beyond = np.abs(totals) - ROUNDING * levels.sums(weights * self.terms(u))
        linear = self._scaled.times(u / self._gauge.spread(self._columns)) / self._gauge.spread(self._rows)
        data = levels.sums(np.abs(self._gauge.times_mass(residual) - linear))
        shares = beyond.clip(0) / np.maximum(data, np.finfo(float).tiny + np.abs(totals))
        part, component = np.unravel_index(np.argmax(shares), shares.shape)
        return int(component), float(totals[part, component]), float(shares[part, component])


def _pivots(sizes: Array) -> Array:
    """The sizes of the pivots of a matrix of blocks.

    The pivot of a constraint, such as a pressure's, is what eliminating the other components leaves.
    """
    pivots = sizes.diagonal().copy()
    order = np.argsort(pivots == 0, kind="stable")
    for i, k in enumerate(order):
        earlier = order[:i][pivots[order[:i]] > 0]
        pivots[k] += (sizes[k, earlier] / pivots[earlier]) @ sizes[earlier, k]
    return pivots
