"""The state of a mesh, as the rest of the package sees it."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, as_indices, listing, read_only, show
from .._base._communicator import SERIAL, Communicator
from .._base._functions import Function
from .._base._names import index_sets, named_items
from .._core import MeshError
from .._records import CELL_TYPES, DOUBLE, MESH_TYPES, Patch, precision_of, ranges
from . import _seams
from ._ancestry import Ancestry
from ._arrays import as_cells, as_data, as_periodic, as_points, check_counts, flatten
from ._collapsed import runs_of
from ._polytopes import as_lists, as_rows, centres_of, merged_table, padded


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
        precision: float = DOUBLE,
    ) -> None:
        """Keeps clean arrays. A part of a `whole` has its periodic sides left open."""
        self.points = read_only(points)
        self.cells = {name: read_only(block) for name, block in cells.items()}
        self.periodic, self.precision = periodic, precision
        #: The core's groups. They are the `cells`, cut into runs where repeated corners make another type.
        self.groups = [run for name, block in self.cells.items() for run in runs_of(name, block)]
        groups = [(name, block.astype(np.int32)) for name, block in self.groups]
        glued = periodic if whole is None else ()
        self.core = _core.Mesh(self.points, groups, (*glued, False, False, False)[:3], whole, precision)
        self.dim, self.n_points, self.n_cells = int(points.shape[1]), len(points), self.core.n_cells
        self.cell_dim = MESH_TYPES[next(iter(cells))].dim
        self.is_embedded = self.cell_dim < self.dim
        self.communicator: Communicator = SERIAL
        #: After points were merged, the one that stands for each.
        self.merged: Array | None = None
        #: Unless the mesh is as it was given, or was coarsened back to that.
        self.ancestry: Ancestry | None = None
        #: Who neighbours whom, for `data`, by the place of the values.
        self.engines: dict[str, Any] = {}
        self.attach()

    @classmethod
    def from_arrays(
        cls, points: Any, cells: Any, periodic: Any = False, merge_points: Any = False
    ) -> "Domain":
        """From a user's arrays, with no names, no data and no search for seams."""
        check_counts(points, cells)
        given = as_points(points)
        blocks = as_cells(cells, given)
        precision = precision_of(points)
        flat, merged = flatten(given, blocks, precision), None
        if merge_points is not False and merge_points is not None:
            merged = _seams.merged_points(flat, list(blocks.values()), merge_points)
        if merged is not None:
            blocks = {name: merged_table(name, block, merged) for name, block in blocks.items()}
        domain = cls(flat, blocks, as_periodic(periodic, flat.shape[1]), None, precision)
        domain.merged = merged
        return domain

    @classmethod
    def from_tables(cls, points: Array, cells: dict[str, Array], periodic: Any, precision: float) -> "Domain":
        """The same from `cells` as a domain keeps them."""
        check_counts(points, cells)
        given = as_points(points)
        blocks = as_cells(cells, given, are_tables=True)
        flat = flatten(given, blocks, precision)
        return cls(flat, blocks, as_periodic(periodic, flat.shape[1]), None, precision)

    def attach(
        self,
        boundaries: Any = None,
        regions: Any = None,
        point_sets: Any = None,
        point_data: Any = None,
        cell_data: Any = None,
        components: Any = None,
        materials: Array | None = None,
        patches: Sequence[Patch] = (),
    ) -> None:
        """Replaces all names and data."""
        #: The names of the components, for the arrays of a file that gives them.
        self.components = {name: list(map(str, own)) for name, own in (components or {}).items()}
        self.point_data = as_data(point_data, "point_data", self.n_points, "point")
        self.cell_data = as_data(cell_data, "cell_data", self.n_cells, "cell")
        self.materials = materials  #: As a record has them.
        self._patches, self._solved = patches, dict(self.cell_data)
        self.regions = index_sets(regions, "regions", self.n_cells, "cell")
        self.point_sets = index_sets(point_sets, "point_sets", self.n_points, "point")
        self.named_facets = {
            name: self.find_facets(f"boundaries[{name!r}]", facets)
            for name, facets in named_items(boundaries, "boundaries")
        }

    @property
    def patches(self) -> list[Patch]:
        """With the conditions of those arrays that the user has not replaced."""
        kept = [name for name, values in self._solved.items() if self.cell_data.get(name) is values]
        return [
            patch._replace(conditions={name: own for name, own in patch.conditions.items() if name in kept})
            for patch in self._patches
        ]

    def restore_ancestry(self, saved: Mapping[str, Array] | None) -> None:
        if saved is not None:
            self.ancestry = Ancestry.from_saved(saved)
            self.core.check_ancestry(self.ancestry)

    def check_seams(self) -> None:
        seams = self.facet_points(self.core.open_seams())
        if len(seams):
            _seams.warn_of_seams(self.points[seams], seams)

    def require_whole(self, job: str) -> None:
        self.communicator.refuse(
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
    def cell_measures(self) -> Array:
        measures = np.ones((1, self.n_cells))
        _core.apply_mass(_core.Space(self.core, 0), measures)
        return read_only(measures[0])

    @cached_property
    def determinant_degree(self) -> int:
        """The highest degree of the determinant of a cell's map."""
        return max((degree for _, _, degree in self.core.blocks()), default=0)

    @cached_property
    def is_curved(self) -> bool:
        return any(geometry == "curved" for geometry, _, _ in self.core.blocks())

    @cached_property
    def has_polytopes(self) -> bool:
        return any(name not in CELL_TYPES for name, _ in self.groups)

    @cached_property
    def max_degree(self) -> int:
        return _core.max_degree(3 if self.has_polytopes else self.cell_dim)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the cells are solid, have a reference cell each, and have facets of one shape."""
        return is_plain(self.dim, {name for name, _ in self.groups})

    @cached_property
    def listed_cells(self) -> dict[str, Any]:
        return {name: as_lists(name, block) for name, block in self.cells.items()}

    def cell_centres(self, cells: Array) -> Array:
        """The means of the vertices of these cells, which ascend. Shape (n, dim)."""
        centres, first = [], 0
        for name, block in self.cells.items():
            own = cells[(cells >= first) & (cells < first + len(block))] - first
            centres.append(centres_of(self.points, block[own, : MESH_TYPES[name].n_vertices or None]))
            first += len(block)
        return np.concatenate(centres)

    def facet_centres(self, facets: Array) -> Array:
        return centres_of(self.points, self.facet_points(facets))

    def tiles_of(self, facets: Array) -> Array:
        """The tiles of points that `facets` have, in turn, in an array of values on all facets."""
        if self.first_tiles is None:
            return facets.astype(np.int64)
        return ranges(self.first_tiles[facets], self.count_tiles(facets))

    def count_tiles(self, facets: Array) -> Array:
        if self.first_tiles is None:
            return np.ones(len(facets), dtype=np.int64)
        return np.asarray(self.first_tiles[facets + 1] - self.first_tiles[facets])

    @cached_property
    def first_tiles(self) -> Array | None:
        return self.core.first_tiles()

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
            centres = self.facet_centres(self.boundary_facets).T
            predicate = Function(facets, name, centres, at_once=True)
            if predicate.shape:
                raise ValueError(
                    f"{name} gives values of shape {predicate.shape}, but it must be true or false."
                )
            return np.asarray(self.boundary_facets[predicate(centres)[0] != 0])
        width = self.facet_points(self.boundary_facets[:0]).shape[1]
        is_mixed = self.cell_dim == 3 and not self.is_plain
        rows = padded(as_rows(facets, name), width) if is_mixed else as_indices(facets, name)
        if is_mixed and (rows[:, width:] == rows[:, width - 1 : width]).all():
            rows = rows[:, :width]
        if rows.size == 0 or (width == 1 and rows.ndim < 2):
            rows = rows.reshape(-1, width)
        if rows.ndim != 2 or rows.shape[1] != width:
            raise MeshError(
                f"{name} has shape {rows.shape}, but it must be (n, {width}): the points of each facet."
            )
        found, is_known = self.match_facets(rows)
        if not is_known.all():
            i = int(np.argmin(is_known))
            raise MeshError(
                f"{name}[{i}] has the points {rows[i].tolist()}, which are not a facet of any cell."
            )
        return found[np.sort(np.unique(found, return_index=True)[1])]

    def match_facets(self, rows: Array) -> tuple[Array, Array]:
        """The facets with these points, and whether each row has any. One with hanging nodes has several."""
        points = self.renumber(rows).astype(np.int32)
        found = self.core.find_facets(points)
        is_known = found >= 0
        if is_known.all() or not self.core.has_hanging_nodes:
            return found[is_known], is_known
        large, small = self.core.find_facets_within(points).reshape(-1, 2).T
        found, is_known[large] = np.concatenate([found[is_known], small]), True
        return found, is_known


def is_plain(dim: int, names: Collection[str]) -> bool:
    kinds = [MESH_TYPES[name] for name in names]
    shapes = {kind.is_cube and dim == 3 for kind in kinds}
    return len(shapes) == 1 and all(kind.name in CELL_TYPES and kind.dim >= dim for kind in kinds)
