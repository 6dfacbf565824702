"""From a user's `values` and `where` to real columns, and the engine that differentiates them."""

import functools
import itertools
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base._arguments import Array, as_numbers, choice, show
from .._base._communicator import SERIAL, Communicator
from .._formats import read, record_of
from .._mesh import Layout, Mesh, domain_of, trimmed, warn_of_jumps
from .._records import (
    LOCATIONS,
    Patch,
    Record,
    Rows,
    as_values,
    declared_materials,
    is_plain_grid,
    locate,
    varying_axes,
)
from ._axisymmetry import Axis, axis_of_wedge
from ._engine import CoreEngine, Derivatives, Engine, Method, engine_of, on_cells, on_domain, on_grid_cells
from ._kept import Kept
from ._noisy_variable import along_rows, is_noisy
from ._points import are_axes, as_axis, between_rows, on_axis, on_grid
from ._regions import as_labels, labels_of, with_fallback
from ._repeats import repeated_points
from ._scattered import ScatteredEngine
from ._volumes import Side, VolumeEngine, named_faces, parts_of, sides_of

_Made = TypeVar("_Made")


class Options(NamedTuple):
    """Those of a user's arguments that say what the values are."""

    at: str | None = None
    regions: Any = None
    boundary: Any = None
    merge_points: Any = None
    kept: Kept | None = None  #: For a series of steps.

    def engine(self, purpose: Any, geometry: Sequence[Any], make: Callable[[], _Made]) -> _Made:
        """The last step's, if that had the same geometry."""
        return make() if self.kept is None else self.kept.get(purpose, geometry, make)


class Cells(NamedTuple):
    """What integrals and boundaries need of a mesh."""

    plain: Callable[[], CoreEngine]  #: With no regions.
    patches: Sequence[Patch] = ()
    faces_of: Callable[[str], tuple[Rows, Array]] | None = (
        None  #: Gives a boundary's faces and their centres.
    )


@dataclass(eq=False)
class Samples:
    values: Array  #: (places, ...), with NaN where one is missing
    engine: Engine
    directions: int  #: How many the result has.
    varying: int  #: Along how many of the first of those the places differ.
    at: str = "points"
    grid: tuple[int, ...] = ()  #: The shape of the places, if they are those of several axes.
    names: Sequence[str] | None = None  #: Of the components.
    communicator: Communicator = SERIAL
    #: The places that should get a result if they have a value, unless all should.
    counted: Array | None = field(default=None, repr=False)
    #: Gives the pairs of points that are at one place but not joined, if the user has not been told of them.
    repeats: Callable[[], Array] | None = None
    positions: Callable[[], Array] | None = None  #: Gives those of the places, with up to 3 coordinates.
    is_shell: bool = (
        False  #: Whether they lie on a surface or a curve that no plane of the coordinates holds.
    )
    materials: str | None = None  #: In words, those that are borders by default.
    volumes: VolumeEngine | None = None  #: For cell data with boundary conditions.
    wedge: Axis | None = None
    is_along_rows: bool = False  #: Whether the default fit differentiates the variable too, as it is noisy.
    labels: Array | None = None  #: Of a mesh's regions, for each cell.
    cells: Callable[[], Cells] | None = None  #: Unless the places are scattered.
    #: If it is a dict, the derivatives stay in it for the next operator. Their options must then be the same.
    kept: dict[Any, Derivatives] | None = None


def opened(where: Any, time: Any = None) -> Any:
    """A path, or another library's mesh, becomes a record. Anything else stays as it is."""
    if isinstance(where, str | os.PathLike):
        return read(where, time)
    if time is not None:
        raise TypeError("time picks a step of a file, but where is no path.")
    return where if isinstance(where, Record) else record_of(where) or where


