"""Point values on a part. The fit at a vertex reaches into other parts, so the part gets a halo."""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._calculus import Space, fit, unchecked_space
from .._mesh import Domain, Mesh, as_mesh
from ._directory import Directory, coefficients_of
from ._labels import as_whole, places_of
from ._messages import Exchange
from ._ranks import Ranks


class _Piece(NamedTuple):
    cells: list[Array]  # rows of labels, a block a type
    labels: Array
    points: Array


class Halo:
    def __init__(self, team: Ranks, part: Domain, labels: Array, directory: Directory) -> None:
        self._team, self._part, self._labels, self._used = team, part, labels, directory.used
        self._lent: dict[int, list[Array]] = {}  # for each rank, a mask a block of cells
        self._spread(directory)
        own, _ = self._piece([np.ones(len(block), dtype=bool) for block in part.cells.values()])
        lent = {rank: self._piece(masks) for rank, masks in self._lent.items()}
        arrivals = team.alltoall([lent[rank][0] if rank in lent else None for rank in range(team.size)])
        borrowed = {rank: piece for rank, piece in enumerate(arrivals) if piece is not None}
        self._exchange = Exchange(
            team,
            {rank: points for rank, (_, points) in lent.items()},
            {rank: len(piece.labels) for rank, piece in borrowed.items()},
        )
        self._join([own, *borrowed.values()])

    def fit(self, rows: Array, space: Space, degree: int) -> Array:
        """The serial `fit`, for a space on the part."""
        values = np.concatenate([rows.T[self._used], self._exchange.start(rows.T)()])[self._sources]
        wide = unchecked_space(self._mesh, space.degree)
        if not self._mesh.n_cells:
            return np.empty((len(rows), 0))
        result = fit(np.ascontiguousarray(values.T), wide, degree, self._origins)
        return result.take(coefficients_of(wide, self._own_cells), axis=1)

    def _spread(self, directory: Directory) -> None:
        """Finds the cells that each other rank needs, a ring at a time."""
        blocks, places = list(self._part.cells.values()), places_of(self._labels)
        if self._part.dim == 1:  # The spline goes through all points.
            others = np.flatnonzero(self._team.allgather(self._part.n_cells))
            whole = [np.ones(len(block), dtype=bool) for block in blocks]
            self._lent = {
                int(rank): whole for rank in others if rank != self._team.rank and self._part.n_cells
            }
            return
        known, frontier = places[self._used], directory.shared_places
        for _ in range(_core.MOST_RINGS):
            reached = [places[:0]] * self._team.size
            for rank, wanted in directory.ask(frontier).items():
                masks = self._lent.setdefault(rank, [np.zeros(len(block), dtype=bool) for block in blocks])
                is_wanted = np.isin(places, wanted)
                for block, mask in zip(blocks, masks, strict=True):
                    touched = is_wanted[block].any(axis=1)
                    mask |= touched
                    reached[rank] = np.union1d(reached[rank], places[block[touched]])
            frontier = np.setdiff1d(np.concatenate(self._team.alltoall(reached)), known)
            known = np.concatenate([known, frontier])

    def _piece(self, masks: list[Array]) -> tuple[_Piece, Array]:
        """Some of the part's cells, and the numbers of their points."""
        blocks = [block[mask] for block, mask in zip(self._part.cells.values(), masks, strict=True)]
        points = np.unique(np.concatenate([block.ravel() for block in blocks]))
        cells = [self._labels[block] for block in blocks]
        return _Piece(cells, self._labels[points], self._part.points[points]), points

    def _join(self, pieces: list[_Piece]) -> None:
        """One mesh of the pieces. In each block of cells, those of the first piece come first."""
        part = self._part
        labels, self._sources = np.unique(
            np.concatenate([piece.labels for piece in pieces]), return_index=True
        )
        points = np.concatenate([piece.points for piece in pieces])[self._sources]
        cells = {
            name: np.searchsorted(labels, np.concatenate([piece.cells[k] for piece in pieces]))
            for k, name in enumerate(part.cells)
        }
        self._mesh = as_mesh(Domain(points, cells, part.periodic, as_whole(labels, part.bounds)), Mesh)
        self._origins = np.searchsorted(places_of(labels), places_of(labels)).astype(np.int32)
        own = [np.arange(len(cells[name])) < len(block) for name, block in part.cells.items()]
        self._own_cells = np.flatnonzero(np.concatenate(own))
