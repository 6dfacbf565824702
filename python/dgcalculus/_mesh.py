"""Meshes."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _grids, _seams
from ._arguments import Array, as_indices, listing, read_only, show
from ._core import MeshError
from ._functions import Function
from ._mesh_arrays import as_cells, as_data, as_periodic, as_points, check_counts, flatten
from ._names import Names, index_sets, named_items
from ._points import Points
from ._team import ALONE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .mpi._links import Links


class Mesh:
    """Points and the cells between them, in 1D, 2D or 3D. Geometry and topology are immutable.

    `points` has shape (n, dim). `cells` is an (m, k) array of 0-based indices, or a dict of such arrays by
    meshio's type names, in VTK's node order. Any numbering and any orientation will do, and the numbering is
    kept. `periodic`, one flag or one an axis, glues opposite sides of the bounding box together.

    `boundaries` maps a name to facets: an array with the points of one facet in each row, or a predicate
    that is true at the centres of the boundary facets wanted. `regions` maps names to cells, and `point_sets`
    to points.

    Where cells touch without being joined, there is a warning. `merge_points`, True or a distance, joins
    them at duplicate points: the cells then use the lowest-numbered point of each place.

    >>> Mesh([(0, 0), (1, 0), (0, 1)], [(0, 1, 2)], boundaries={"floor": lambda x, y: y == 0})
    <Mesh 2D: 3 points, 1 triangle cell, on [0, 1] x [0, 1], boundaries 'floor'>
    """

    _merged: Array | None = None
    _team = ALONE
    _links: "Links | None" = None  # From a rank's part to the other parts.

    def __init__(
        self,
        points: ArrayLike,
        cells: ArrayLike | Mapping[str, ArrayLike],
        *,
        boundaries: Mapping[str, ArrayLike | Callable[..., Any]] | None = None,
        point_data: Mapping[str, ArrayLike] | None = None,
        cell_data: Mapping[str, ArrayLike] | None = None,
        regions: Mapping[str, ArrayLike] | None = None,
        point_sets: Mapping[str, ArrayLike] | None = None,
        periodic: bool | Sequence[bool] = False,
        merge_points: bool | float = False,
    ) -> None:
        self._build(points, cells, periodic, merge_points)
        self._attach(boundaries, regions, point_sets, point_data, cell_data)
        self._check_seams()

    def _build(self, points: Any, cells: Any, periodic: Any, merge_points: Any = False) -> None:
        """The geometry and the topology, with no names and no data."""
        check_counts(points, cells)
        given = as_points(points)
        blocks = as_cells(cells, given)
        self._points = flatten(given, blocks)
        unmerged = merge_points is False or merge_points is None
        self._merged = (
            None if unmerged else _seams.merged_points(self._points, list(blocks.values()), merge_points)
        )
        blocks = {name: self._renumber(block) for name, block in blocks.items()}
        self._adopt(self._points, blocks, as_periodic(periodic, self.dim), None)

    def _adopt(
        self, points: Array, cells: dict[str, Array], periodic: tuple[bool, ...], whole: _core.Whole | None
    ) -> None:
        """Keeps clean arrays. A part of a `whole` has its periodic sides left open."""
        self._points = read_only(points)
        self._cells = {name: read_only(block) for name, block in cells.items()}
        self._periodic = periodic
        groups = [(name, block.astype(np.int32)) for name, block in cells.items()]
        glued = periodic if whole is None else ()
        self._core = _core.Mesh(self._points, groups, (*glued, False, False, False)[:3], whole)
        self._reconstructions: dict[int, _core.Reconstruction] = {}
        self._attach(None, None, None, None, None)

    def _check_seams(self) -> None:
        seams = self._facet_points(self._core.open_seams())
        if len(seams):
            _seams.warn_of_seams(self._points[seams], seams)

    def _require_whole(self, job: str) -> None:
        if self._links is not None:
            raise NotImplementedError(
                f"{job} is not distributed, but the mesh is one rank's part. Use the whole mesh on one rank, "
                "where dgcalculus.mpi.gather brings a field."
            )

    def _attach(
        self, boundaries: Any, regions: Any, point_sets: Any, point_data: Any, cell_data: Any
    ) -> None:
        self._components: dict[str, list[str]] = {}  # Their names, for the arrays of a file that gives them.
        self._point_data = as_data(point_data, "point_data", self.n_points, "point")
        self._cell_data = as_data(cell_data, "cell_data", self.n_cells, "cell")
        self._regions = index_sets(regions, "regions", self.n_cells, "cell")
        self._point_sets = index_sets(point_sets, "point_sets", self.n_points, "point")
        self._named_facets = {
            name: self._find_facets(name, facets) for name, facets in named_items(boundaries, "boundaries")
        }

    @classmethod
    def _unchecked(cls, points: Any, cells: Any, periodic: Any) -> "Mesh":
        """A mesh whose seams need no search."""
        mesh = cls.__new__(cls)
        mesh._build(points, cells, periodic)
        return mesh

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        time: int | float | str | None = None,
        file_format: str | None = None,
        **options: Any,
    ) -> "Mesh":
        """The mesh in a file, with its names and data. Pieces and blocks become one mesh.

        `time` is a step's number, ``"first"``, ``"last"``, or a float for the nearest of `times`. Without it,
        a warning says which of several steps is read. `file_format` names the format, if the suffix does not
        tell. The `options` are `periodic` and `merge_points`.
        """
        from ._io import read_mesh

        return read_mesh(path, time, file_format, options)

    @classmethod
    def from_meshio(cls, m: Any, **options: Any) -> "Mesh":
        """From a ``meshio.Mesh`` or a PyVista or VTK dataset.

        The `options` are `periodic` and `merge_points`.
        """
        from ._io import import_mesh

        return import_mesh(m, options)

    @classmethod
    def from_pet(cls, p: ArrayLike, e: ArrayLike | None, t: ArrayLike, **options: Any) -> "Mesh":
        """From the matrices of MATLAB's PDE Toolbox. Edge labels and subdomains become names."""
        from ._formats._pet import pet_arrays

        return cls(**pet_arrays(p, e, t), **options)

    def to_meshio(self) -> Any:
        """A ``meshio.Mesh`` with 3D points. Named facets follow the cells, as a block of their own."""
        from ._formats._meshio_objects import to_meshio
        from ._io._exporting import to_record

        return to_meshio(to_record(self, names=True))

    @classmethod
    def interval(cls, nodes: ArrayLike, *, periodic: bool = False) -> "Mesh":
        """The 1D mesh between `nodes`, which increase or decrease. Its ends are ``"xmin"`` and ``"xmax"``.

        If it is `periodic`, the last node is the first one again, a period on.
        """
        return cls._from_grid([_grids.interval_nodes(nodes)], None, periodic)

    @classmethod
    def box(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        shape: ArrayLike,
        *,
        cell: str | None = None,
        periodic: bool | Sequence[bool] = False,
    ) -> "Mesh":
        """A box with ``shape[a]`` equal steps along axis `a`, and the sides ``"xmin"``, ``"xmax"``, etc.

        `cell` is ``"triangle"`` (two to a step) or ``"quad"`` in 2D, and ``"tetra"`` (six to a step) or
        ``"hexahedron"`` in 3D. `periodic` is one flag or one an axis. A periodic axis has no sides.
        """
        return cls._from_grid(_grids.box_lines(lower, upper, shape, cell), cell, periodic)

    @classmethod
    def polygon(
        cls,
        vertices: ArrayLike,
        h: float,
        *,
        holes: Sequence[ArrayLike] = (),
        names: Sequence[str] | None = None,
    ) -> "Mesh":
        """Well-shaped triangles of size `h` in a polygon with polygonal `holes`, made by Netgen.

        The corners are the first points, in the order given. The edge from corner i to the next is the
        boundary ``"edge<i>"``, and also ``names[i]``. Hole k has ``"hole<k>_edge<i>"``. The whole rings are
        ``"outer"`` and ``"hole<k>"``.
        """
        from ._polygon import mesh_polygon

        return cls(**mesh_polygon(vertices, h, holes, names))

    @classmethod
    def _from_grid(cls, lines: list[Array], cell: str | None, periodic: bool | Sequence[bool]) -> "Mesh":
        mesh = cls._unchecked(*_grids.grid(lines, cell), periodic)
        facets = mesh._boundary_facets
        corners = mesh._points[mesh._facet_points(facets)]
        for a, line in enumerate(lines):
            for end, level in () if mesh.periodic[a] else (("min", line.min()), ("max", line.max())):
                mesh._named_facets["xyz"[a] + end] = facets[(corners[:, :, a] == level).all(axis=1)]
        return mesh

    @property
    def dim(self) -> int:
        """1, 2 or 3."""
        return int(self._points.shape[1])

    @property
    def n_points(self) -> int:
        """The number of points, those that no cell uses included."""
        return len(self._points)

    @property
    def n_cells(self) -> int:
        """The number of cells of all types."""
        return self._core.n_cells

    @property
    def n_facets(self) -> int:
        """The number of facets: the ends, edges or faces of the cells, each counted once."""
        return self._core.n_facets

    @property
    def periodic(self) -> tuple[bool, ...]:
        """One flag an axis."""
        return self._periodic

    @property
    def points(self) -> Array:
        """Shape (n_points, dim), read-only."""
        return self._points

    @property
    def cells(self) -> dict[str, Array]:
        """The points of each cell, by type, read-only. Cells are numbered through the types in this order."""
        return {name: block for name, block in self._cells.items() if len(block) or not self.n_cells}

    @property
    def facets(self) -> Array:
        """The vertices of each facet, a row a facet. A `gamma` with one value a facet has this order."""
        return self._facet_points(np.arange(self.n_facets, dtype=np.int32))

    @property
    def boundaries(self) -> Mapping[str, Array]:
        """The named sets of facets, each in the form of `facets`."""
        return Names({name: self._facet_points(facets) for name, facets in self._named_facets.items()})

    @property
    def regions(self) -> Mapping[str, Array]:
        """The named sets of cells."""
        return self._regions

    @property
    def point_sets(self) -> Mapping[str, Array]:
        """The named sets of points."""
        return self._point_sets

    @property
    def point_data(self) -> dict[str, Array]:
        """Arrays with one entry a point. You may add to them."""
        return self._point_data

    @property
    def cell_data(self) -> dict[str, Array]:
        """Arrays with one entry a cell. You may add to them."""
        return self._cell_data

    def locate(self, x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None) -> Any:
        """The cell of each point, or -1. Where cells meet, it is the one with the lowest number."""
        points = Points(self.dim, x, y, z)
        return self._core.locate(points.axes).reshape(points.shape)[()]

    def refine(self, marked: ArrayLike | None = None) -> "Mesh":
        """A finer conforming mesh of the same domain. Points keep their numbers. Names and data carry over.

        Every cell is cut into 2, 4 or 8. With `marked`, cell numbers or a mask on a mesh of simplices, those
        cells are bisected at their longest edge, with as many others as it takes to leave no hanging node.
        """
        from ._refinement import refine

        self._require_whole("Refinement")
        return refine(self, marked)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the edges of a 2D mesh, and return the axes. The options go to a ``LineCollection``."""
        from ._plotting import plot_mesh

        return plot_mesh(self, ax, options)

    def __getstate__(self) -> dict[str, Any]:
        """Later releases must be able to read this."""
        self._require_whole("Pickling")
        sets = ("boundaries", "regions", "point_sets", "point_data", "cell_data")
        return {
            "geometry": (self._points, self.cells, self._periodic),
            "merged": self._merged,
            "sets": {kind: dict(getattr(self, kind)) for kind in sets},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(*state["geometry"])
        self._attach(**state["sets"])
        self._merged = state["merged"]

    def __repr__(self) -> str:
        cells = " and ".join(f"{len(block)} {name}" for name, block in self.cells.items())
        extent = " x ".join(f"[{low:g}, {high:g}]" for low, high in self._bounds)
        if any(self._periodic):
            extent += ", periodic in " + " and ".join("xyz"[a] for a in np.flatnonzero(self._periodic))
        named = {
            "boundaries": self._named_facets,
            "regions": self._regions,
            "point data": self._point_data,
            "cell data": self._cell_data,
        }
        names = "".join(f", {kind} {listing(keys, 'and')}" for kind, keys in named.items() if keys)
        plural = "s" if self.n_cells > 1 else ""
        return f"<Mesh {self.dim}D: {self.n_points} points, {cells} cell{plural}, on {extent}{names}>"

    @cached_property
    def _bounds(self) -> Array:
        """The lowest and highest coordinate along each axis, shape (dim, 2), over the points in use."""
        return np.array(self._core.bounds()).T[: self.dim]

    @cached_property
    def _boundary_facets(self) -> Array:
        return self._core.boundary_facets()

    @cached_property
    def _density_degree(self) -> int:
        """The highest degree of the determinant of a cell's map."""
        return max((degree for _, _, degree in self._core.blocks()), default=0)

    @cached_property
    def _is_curved(self) -> bool:
        return any(geometry == "curved" for geometry, _, _ in self._core.blocks())

    @cached_property
    def _probe(self) -> Array:
        """A few points well inside cells, shape (dim, n), on which to try a function out."""
        return _core.interior_points(self._core, 11)

    def _renumber(self, indices: Array) -> Array:
        """Point numbers as the cells have them, after duplicate points were merged."""
        if self._merged is None:
            return indices
        return np.where(
            (indices >= 0) & (indices < self.n_points), self._merged.take(indices, mode="clip"), indices
        )

    def _with_merged(self, values: Array) -> Array:
        """Values at the points, with each merged point given that of the one that replaced it."""
        return values if self._merged is None else values[self._merged]

    def _unknown_name(self, argument: str, key: Any, names: Collection[str]) -> ValueError:
        known = f"its names are {listing(names, 'and')}" if names else "it has no named boundaries"
        if any(self._periodic):
            known += ". A periodic axis has no sides"
        return ValueError(f"{argument} has the name {show(key)}, but the mesh has not: {known}.")

    def _facet_points(self, facets: Array) -> Array:
        return read_only(self._core.facet_points(facets).astype(np.int64))

    def _find_facets(self, key: str, facets: Any) -> Array:
        name = f"boundaries[{key!r}]"
        if callable(facets):
            if not self._boundary_facets.size:
                return self._boundary_facets
            centres = self._points[self._facet_points(self._boundary_facets)].mean(axis=1).T
            predicate = Function(facets, name, centres)
            if predicate.shape:
                raise ValueError(
                    f"{name} gives values of shape {predicate.shape}, but it must be true or false."
                )
            return np.asarray(self._boundary_facets[predicate(centres)[0] != 0])
        width = self._facet_points(self._boundary_facets[:0]).shape[1]
        rows = as_indices(facets, name)
        if rows.size == 0 or (width == 1 and rows.ndim < 2):
            rows = rows.reshape(-1, width)
        if rows.ndim != 2 or rows.shape[1] != width:
            raise MeshError(
                f"{name} has shape {rows.shape}, but it must be (n, {width}): the points of each facet."
            )
        found = self._core.find_facets(self._renumber(rows).astype(np.int32))
        if (found < 0).any():
            i = int(np.argmax(found < 0))
            raise MeshError(
                f"{name}[{i}] has the points {rows[i].tolist()}, which are not a facet of any cell."
            )
        return found[np.sort(np.unique(found, return_index=True)[1])]