def find_samples(values: Any, where: Any, options: Options | None = None) -> Samples:
    options = options or Options()
    if options.at is not None:
        choice(options.at, "at", LOCATIONS)
    where = opened(where)
    if isinstance(where, Mesh):
        return _on_mesh(values, where, options)
    if isinstance(where, Record):
        return on_record(values, where, options)
    if options.boundary:
        raise TypeError("boundary needs a mesh with named boundaries, but where is none.")
    if where is None:
        raise TypeError("where is missing. Give a mesh, the points, or the axis or axes of the values.")
    if isinstance(values, str):
        raise TypeError(f"values is the name {values!r}, but where has no arrays.")
    if are_axes(where):
        return _on_axes(
            as_values(values), [as_axis(axis, f"where[{k}]") for k, axis in enumerate(where)], options
        )
    if np.ndim(where) == 1 or np.shape(where)[1:] == (1,):
        return _on_axes(as_values(values), [as_axis(where, "where")], options)
    points = as_numbers(where, "where", real=True) if np.ndim(where) == 2 else np.zeros((0, 0))
    if not 1 <= points.shape[1] <= 3:
        raise TypeError(
            f"where is {show(where)}, but it must be a mesh, points (n, 2 or 3), an axis, or a tuple of axes."
        )
    return _on_points(as_values(values), points, options)


def on_record(values: Any, record: Record, options: Options, directions: int | None = None) -> Samples:
    """Only so many `directions` count, if they are given."""
    array, at, names = locate(values, record, options.at)
    if isinstance(values, str) and values in record.nodal and at != "points":
        raise ValueError(f"{values!r} has a value at each node of each cell. The command differentiates it.")

    @functools.cache
    def listed() -> Samples:
        own = record.changed(points=record.points[:, :directions])
        if not (own.dims > 0).any() and not options.boundary:
            return _on_points(array, own.points, options._replace(at=at))
        return _on_cells(values, array, own, options._replace(at=at))

    has_regions = options.regions is not None or declared_materials(record.materials, record.cell_data)
    if (
        is_plain_grid(record)
        and record.n_points > 1
        and not has_regions
        and at == "points"
        and not options.boundary
    ):
        return replace(_on_grid_points(array, record, directions or 3, options, listed), names=names)
    return replace(listed(), names=names)


def _on_cells(values: Any, array: Array, record: Record, options: Options) -> Samples:
    at, name = str(options.at), values if isinstance(values, str) else "values"
    at_points = at == "points"
    if at_points and (hidden := record.hidden_points()) is not None:
        array = np.where(hidden.reshape(-1, *[1] * (array.ndim - 1)), np.nan, array)
    layout = Layout(record, options.merge_points, {name: array} if at_points else {}, data_at=at)
    warn_of_jumps(layout.jumps)

    def engine_for(labels: Array | None) -> CoreEngine:
        cells = record.points, layout.dim, layout.blocks, record.n_cells, at, labels, record.polyhedra
        faces = [array for rows in record.polyhedra or () for array in (rows.starts, rows.items)]
        geometry = [record.points, record.n_cells, labels, *itertools.chain(*layout.blocks), *faces]
        core = options.engine((at, labels is None), geometry, lambda: on_cells(*cells).core)
        engine = CoreEngine(core, layout.merged if at_points else layout.repeated_cells)
        if at_points and record.unused_nodes:
            engine.between = record.unused_nodes.between
        return engine

    def faces_of(name: str) -> tuple[Rows, Array]:
        faces = named_faces(record, name, layout.dim)
        sums = np.add.reduceat(record.points[faces.items].astype(float), faces.starts[:-1])
        joined = faces if layout.merged is None else faces.with_items(layout.merged[faces.items])
        return joined, sums / faces.sizes[:, None]

    plain = functools.cache(lambda: engine_for(None))
    cells = np.concatenate([block.parents for block in layout.blocks])
    labels, materials = labels_of(options.regions, record, cells)
    engine: Engine = plain() if labels is None else engine_for(labels)
    counted = np.zeros(len(array), dtype=bool)
    for block in layout.blocks:
        counted[block.rows if at_points else block.parents] = True
    rows = [block.rows for block in layout.blocks]
    directions = record.points.shape[1]
    axes = varying_axes(record.points, rows) if layout.dim < directions else list(range(directions))
    samples = Samples(array, engine, directions, max(axes, default=0) + 1, at, counted=counted)
    samples.materials, samples.is_shell = materials, len(axes) > layout.dim
    samples.positions = lambda: record.points.astype(float) if at_points else plain().positions()
    if materials and not at_points:
        samples.engine = with_fallback(engine, plain, SERIAL)
    if options.merge_points is None and not is_plain_grid(record) and not layout.is_by_faces:
        samples.repeats = functools.partial(repeated_points, record.points, rows)
    patches = [] if samples.is_shell else layout.patches(record)
    samples.labels, samples.cells = labels, lambda: Cells(plain, patches, faces_of)
    _add_boundary(samples, parts_of(values, record), options.boundary)
    samples.wedge = axis_of_wedge(record.patches, record.points)
    return samples


