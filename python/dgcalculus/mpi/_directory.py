"""Which ranks have cells at which places. The record of a place is kept on a rank that its number chooses."""

from functools import cached_property

import numpy as np

from .._base._arguments import Array
from .._calculus import Space, modes_of
from .._mesh import Domain, nodes_of
from .._records import ranges
from ._labels import places_of
from ._messages import Route
from ._ranks import Ranks


class Directory:
    def __init__(self, communicator: Ranks, part: Domain, labels: Array) -> None:
        self._communicator = communicator
        self._counts = sum(
            np.bincount(nodes_of(name, block).items, minlength=part.n_points) for name, block in part.groups
        )
        #: The points that the part's cells use.
        self.used = np.flatnonzero(self._counts)
        self._places, self._place_of_used = np.unique(places_of(labels[self.used]), return_inverse=True)
        route = Route(communicator, self._places % communicator.size)
        arrived = route.send(self._places)
        order = np.argsort(arrived, kind="stable")
        self._listed, self._holders = arrived[order], route.sources[order]
        self._is_shared = route.answer(self._find(arrived)[1] > 1)

    @property
    def shared_places(self) -> Array:
        """The part's places at which other ranks have cells too."""
        return np.asarray(self._places[self._is_shared])

    def ask(self, places: Array) -> dict[int, Array]:
        """Tells the holders of these places. Returns those of this part that each other rank asked for."""
        route = Route(self._communicator, places % self._communicator.size)
        first, counts = self._find(route.send(places))
        records = ranges(first, counts)
        onward = Route(self._communicator, self._holders[records])
        wanted, askers = onward.send(self._listed[records]), onward.send(np.repeat(route.sources, counts))
        return {
            int(rank): wanted[askers == rank] for rank in np.unique(askers) if rank != self._communicator.rank
        }

    def mean(self, values: Array) -> Array:
        """From means over the part's cells at each point, shape (points, k), to the whole mesh's."""
        weights = np.asarray(self._counts)[self.used, None]
        sums = self._combine(np.add, 0, np.hstack([weights * values[self.used], weights]))
        values[self.used] = sums[:, :-1] / sums[:, -1:]
        return values

    def largest(self, values: Array) -> Array:
        """From the part's values at each point, shape (points, k), to the largest of all parts."""
        values[self.used] = self._combine(np.maximum, -np.inf, values[self.used])
        return values

    @cached_property
    def _meeting(self) -> tuple[Route, Array]:
        """The route of the shared places, and a number for the place of each row that arrives."""
        route = Route(self._communicator, self.shared_places % self._communicator.size)
        return route, np.unique(route.send(self.shared_places), return_inverse=True)[1]

    def _combine(self, ufunc: np.ufunc, neutral: float, rows: Array) -> Array:
        """For a row at each point in use, the combination of all rows at its place."""

        def by_group(groups: Array, rows: Array) -> Array:
            results = np.full((groups.max(initial=-1) + 1, rows.shape[1]), float(neutral))
            ufunc.at(results, groups, rows)
            return results

        route, arrivals = self._meeting
        results = by_group(self._place_of_used, rows)
        results[self._is_shared] = route.answer(
            by_group(arrivals, route.send(results[self._is_shared]))[arrivals]
        )
        return np.asarray(results[self._place_of_used])

    def _find(self, places: Array) -> tuple[Array, Array]:
        """The first record of each place, and how many it has."""
        first = np.searchsorted(self._listed, places)
        return first, np.searchsorted(self._listed, places, side="right") - first


def coefficients_of(space: Space, cells: Array) -> Array:
    """The numbers of these cells' coefficients, cell after cell."""
    sizes = modes_of(space)
    return ranges((np.cumsum(sizes) - sizes)[cells], sizes[cells])
