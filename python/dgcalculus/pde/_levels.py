"""Systems that fix a component only up to a constant, on some connected parts of the mesh."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from .._base._arguments import Array
from .._base._communicator import Communicator
from .._calculus import OwnRows
from ._inverses import Inverse, largest

#: A mismatch below this part of the data may come from a polygon that stands for a curved boundary.
FORGIVEN = 0.01
#: A sum vanishes if it is below this part of its terms.
_CANCELLED = 1e-13


class Levels:
    """The constants: one for each part and each component. Arrays of them have that shape.

    `parts` has the connected part of each unknown and their count, `places` the unknowns of each component,
    and `ones` the constant 1.
    """

    def __init__(
        self, parts: tuple[Array, int], places: Sequence[slice], ones: Array, communicator: Communicator
    ) -> None:
        self.ones, self._places, self._communicator = ones, places, communicator
        self.shape = (parts[1], len(places))
        self._parts, self._numbers = parts[0], parts[0] * len(places)
        for component, place in enumerate(places):
            self._numbers[place] += component

    def sums(self, values: Array) -> Array:
        if np.iscomplexobj(values):
            return self.sums(values.real) + 1j * self.sums(values.imag)
        own = np.bincount(self._numbers, values, self.shape[0] * self.shape[1])
        return self._communicator.sum(own.reshape(self.shape))

    def spread(self, values: Array) -> Array:
        """From a number for each level, one for each unknown."""
        return np.asarray(values.ravel()[self._numbers])

    def spread_over_parts(self, values: Array) -> Array:
        """The same from a number for each part."""
        return np.asarray(values[self._parts])

    def of_component(self, vector: Array, component: int) -> Array:
        """With zero in all the others."""
        result = np.zeros_like(vector)
        result[self._places[component]] = vector[self._places[component]]
        return result

    def vanishing(self, rows: OwnRows, *, transposed: bool = False) -> Array:
        """Whether the matrix maps each constant to zero. The rows of a cell are judged together."""
        found, starts = np.zeros(self.shape, dtype=bool), np.flatnonzero(self.ones)
        bound = _CANCELLED * largest(
            rows, rows.absolute_times(np.ones(len(self.ones)), transposed=transposed)
        )
        for component in range(self.shape[1]):
            images = np.abs(rows.times(self.of_component(self.ones, component), transposed=transposed))
            if self.sums(images > bound).any(axis=1).all():
                continue
            terms = rows.absolute_times(
                self.of_component(np.ones(len(images)), component), transposed=transposed
            )
            remains = np.zeros(len(images))
            remains[starts] = np.maximum.reduceat(images, starts) > _CANCELLED * np.maximum.reduceat(
                terms, starts
            )
            found[:, component] = ~self.sums(remains).any(axis=1) & self.sums(terms).any(axis=1)
        return found & (self.sums(self.ones) > 0)

    def anchors(self) -> Array:
        """A mask with one unknown of each level, on the last rank that has any."""
        candidates, last = np.flatnonzero(self.ones), np.full(self.shape[0] * self.shape[1], -1)
        last[self._numbers[candidates]] = candidates
        claims = np.where(last < 0, 0, self._communicator.rank + 1)
        mask = np.zeros(len(self.ones), dtype=bool)
        mask[last[(claims > 0) & (claims == self._communicator.max(claims))]] = True
        return mask


class FloatingInverse:
    """Gives the solution whose `free` levels have mean zero, for a load less the sources that balance it.

    A spring at one unknown of each level makes the matrix regular, and the sources leave it unloaded. Fewer
    solves are needed if the matrix `kills` the constants, and if its transpose does, as it then `conserves`.
    """

    def __init__(
        self,
        rows: OwnRows,
        levels: Levels,
        free: Array,
        integrals: Array,
        invert: Callable[[OwnRows], Inverse],
        *,
        kills: bool,
        conserves: bool,
    ) -> None:
        self._levels, self._free, self._conserves = levels, free, conserves
        self._anchors, self._weights = levels.anchors() & levels.spread(free), integrals * levels.spread(free)
        self.measures = np.where(free, levels.sums(levels.ones * self._weights), 1)
        matrix, springs = rows.matrix, np.zeros(len(integrals))
        anchors = np.flatnonzero(self._anchors).astype(np.int32)
        springs[anchors] = abs(matrix[anchors]).sum(axis=1)
        held = matrix + sparse.csr_array((springs[anchors], (anchors, anchors)), shape=matrix.shape)
        self._inverse = invert(OwnRows(held, rows.ghosts))

        # The solution is a combination of these, with factors for each part: first for the springs, and
        # then for the sources.
        self._components = np.flatnonzero(free.any(axis=0)).tolist()
        self._responses = [
            levels.of_component(levels.ones * levels.spread(free), k)
            if kills
            else self._inverse(levels.of_component(springs, k))
            for k in self._components
        ]
        if not conserves:
            self._responses += [
                -self._inverse(levels.of_component(self._weights, k)) for k in self._components
            ]
        self._system = np.stack([self._misses(response) for response in self._responses], axis=2)
        count = len(self._components)
        if not conserves:
            self._system[:, count:, :count] -= np.eye(count)
        is_idle = ~np.tile(free[:, self._components], len(self._responses) // count)
        self._system = np.where(is_idle[:, :, None], np.eye(len(self._responses)), self._system)

    def _misses(self, x: Array) -> Array:
        """For each part: the means, and then the values at the springs."""
        means = self._levels.sums(self._weights * x) / self.measures
        rows = [means] if self._conserves else [means, self._levels.sums(self._anchors * x)]
        return np.concatenate([row[:, self._components] for row in rows], axis=1)

    def __call__(self, load: Array) -> tuple[Array, Array]:
        """The solution, and the source that each level has lost."""
        levels = self._levels
        excess = np.zeros(levels.shape, np.result_type(load, self._system))
        if self._conserves:
            excess += self._free * levels.sums(levels.ones * load) / self.measures
        x = self._inverse(load - levels.spread(excess) * self._weights)
        factors = np.linalg.solve(self._system, -self._misses(x)[..., None])[..., 0]
        if not self._conserves:
            excess[:, self._components] = factors[:, len(self._components) :]
        for response, own in zip(self._responses, factors.T, strict=True):
            x = x + levels.spread_over_parts(own) * response
        return x, excess