def _add_boundary(samples: Samples, parts: list[str], boundary: Any) -> None:
    if samples.at != "points":
        samples.volumes = volumes_with(samples, sides_in(samples, samples.values, parts, boundary), boundary)
    elif boundary:
        raise ValueError("boundary is for cell data. Point data have their own values on the boundary.")


def sides_in(samples: Samples, values: Array, parts: list[str], boundary: Any) -> list[Side]:
    """The conditions of cell data, which are the arrays that `parts` names."""
    cells = samples.cells() if samples.cells else None
    return (
        sides_of(values, parts, cells.patches, boundary, cells.faces_of) if cells and cells.faces_of else []
    )


def volumes_with(samples: Samples, sides: list[Side], boundary: Any) -> VolumeEngine | None:
    if not sides or samples.cells is None:
        return None
    return VolumeEngine(samples.cells().plain, samples.labels, sides, bool(boundary))


def _on_grid_points(
    array: Array, record: Record, directions: int, options: Options, listed: Callable[[], Samples]
) -> Samples:
    """The record lists no points or cells for it. The cells' own gradient is a difference along each line."""
    assert record.grid is not None
    axes = [axis.astype(float) for axis in record.grid.axes or ()]
    is_ordered = all((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all() for axis in axes)

    @functools.cache
    def whole() -> CoreEngine:
        return options.engine("grid", axes, lambda: on_grid_cells(axes, is_first_fastest=True))

    def engine(columns: Array, method: Method) -> Derivatives:
        is_plain = method.degree == 1 and not method.estimate and np.isfinite(columns).all()
        is_by_lines = is_plain or method.is_correlated()
        if not is_ordered or (options.merge_points is not None and not is_by_lines):
            return listed().engine(columns, method)
        if not is_by_lines:
            return whole()(columns, method)
        found = on_grid(axes[::-1], "points", None)(columns, method)
        return found._replace(values=np.flip(found.values, tuple(range(2, found.values.ndim))))

    varying = max(k + 1 for k, axis in enumerate(axes) if len(axis) > 1)
    samples = Samples(array, engine, directions, varying, positions=lambda: record.points.astype(float))
    samples.cells = lambda: (listed().cells or _no_cells)()
    return samples


def _no_cells() -> Cells:
    raise ValueError("The grid has no cells.")


def _on_mesh(values: Any, mesh: Mesh, options: Options) -> Samples:
    domain = domain_of(mesh)
    communicator = domain.communicator
    array, at, names = locate(values, domain, options.at, communicator=communicator)
    labels, materials = labels_of(options.regions, domain, slice(None), communicator)
    counted = np.full(len(array), at != "points")
    if at == "points":
        for block in domain.cells.values():
            counted[block] = True
    engine = options.engine(at, [domain, labels], lambda: engine_of(mesh, at, labels))
    samples = Samples(array, engine, mesh.dim, mesh.dim, at, (), names, communicator, counted)
    samples.materials = materials
    samples.is_shell = int(np.count_nonzero(np.ptp(domain.bounds, axis=1))) > domain.cell_dim
    samples.positions = lambda: domain.points if at == "points" else on_domain(domain, at, None).positions()
    if materials and at != "points":
        samples.engine = with_fallback(samples.engine, lambda: engine_of(mesh, at, None), communicator)

    def faces_of(name: str) -> tuple[Rows, Array]:
        domain.require_whole("The option boundary")
        if name not in domain.named_facets and name != "boundary":
            raise domain.unknown_name("boundary", name, domain.named_facets)
        facets = domain.named_facets.get(name, domain.boundary_facets)
        return trimmed(domain.facet_points(facets)), domain.facet_centres(facets)

    patches = [] if samples.is_shell else domain.patches
    samples.labels, samples.cells = (
        labels,
        lambda: Cells(lambda: on_domain(domain, at, None), patches, faces_of),
    )
    _add_boundary(samples, parts_of(values, domain), options.boundary)
    samples.wedge = axis_of_wedge(domain.patches, domain.points)
    return samples


def _on_axes(array: Array, axes: list[Array], options: Options) -> Samples:
    count, at, regions = len(axes), options.at, None if options.regions is False else options.regions
    if count > 3:
        raise ValueError(
            f"where has {count} axes, but the limit is 3. Scattered points go in an array (n, dim)."
        )
    points = tuple(len(axis) for axis in axes)
    cells = tuple(max(n - 1, 1) for n in points)
    at = at or ("cells" if array.shape[:count] == cells != points else "points")
    if array.shape[:count] != (shape := points if at == "points" else cells):
        raise ValueError(f"values has shape {array.shape}, but the {at} of the axes have the shape {shape}.")
    flat = array.reshape(math.prod(shape), *array.shape[count:])
    if count == 1 and at == "points" and regions is None:
        if is_noisy(axes[0], flat):
            return on_noisy_variable(flat, axes[0])
        samples = Samples(flat, on_axis(axes[0]), 1, 1, positions=lambda: axes[0][:, None])
        samples.cells = lambda: Cells(lambda: between_rows(axes[0]))
        return samples
    given = regions if regions is None or np.shape(regions) != cells else np.ravel(regions)
    labels = as_labels(given, {}, math.prod(cells))
    engine = options.engine(at, [*axes, labels], lambda: on_grid(axes, at, labels))
    samples = Samples(flat, engine, count, count, at, shape)
    lines = [axis if at == "points" or len(axis) == 1 else (axis[1:] + axis[:-1]) / 2 for axis in axes]
    samples.positions = lambda: np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, count)
    samples.cells = lambda: Cells(lambda: on_grid_cells(axes, at))
    return samples


def on_noisy_variable(array: Array, x: Array) -> Samples:
    samples = Samples(array, along_rows(x), 1, 1, counted=np.isfinite(x), positions=lambda: x[:, None])
    samples.is_along_rows = True
    return samples


def _on_points(array: Array, points: Array, options: Options) -> Samples:
    if options.at not in (None, "points") or (options.regions is not None and options.regions is not False):
        raise ValueError(
            "Scattered points have no cells, so they take neither regions nor any at but 'points'."
        )
    if len(array) != len(points):
        hint = " Is it transposed?" if array.shape[-1] == len(points) else ""
        raise ValueError(f"values has shape {array.shape}, but there are {len(points)} points.{hint}")
    varying = max(varying_axes(points, [np.arange(len(points))]), default=0) + 1
    engine = options.engine("scattered", [points], lambda: ScatteredEngine(points))
    samples = Samples(array, engine, points.shape[1], varying, positions=lambda: points.astype(float))
    samples.is_shell = engine.is_curved()
    return samples
