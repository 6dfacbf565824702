"""An engine takes real values (places, components) to their derivatives. `CoreEngine` calls the core."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._communicator import SERIAL, Communicator
from .._mesh import CellBlock, Domain, Mesh, domain_of, lagrange_lattice
from .._records import LOCATIONS, Polyhedra, Rows, check_memory_for


class Method(NamedTuple):
    order: int = 1  #: Of the derivatives.
    degree: int = 0  #: Of the fit, or 0 to let the data decide.
    noise: Array | None = None  #: One standard deviation a real component.
    estimate: bool = False
    vector_size: int = 1  #: So many columns in turn are one vector, and the result turns with them.
    is_tangential: bool = False  #: Whether only the vectors' parts along a surface or a curve count.
    #: Along each of three axes, the distance beyond which errors are independent. Or "auto", or None.
    correlation: Array | str | None = None
    is_measured: bool = False  #: Whether values may be wild. Those of a series always may.
    lattice: tuple[int, ...] = ()  #: The shape of the places, if they are a lattice along the coordinates.

    def is_correlated(self) -> bool:
        """Whether the user has said that neighbours share their errors."""
        return isinstance(self.correlation, str) or (
            self.correlation is not None and bool(self.correlation.any())
        )


class Derivatives(NamedTuple):
    values: Array  #: (places, components, 3), with a further axis of 3 for second derivatives
    errors: Array  #: (places, components), or no columns if they are not estimated
    smoothed: Array  #: (places,): whether noise was smoothed
    narrow: Array  #: (places,): whether a cell has no neighbours in one of its directions
    wild: Array  #: (places,): whether a value was set aside
    reach: int = 0  #: Over how many rings of neighbours they depend on the input.
    correlation: float = 0  #: The distance over which errors seem to be shared.

    def arrays(self) -> tuple[Array, Array, Array, Array, Array]:
        """Those with a row a place."""
        return self.values, self.errors, self.smoothed, self.narrow, self.wild

    def each(self, change: Callable[[Array], Array]) -> "Derivatives":
        """With a change of each array."""
        values, errors, smoothed, narrow, wild = map(change, self.arrays())
        return Derivatives(values, errors, smoothed, narrow, wild, self.reach, self.correlation)

    def moved(self, rows: Array, places: Array | slice, count: int) -> "Derivatives":
        """With those `rows` at those of `count` new `places`, and nothing at the others."""

        def move(array: Array) -> Array:
            out = np.full((count, *array.shape[1:]), np.nan if array.dtype.kind == "f" else 0, array.dtype)
            out[places] = array[rows]
            return out

        return self.each(move)


Engine = Callable[[Array, Method], Derivatives]


@dataclass(eq=False)
class CoreEngine:
    core: _core.Differentiator
    #: For each place, the one that the cells have instead of it.
    stand_ins: Array | None = None
    #: (n, 3): points that no cell has, each with two whose mean result it gets.
    between: Array | None = None
    communicator: Communicator = SERIAL

    def __call__(self, columns: Array, method: Method) -> Derivatives:
        count, components = columns.shape
        columns = _aligned(columns)
        if isinstance(method.correlation, str) and not method.lattice and self.core.filled_dimensions() > 1:
            raise ValueError(
                "correlation='auto' needs a series, or a grid with no regions. For a mesh or scattered "
                "points, give the distance."
            )
        found = self.core.differentiate(columns, self._periodic_sides(columns), method)
        return self.shaped(found, count, components, method)

    def shaped(
        self,
        flat: tuple[Array, Array, Array, Array, Array, int, float],
        count: int,
        components: int,
        method: Method,
    ) -> Derivatives:
        """From the core's arrays."""
        values, errors, smoothed, narrow, wild, reach, correlation = flat
        found = Derivatives(
            values.reshape(count, components, *[3] * method.order),
            errors.reshape(count, components if method.estimate else 0),
            smoothed.view(bool),
            narrow.view(bool),
            wild.view(bool),
            reach,
            correlation,
        )
        return found.each(self.filled_in)

    def reconstruct(self, space: _core.Space, rows: Array, degree: int) -> tuple[Array, int]:
        """From rows of values to rows of coefficients, and the rings of cells on which those depend."""
        out = np.empty((len(rows), space.size))
        return out, _core.reconstruct(space, self.core, rows, self._periodic_sides(rows.T), degree, out)

    def misfits(self, columns: Array) -> list[float]:
        """For each column, what cubics on wide patches leave of it."""
        return self.core.misfits(_aligned(columns))

    def positions(self) -> Array:
        """Of the places, shape (places, 3)."""
        return self.filled_in(self.core.positions())

    def _periodic_sides(self, columns: Array) -> Array:
        own = self.core.compare_periodic_sides(columns)
        return np.asarray(np.max(self.communicator.allgather(own), axis=0))

    def filled_in(self, array: Array) -> Array:
        """With values at the places that the cells have not."""
        if self.stand_ins is not None:
            array = array[self.stand_ins]
        if self.between is not None:
            array[self.between[:, 0]] = array[self.between[:, 1:]].mean(axis=1)
        return array


