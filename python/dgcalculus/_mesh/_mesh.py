"""Meshes."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base._arguments import Array, listing
from .._base._communicator import Communicator
from .._base._names import Names
from .._formats import pet_arrays, to_meshio
from .._records import DOUBLE, described_patches, restored_patches
from . import _grids, _importing
from ._coarsening import coarsen
from ._domain import Domain
from ._exporting import to_record
from ._points import Points
from ._polygon import mesh_polygon
from ._refinement import refine

if TYPE_CHECKING:
    from matplotlib.axes import Axes

M = TypeVar("M", bound="Mesh")


class Mesh:
    """Points and the cells between them, in 1D, 2D or 3D.

    Geometry and topology are immutable. Any numbering and any orientation will do, and the numbering is kept.
    Cells of a lower dimension than the points make a surface or a curve. Where cells touch without being
    joined, there is a warning.

    Parameters
    ----------
    points : array_like, shape (n, dim)
        The coordinates.
    cells : array_like of shape (m, k), or dict
        The 0-based numbers of each cell's points in VTK's order, or a dict of such arrays by meshio's names
        of the types. A ``"polygon"`` is a list of points, and a ``"polyhedron"`` a list of faces.
    boundaries : dict, optional
        Named facets. Each is an array with the points of one facet in each row, or a predicate that is true
        at the centres of the boundary facets wanted.
    point_data, cell_data : dict, optional
        Named arrays with a row a point, or a row a cell.
    regions, point_sets : dict, optional
        Named sets of cells, and of points, as numbers or masks.
    periodic : bool or sequence of bool, optional
        One flag, or one an axis. It glues opposite sides of the bounding box together.
    merge_points : bool or float, optional
        Joins the cells at duplicate points, or at points within this distance. The cells then use the
        lowest-numbered point of each place.

    Raises
    ------
    MeshError
        If the arrays do not form a mesh. It names the cause and the cell.

    Examples
    --------
    >>> dg.Mesh([(0, 0), (1, 0), (0, 1)], [(0, 1, 2)], boundaries={"floor": lambda x, y: y == 0})
    <Mesh 2D: 3 points, 1 triangle cell, on [0, 1] x [0, 1], boundaries 'floor'>
    """

    __module__ = "dgcalculus"  # Pickles name it, so it must not depend on the layout.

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
        self._domain = Domain.from_arrays(points, cells, periodic, merge_points)
        self._domain.attach(boundaries, regions, point_sets, point_data, cell_data)
        self._domain.check_seams()

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        time: int | float | str | None = None,
        file_format: str | None = None,
        **options: Any,
    ) -> "Mesh":
        """Read a mesh with its names and data. Pieces and blocks become one mesh.

        Parameters
        ----------
        path : str or path-like
            The file, or the folder of an OpenFOAM case.
        time : int, float or str, optional
            A step's number, ``"first"``, ``"last"``, or a float for the nearest of `times`. Without it, a
            warning says which of several steps is read.
        file_format : str, optional
            The name of the format, if the suffix does not tell.
        **options
            `periodic` and `merge_points`, as for `Mesh`.

        Returns
        -------
        Mesh
            It has the file's cells of the highest dimension.

        Raises
        ------
        MeshError
            If the file is damaged, or holds no mesh.

        Examples
        --------
        >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
        >>> dg.write("u.vtu", at_vertices=True, u=u)
        >>> dg.Mesh.read("u.vtu")
        <Mesh 2D: 9 points, 8 triangle cells, on [0, 1] x [0, 1], point data 'u'>
        """
        return as_mesh(_importing.read(path, time, file_format, options), Mesh)

    @classmethod
    def from_meshio(cls, m: Any, **options: Any) -> "Mesh":
        """Take a mesh from meshio, PyVista or VTK.

        Parameters
        ----------
        m : meshio.Mesh, or a PyVista or VTK dataset
            Its arrays and names come too.
        **options
            `periodic` and `merge_points`, as for `Mesh`.

        Returns
        -------
        Mesh
            It has the cells of the highest dimension.

        Examples
        --------
        >>> import meshio
        >>> dg.Mesh.from_meshio(meshio.Mesh([(0, 0), (1, 0), (0, 1)], {"triangle": [(0, 1, 2)]}))
        <Mesh 2D: 3 points, 1 triangle cell, on [0, 1] x [0, 1]>
        """
        return as_mesh(_importing.convert(m, options), Mesh)

    @classmethod
    def from_pet(cls, p: ArrayLike, e: ArrayLike | None, t: ArrayLike, **options: Any) -> "Mesh":
        """Take a mesh from the matrices of MATLAB's PDE Toolbox.

        Parameters
        ----------
        p : array_like, shape (dim, points)
            The coordinates.
        e : array_like or None
            A column an edge, with points counted from 1.
        t : array_like
            A column a cell, with points counted from 1.
        **options
            They go to `Mesh`.

        Returns
        -------
        Mesh
            Edge labels are its boundaries, and subdomains its regions.

        Examples
        --------
        >>> dg.Mesh.from_pet([(0, 1, 0), (0, 0, 1)], None, [[1], [2], [3], [7]])
        <Mesh 2D: 3 points, 1 triangle cell, on [0, 1] x [0, 1], regions '7'>
        """
        return cls(**pet_arrays(p, e, t), **options)

    def to_meshio(self) -> Any:
        """Give the mesh to meshio.

        Returns
        -------
        meshio.Mesh
            It has 3D points. Named facets follow the cells, as a block of their own.

        Examples
        --------
        >>> [block.type for block in dg.Mesh.box((0, 0), (1, 1), 2).to_meshio().cells]
        ['triangle', 'line']
        """
        return to_meshio(to_record(self._domain, names=True))

    @classmethod
    def interval(cls, nodes: ArrayLike, *, periodic: bool = False) -> "Mesh":
        """A 1D mesh with any spacing.

        Parameters
        ----------
        nodes : array_like, shape (n,)
            They increase or decrease.
        periodic : bool, optional
            Whether the last node is the first one again, a period on.

        Returns
        -------
        Mesh
            Its ends are the boundaries ``"xmin"`` and ``"xmax"``.

        Examples
        --------
        >>> dg.Mesh.interval([0, 1, 3]).n_cells
        2
        """
        return as_mesh(_grids.box([_grids.interval_nodes(nodes)], None, periodic), cls)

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
        """A mesh of an interval, a rectangle or a box, with equal steps.

        Parameters
        ----------
        lower, upper : array_like, shape (dim,)
            Two opposite corners.
        shape : int or sequence of int
            The number of steps along each axis, or one number for all.
        cell : str, optional
            ``"triangle"`` (two to a step) or ``"quad"`` in 2D, and ``"tetra"`` (six to a step) or
            ``"hexahedron"`` in 3D. The default is the simplex.
        periodic : bool or sequence of bool, optional
            One flag, or one an axis.

        Returns
        -------
        Mesh
            Its sides are the boundaries ``"xmin"``, ``"xmax"`` and so on. A periodic axis has none.

        Examples
        --------
        >>> dg.Mesh.box((0, 0), (2, 1), (4, 3), cell="quad").n_cells
        12
        """
        return as_mesh(_grids.box(_grids.box_lines(lower, upper, shape, cell), cell, periodic), cls)

    @classmethod
    def polygon(
        cls,
        vertices: ArrayLike,
        h: float,
        *,
        holes: Sequence[Any] = (),
        names: Sequence[str] | None = None,
    ) -> "Mesh":
        """Well-shaped triangles in a polygon, made by Netgen.

        Parameters
        ----------
        vertices : array_like, shape (n, 2)
            The corners. They are the mesh's first points, in this order.
        h : float
            The size of the triangles.
        holes : sequence, optional
            Each is a polygon, or a circle ``(x, y, radius)``. A circle has at least 32 arcs, and makes the
            cells of second order.
        names : sequence of str, optional
            Entry i is a further name for the edge from corner i to the next.

        Returns
        -------
        Mesh
            That edge is the boundary ``"edge<i>"``, and polygonal hole k has ``"hole<k>_edge<i>"``. The whole
            rings are ``"outer"`` and ``"hole<k>"``.

        Examples
        --------
        >>> sorted(dg.Mesh.polygon([(0, 0), (1, 0), (0, 1)], 0.5).boundaries)
        ['edge0', 'edge1', 'edge2', 'outer']
        """
        return cls(**mesh_polygon(vertices, h, holes, names))

    @property
    def dim(self) -> int:
        """The number of coordinates: 1, 2 or 3."""
        return self._domain.dim

    @property
    def cell_dim(self) -> int:
        """The dimension of the cells. It is below `dim` for a surface or a curve."""
        return self._domain.cell_dim

    @property
    def n_points(self) -> int:
        """The number of points, those that no cell uses included."""
        return self._domain.n_points

    @property
    def n_cells(self) -> int:
        """The number of cells of all types."""
        return self._domain.n_cells

    @property
    def n_facets(self) -> int:
        """The number of facets: the ends, edges or faces of the cells, each counted once."""
        return self._domain.core.n_facets

    @property
    def periodic(self) -> tuple[bool, ...]:
        """One flag an axis."""
        return self._domain.periodic

    @property
    def points(self) -> Array:
        """Shape (n_points, dim), read-only."""
        return self._domain.points

    @property
    def cells(self) -> dict[str, Any]:
        """The points of each cell, by type, read-only. Cells are numbered through the types in this order.

        Polygons are a list of arrays, and polyhedra a list of lists of them.
        """
        return {
            name: block for name, block in self._domain.listed_cells.items() if len(block) or not self.n_cells
        }

    @property
    def cell_sizes(self) -> Array:
        """The length of each cell, or the side of a square or a cube that has its area or its volume."""
        return np.asarray(self._domain.cell_measures ** (1 / self.cell_dim))

    @property
    def facets(self) -> Array:
        """The vertices of each facet, a row a facet. A `gamma` with one value a facet has this order.

        A facet with fewer vertices than others repeats its last. At a hanging node, the small facets count.
        """
        return self._domain.facet_points(np.arange(self.n_facets, dtype=np.int32))

    @property
    def boundaries(self) -> Mapping[str, Array]:
        """The named sets of facets, each in the form of `facets`."""
        return Names(
            {name: self._domain.facet_points(facets) for name, facets in self._domain.named_facets.items()}
        )

    @property
    def regions(self) -> Mapping[str, Array]:
        """The named sets of cells."""
        return self._domain.regions

    @property
    def point_sets(self) -> Mapping[str, Array]:
        """The named sets of points."""
        return self._domain.point_sets

    @property
    def point_data(self) -> dict[str, Array]:
        """Arrays with one entry a point. You may add to them."""
        return self._domain.point_data

    @property
    def cell_data(self) -> dict[str, Array]:
        """Arrays with one entry a cell. You may add to them."""
        return self._domain.cell_data

    def locate(self, x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None) -> Any:
        """Find the cell of each point.

        Parameters
        ----------
        x, y, z : array_like
            The coordinates, as many as the mesh has. They broadcast.

        Returns
        -------
        ndarray of int
            It has the points' shape, and -1 for a point in no cell. Where cells meet, it is the one with the
            lowest number.

        Examples
        --------
        >>> dg.Mesh.interval([0, 1, 3]).locate([0.5, 2, 4]).tolist()
        [0, 1, -1]
        """
        points = Points(self.dim, x, y, z)
        return self._domain.core.locate(points.axes).reshape(points.shape)[()]

    def refine(self, marked: ArrayLike | None = None) -> "Mesh":
        """Cut cells into 2, 4 or 8.

        Cutting only some leaves hanging nodes, except in a conforming mesh of simplices. There the marked
        cells are bisected at their longest edge, with as many others as it takes.

        Parameters
        ----------
        marked : array_like, optional
            The numbers of the cells to cut, or a mask. By default it is all of them.

        Returns
        -------
        Mesh
            A finer mesh of the same domain. Points keep their numbers. Names and data carry over.

        Examples
        --------
        >>> dg.Mesh.box((0, 0), (1, 1), 1).refine().n_cells
        8
        """
        self._domain.require_whole("Refinement")
        return as_mesh(refine(self._domain, marked), Mesh)

    def coarsen(self, marked: ArrayLike | None = None) -> "Mesh":
        """Undo one refinement.

        Cells that `refine` made from one cell become that cell again, if all of them are marked. A bisection
        is undone only if that leaves no hanging node, and a cell that `refine` did not make stays.

        Parameters
        ----------
        marked : array_like, optional
            The numbers of some cells, or a mask. By default it is all of them.

        Returns
        -------
        Mesh
            Names and data carry over, and real cell data keep their integral.

        Examples
        --------
        >>> dg.Mesh.box((0, 0), (1, 1), 1).refine().refine().coarsen().n_cells
        8
        """
        self._domain.require_whole("Coarsening")
        return as_mesh(coarsen(self._domain, marked), Mesh)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the edges of a 2D mesh, a surface or a curve.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default there is a new figure.
        **options
            They go to Matplotlib's collection, but for `view`, the elevation and the azimuth from which a
            mesh in 3D is seen.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> ax = dg.Mesh.box((0, 0), (1, 1), 4).plot(color="grey")
        """
        from .._output._plotting import plot_mesh

        return plot_mesh(self, ax, options)

    def _repr_html_(self) -> str:
        from .._output._notebook import mesh_html

        return mesh_html(self)

    def __getstate__(self) -> dict[str, Any]:
        """Later releases must be able to read this."""
        self._domain.require_whole("Pickling")
        sets = ("boundaries", "regions", "point_sets", "point_data", "cell_data")
        return {
            "geometry": (self._domain.points, self._domain.cells, self._domain.periodic),
            "precision": self._domain.precision,
            "merged": self._domain.merged,
            "ancestry": self._domain.ancestry and self._domain.ancestry.to_saved(),
            "sets": {kind: dict(getattr(self, kind)) for kind in sets},
            "components": self._domain.components,
            "materials": self._domain.materials,
            "patches": described_patches(self._domain.patches, np.asarray),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._domain = Domain.from_tables(*state["geometry"], state.get("precision", DOUBLE))  # type: ignore[call-arg]
        patches = restored_patches(state.get("patches", ()), np.asarray)
        self._domain.attach(
            **state["sets"],
            components=state.get("components"),
            materials=state.get("materials"),
            patches=patches,
        )
        self._domain.merged = state["merged"]
        self._domain.restore_ancestry(state.get("ancestry"))

    def __repr__(self) -> str:
        cells = " and ".join(
            f"{len(block)} {name}"
            for name, block in self._domain.cells.items()
            if len(block) or not self.n_cells
        )
        extent = " x ".join(f"[{low:g}, {high:g}]" for low, high in self._domain.bounds)
        if any(self._domain.periodic):
            extent += ", periodic in " + " and ".join("xyz"[a] for a in np.flatnonzero(self._domain.periodic))
        named = {
            "boundaries": self._domain.named_facets,
            "regions": self._domain.regions,
            "point data": self._domain.point_data,
            "cell data": self._domain.cell_data,
        }
        names = "".join(f", {kind} {listing(keys, 'and')}" for kind, keys in named.items() if keys)
        plural = "s" if self.n_cells > 1 else ""
        return f"<Mesh {self.dim}D: {self.n_points} points, {cells} cell{plural}, on {extent}{names}>"

    @property
    def _communicator(self) -> Communicator:
        return self._domain.communicator


def domain_of(mesh: Mesh) -> Domain:
    return mesh._domain


def as_mesh(domain: Domain, kind: type[M]) -> M:
    mesh = kind.__new__(kind)
    mesh._domain = domain
    return mesh
