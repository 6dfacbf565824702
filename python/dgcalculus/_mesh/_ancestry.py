"""The cells that were cut on the way to a mesh. They let it be coarsened, and its fields move exactly."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base._arguments import Array, as_indices

#: In place of an ancestor's number.
NONE = -1


class Ancestry(NamedTuple):
    """The members of the core's `Ancestry`."""

    of_cells: Array  #: The ancestor that each cell is a child of.
    parents: Array  #: The same for each ancestor. A parent comes before its children.
    cuts: Array  #: How each ancestor was cut.
    nodes: Array  #: A row for each ancestor. A short one is padded with one of its points.

    @classmethod
    def of_roots(cls, n_cells: int) -> "Ancestry":
        """That of a mesh that was never refined."""
        empty = np.empty(0, np.int32)
        return cls(np.full(n_cells, NONE, np.int32), empty, empty, empty.reshape(0, 0))

    @classmethod
    def from_saved(cls, arrays: Mapping[str, Array]) -> "Ancestry":
        return cls(*(as_indices(arrays[name], name).astype(np.int32) for name in cls._fields))

    def to_saved(self) -> dict[str, Array]:
        return dict(zip(self._fields, self, strict=True))

    def followed_by(self, step: "Ancestry", cell_sources: Array, ancestor_sources: Array) -> "Ancestry":
        """After one more refinement. The two `sources` have the old cell of its cells and ancestors."""

        def joined(own: Array, sources: Array) -> Array:
            return np.where(own == NONE, self.of_cells[sources], own + len(self.parents)).astype(np.int32)

        return Ancestry(
            joined(step.of_cells, cell_sources),
            np.concatenate([self.parents, joined(step.parents, ancestor_sources)]),
            np.concatenate([self.cuts, step.cuts]),
            np.concatenate([self.nodes.reshape(-1, step.nodes.shape[1]), step.nodes]),
        )

    def pruned(self, of_cells: Array) -> "Ancestry":
        """For cells that are the children of these ancestors, with those that have no cell left out."""
        is_kept, generation = np.zeros(len(self.parents), dtype=bool), of_cells
        while len(generation := np.unique(generation[generation != NONE])):
            is_kept[generation], generation = True, self.parents[generation]
        numbers = np.append(np.cumsum(is_kept) - 1, NONE).astype(np.int32)
        return Ancestry(
            numbers[of_cells], numbers[self.parents[is_kept]], self.cuts[is_kept], self.nodes[is_kept]
        )