def _aligned(table: Array) -> Array:
    """As the core takes it, which is without a copy in single or double precision."""
    return np.require(table, np.float32 if table.dtype == np.float32 else float, "A")


def _as_regions(labels: Array | None) -> Array:
    return np.asarray(() if labels is None else labels, dtype=np.int32)


def on_cells(
    points: Array,
    dim: int,
    blocks: list[CellBlock],
    n_cells: int = 0,
    at: str = "points",
    labels: Array | None = None,
    polyhedra: Polyhedra | None = None,
) -> CoreEngine:
    """For cells of dimension `dim`. With none, the points are scattered in `dim` coordinates."""
    described = [_described(block, polyhedra) for block in blocks]
    return CoreEngine(
        _core.Differentiator.of_cells(
            _aligned(points), dim, described, n_cells, LOCATIONS.index(at), _as_regions(labels)
        )
    )


def on_grid_cells(
    axes: list[Array], at: str = "points", labels: Array | None = None, *, is_first_fastest: bool = False
) -> CoreEngine:
    """For the cells between the coordinates along up to three axes."""
    counts = [len(axis) for axis in axes]
    if np.prod(counts, dtype=float) > _core.MAX_CELLS:
        raise ValueError(
            f"The grid has {' x '.join(map(str, counts))} points, but the limit is {_core.MAX_CELLS}."
        )
    check_memory_for(counts)
    return CoreEngine(
        _core.Differentiator.of_grid(axes, is_first_fastest, LOCATIONS.index(at), _as_regions(labels))
    )


def _described(
    block: CellBlock, polyhedra: Polyhedra | None
) -> tuple[CellBlock, Array | None, Polyhedra | None]:
    """With the lattice of Lagrange cells, and the faces of polyhedra."""
    if block.name != "polyhedron":
        return block, lagrange_lattice(block), None
    if polyhedra is None:
        return block._replace(name="convex_point_set"), None, None
    own = polyhedra.cells.take(block.parents)
    faces = Polyhedra(polyhedra.faces.take(own.items), Rows(own.starts, np.arange(len(own.items))))
    return block, None, faces


def on_domain(
    domain: Domain,
    at: str,
    labels: Array | None,
    origins: Array | None = None,
    communicator: Communicator = SERIAL,
) -> CoreEngine:
    """A domain keeps the engines that have no regions, for further arrays.

    A piece of a periodic mesh needs the `origins` of its points, and the bounds of the whole.
    """
    if labels is None and at in domain.engines:
        kept: CoreEngine = domain.engines[at]
        return kept
    periodic = None
    if origins is not None and any(domain.periodic):
        periodic = origins, np.pad(np.ptp(domain.bounds, axis=1) * domain.periodic, (0, 3 - domain.dim))
    core = _core.Differentiator.of_mesh(domain.core, LOCATIONS.index(at), _as_regions(labels), periodic)
    engine = CoreEngine(core, domain.merged if at == "points" else None, None, communicator)
    if labels is None:
        domain.engines[at] = engine
    return engine


@functools.singledispatch
def engine_of(mesh: Mesh, at: str, labels: Array | None) -> Engine:
    """`mpi` registers its parts, whose fits reach into other parts."""
    return on_domain(domain_of(mesh), at, labels)
