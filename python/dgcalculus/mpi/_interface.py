"""Derivatives across the facets that a part shares with others, or with itself through a periodic side."""

import math
from collections.abc import Callable

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._functions import Function
from .._calculus import Space, Stencil, core_of
from .._core import MeshError
from .._mesh import Domain, domain_of
from ._labels import as_sets, find_partners, on_lower_sides
from ._messages import Exchange, rows_by_rank
from ._ranks import Ranks


class PartitionInterface:
    def __init__(self, communicator: Ranks, part: Domain, labels: Array) -> None:
        self._communicator = communicator
        facets = part.core.boundary_facets()
        corners = on_lower_sides(labels[part.facet_points(facets)])
        corners = corners if part.is_plain else as_sets(communicator, corners)
        ranks, numbers, across = find_partners(communicator, corners, "facet")
        is_shared = ranks >= 0
        #: The facets on the boundary of the whole mesh.
        self.boundary = facets[~is_shared]
        positions = (across[is_shared, :, None] == corners[is_shared, None, :]).argmax(axis=2)
        self.facets, self._dim = facets[is_shared], part.cell_dim
        self.core = _core.PartitionInterface(part.core, self.facets, positions.astype(np.int32))
        self._plan_exchange(ranks[is_shared], numbers[is_shared])
        self.by_facet, self.arrival_of_facets = self.exchange, self._arrival
        self._is_plain = part.is_plain
        if not part.is_plain:
            self._exchange_tiles(part.count_tiles(self.facets), ranks[is_shared], numbers[is_shared])

    def _exchange_tiles(self, counts: Array, ranks: Array, numbers: Array) -> None:
        """A non-conforming facet has a row for each of its tiles, and both sides have its points in one
        order.
        """
        self._communicator.agree("the partition interface")
        if (self.swap_integers(counts) != counts).any():
            raise MeshError("Cells of first and of second order meet between two parts. Give them one order.")
        self._plan_exchange(np.repeat(ranks, counts), np.repeat(numbers, counts))

    def _plan_exchange(self, ranks: Array, numbers: Array) -> None:
        """From the other rank of each row, and the number of its facet there."""
        sent = rows_by_rank(ranks)
        self.exchange = Exchange(self._communicator, sent, {rank: len(rows) for rank, rows in sent.items()})
        self._arrival = np.argsort(np.lexsort([numbers, ranks]))  # of each row's other trace

    def across(self, values: Array, n: int) -> Array:
        """For rows of values at the facets' quadrature points, the other side's at the same places."""
        shape = (len(self._arrival), len(values), n ** (self._dim - 1))
        own = (
            values.reshape(shape[1], shape[0], shape[2]).swapaxes(0, 1).reshape(shape[0], shape[1] * shape[2])
        )
        other = self.swap_traces(own).reshape(shape).swapaxes(0, 1).reshape(values.shape)
        return other[:, self.core.points_across(n, shape[2])] if self._is_plain else other

    def swap_integers(self, own: Array) -> Array:
        """For an integer at each facet, the other side's."""
        arrived = self.by_facet.start(own[:, None].astype(float))()
        return np.asarray(arrived[self.arrival_of_facets, 0], dtype=int)

    def swap_traces(self, own: Array) -> Array:
        """For a row at each tile, the other side's."""
        return self.exchange.start(own)()[self._arrival]

    def points_for(self, space: Space) -> int:
        """Gauss points a direction for a field's traces. Where a flux can change sides within a facet, the
        result depends on them, so they are as many as inside a part.
        """
        domain = domain_of(space.mesh)
        return space.degree + (
            2 if domain.determinant_degree or domain.is_curved or not self._is_plain else 1
        )

    def differentiate_field(
        self, space: Space, rows: Array, terms: _core.Terms, flux: _core.Flux, out: Array
    ) -> None:
        n = self.points_for(space)
        own = _core.interface_traces(core_of(space), self.core, rows, n)
        wait = self.exchange.start(own)
        try:
            _core.differentiate_field(core_of(space), rows, terms, flux, out)
        finally:
            across = wait()[self._arrival]
        _core.add_interface_flux(core_of(space), self.core, own, across, n, terms, flux, out)

    def differentiate_function(
        self, function: Function, space: Space, stencil: Stencil, flux: _core.Flux, n: int
    ) -> Array:
        def run(callback: Callable[[Array], Array]) -> tuple[Array, Array]:
            parts = function.parts
            rows = np.empty((parts * math.prod(stencil.shape), space.size))
            return rows, _core.differentiate_function_on_part(
                core_of(space),
                self.core,
                callback,
                parts * function.size,
                n,
                stencil.terms[parts],
                flux,
                rows,
            )

        rows, own = function.sweep(run)
        parts = self._communicator.agree("a function's traces", function.parts)
        if parts > function.parts:
            rows, own = np.vstack([rows, np.zeros_like(rows)]), np.hstack([own, np.zeros_like(own)])
        across = self.swap_traces(own)
        _core.add_interface_flux(core_of(space), self.core, own, across, n, stencil.terms[parts], flux, rows)
        return rows
