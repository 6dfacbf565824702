"""The state of a mesh, as the rest of the package sees it."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, as_indices, listing, read_only, show
from .._base._functions import Function
from .._base._names import index_sets, named_items
from .._base._team import ALONE, Team
from .._core import MeshError
from . import _seams
from ._arrays import as_cells, as_data, as_periodic, as_points, check_counts, flatten


class Domain:
    """What a `Mesh` holds. `domain_of` gives it, and users never meet it.

    For one rank's part, the cached members describe the whole mesh, and `cells` may have empty blocks.
    """

    def __init__(
        self,
        points: Array,
        cells: dict[str, Array],
        periodic: tuple[bool, ...],
        whole: _core.Whole | None = None,
    ) -> None:
        """Keeps clean arrays. A part of a `whole` has its periodic sides left open."""
        self.points = read_only(points)
        self.cells = {name: read_only(block) for name, block in cells.items()}
        self.periodic = periodic
        groups = [(name, block.astype(np.int32)) for name, block in cells.items()]
        glued = periodic if whole is None else ()
        self.core = _core.Mesh(self.points, groups, (*glued, False, False, False)[:3], whole)
        self.dim, self.n_points, self.n_cells = int(points.shape[1]), len(points), self.core.n_cells
        self.team: Team = ALONE
        #: After points were merged, the one that stands for each.
        self.merged: Array | None = None
        #: Who neighbours whom, for `data`, by the place of the values.
        self.sites: dict[str, Any] = {}
        self.attach()

    @classmethod
    def from_arrays(
        cls, points: Any, cells: Any, periodic: Any = False, merge_points: Any = False
    ) -> "Domain":
        """From a user's arrays, with no names, no data and no search for seams."""
        check_counts(points, cells)
        given = as_points(points)
        blocks = as_cells(cells, given)
        flat, merged = flatten(given, blocks), None
        if merge_points is not False and merge_points is not None:
            merged = _seams.merged_points(flat, list(blocks.values()), merge_points)
        if merged is not None:
            blocks = {name: merged[block] for name, block in blocks.items()}
        domain = cls(flat, blocks, as_periodic(periodic, flat.shape[1]))
        domain.merged = merged
        return domain

    def attach(
        self,
        boundaries: Any = None,
        regions: Any = None,
        point_sets: Any = None,
        point_data: Any = None,
        cell_data: Any = None,
    ) -> None:
        """Replaces all names and data."""
        #: The names of the components, for the arrays of a file that gives them.
        self.components: dict[str, list[str]] = {}
        self.point_data = as_data(point_data, "point_data", self.n_points, "point")
        self.cell_data = as_data(cell_data, "cell_data", self.n_cells, "cell")
        self.regions = index_sets(regions, "regions", self.n_cells, "cell")
        self.point_sets = index_sets(point_sets, "point_sets", self.n_points, "point")
        self.named_facets = {
            name: self.find_facets(f"boundaries[{name!r}]", facets)
            for name, facets in named_items(boundaries, "boundaries")
        }

    def check_seams(self) -> None:
        seams = self.facet_points(self.core.open_seams())
        if len(seams):
            _seams.warn_of_seams(self.points[seams], seams)

    def require_whole(self, job: str) -> None:
        self.team.refuse(
            NotImplementedError(
                f"{job} is not distributed, but the mesh is one rank's part. Use the whole mesh on one rank, "
                "where dgcalculus.mpi.gather brings a field."
            )
        )

    @cached_property
    def bounds(self) -> Array:
        """The lowest and highest coordinate along each axis, shape (dim, 2), over the points in use."""
        return np.array(self.core.bounds()).T[: self.dim]

    @cached_property
    def boundary_facets(self) -> Array:
        return self.core.boundary_facets()

    @cached_property
    def density_degree(self) -> int:
        """The highest degree of the determinant of a cell's map."""
        return max((degree for _, _, degree in self.core.blocks()), default=0)

    @cached_property
    def is_curved(self) -> bool:
        return any(geometry == "curved" for geometry, _, _ in self.core.blocks())

    @cached_property
    def probe(self) -> Array:
        """A few points well inside cells, shape (dim, n), on which to try a function out."""
        return _core.interior_points(self.core, 11)

    def renumber(self, indices: Array) -> Array:
        """Point numbers as the cells have them, after duplicate points were merged."""
        if self.merged is None:
            return indices
        return np.where(
            (indices >= 0) & (indices < self.n_points), self.merged.take(indices, mode="clip"), indices
        )

    def with_merged(self, values: Array) -> Array:
        """Values at the points, with each merged point given that of the one that replaced it."""
        return values if self.merged is None else values[self.merged]

    def unknown_name(self, argument: str, key: Any, names: Collection[str]) -> ValueError:
        known = f"its names are {listing(names, 'and')}" if names else "it has no named boundaries"
        if any(self.periodic):
            known += ". A periodic axis has no sides"
        return ValueError(f"{argument} has the name {show(key)}, but the mesh has not: {known}.")

    def facet_points(self, facets: Array) -> Array:
        return read_only(self.core.facet_points(facets).astype(np.int64))

    def find_facets(self, name: str, facets: Any) -> Array:
        if callable(facets):
            if not self.boundary_facets.size:
                return self.boundary_facets
            centres = self.points[self.facet_points(self.boundary_facets)].mean(axis=1).T
            predicate = Function(facets, name, centres)
            if predicate.shape:
                raise ValueError(
                    f"{name} gives values of shape {predicate.shape}, but it must be true or false."
                )
            return np.asarray(self.boundary_facets[predicate(centres)[0] != 0])
        width = self.facet_points(self.boundary_facets[:0]).shape[1]
        rows = as_indices(facets, name)
        if rows.size == 0 or (width == 1 and rows.ndim < 2):
            rows = rows.reshape(-1, width)
        if rows.ndim != 2 or rows.shape[1] != width:
            raise MeshError(
                f"{name} has shape {rows.shape}, but it must be (n, {width}): the points of each facet."
            )
        found = self.core.find_facets(self.renumber(rows).astype(np.int32))
        if (found < 0).any():
            i = int(np.argmax(found < 0))
            raise MeshError(
                f"{name}[{i}] has the points {rows[i].tolist()}, which are not a facet of any cell."
            )
        return found[np.sort(np.unique(found, return_index=True)[1])]
