"""Structured grids as records."""

import math
import os
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._base._arguments import Array
from .._core import MAX_CELLS, MeshError
from ._cell_types import NUMBERS
from ._record import ANY_PIECE, GHOSTS, Grid, Record, Rows

_CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
#: About what a point of a grid takes, with its cell, in the least of the jobs that need them listed.
_BYTES_A_POINT = 300


class GridRecord(Record):
    """An image or a rectilinear grid. Its points and cells are listed only once they are asked for."""

    grid: Grid

    def __init__(self, grid: Grid) -> None:
        none = np.zeros(0)
        super().__init__(none, none, Rows(none, none), grid=grid)
        del self.points, self.types, self.cells
        if self.n_cells > MAX_CELLS:
            raise MeshError(
                f"{_size_in_words(self.grid.counts)}, but a mesh holds at most {MAX_CELLS} cells."
            )

    @property
    def n_points(self) -> int:
        return math.prod(self.grid.counts)

    @property
    def n_cells(self) -> int:
        return math.prod(max(count - 1, 1) for count in self.grid.counts)

    @cached_property
    def points(self) -> Array:  # type: ignore[override]
        check_memory_for(self.grid.counts)
        if self.grid.axes is not None:
            return crossings(self.grid.axes)
        image = self.grid.image or {}
        offsets = crossings(image_offsets(self.grid.extent, image["Spacing"]))
        return np.asarray(image["Origin"] + offsets @ np.reshape(image["Direction"], (3, 3)).T)

    @cached_property
    def types(self) -> Array:  # type: ignore[override]
        check_memory_for(self.grid.counts)
        return np.full(self.n_cells, NUMBERS[cell_type(self.grid)], dtype=np.uint8)

    @cached_property
    def cells(self) -> Rows:  # type: ignore[override]
        check_memory_for(self.grid.counts)
        return Rows.of(_cell_table(self.grid))

    def _check_cells(self) -> None:
        if self.grid.axes is not None and [len(axis) for axis in self.grid.axes] != self.grid.counts:
            raise MeshError(f"{_size_in_words(self.grid.counts)}, but another number of coordinates.")


def check_memory_for(counts: Sequence[int]) -> None:
    """Raises if a grid with so many points along its axes is too large to be a mesh."""
    needed = _BYTES_A_POINT * math.prod(counts)
    if hasattr(os, "sysconf") and needed > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"):
        raise MeshError(
            f"{_size_in_words(counts)}. As a mesh they need {needed / 2**30:.0f} GiB, which is more "
            "memory than there is. A gradient of point data with fit=1 needs no mesh."
        )


def _size_in_words(counts: Sequence[int]) -> str:
    return f"Its grid has {' x '.join(map(str, counts))} points"


def curvilinear(points: Array, grid: Grid) -> Record:
    """A grid that lists its points. It may close on itself, as round an aerofoil."""
    if len(points) != math.prod(grid.counts):
        raise MeshError(f"{_size_in_words(grid.counts)}, but lists {len(points)}.")
    pieces = np.full(len(points), ANY_PIECE, dtype=np.int32)
    return Record.from_blocks(points, [(cell_type(grid), _cell_table(grid))], grid=grid, pieces=pieces)


def is_plain_grid(record: Record) -> bool:
    """Whether its axes tell all about its geometry."""
    has_ghosts = GHOSTS in record.point_data or GHOSTS in record.cell_data
    return isinstance(record, GridRecord) and record.grid.axes is not None and not has_ghosts


def of_lines(axes: Sequence[Array]) -> GridRecord:
    """The rectilinear grid with up to three axes, of which the first runs fastest."""
    lines = (*axes, *[np.zeros(1)] * (3 - len(axes)))
    return GridRecord(Grid(tuple(end for line in lines for end in (0, len(line) - 1)), lines))


def with_axes(record: Record, axes: Sequence[Array]) -> Record:
    """The same data on another rectilinear grid."""
    other = record.changed(grid=of_lines(axes).grid)
    vars(other).pop("points", None)
    return other


def cell_type(grid: Grid) -> str:
    return ("vertex", "line", "quad", "hexahedron")[sum(count > 1 for count in grid.counts)]


def image_offsets(extent: Sequence[int], spacing: Sequence[float]) -> list[Array]:
    """Of an image's points from its origin, along each of its own axes."""
    return [spacing[a] * np.arange(extent[2 * a], extent[2 * a + 1] + 1) for a in range(3)]


def crossings(axes: Sequence[Array]) -> Array:
    """The points of a grid with these three axes."""
    z, y, x = np.meshgrid(*axes[::-1], indexing="ij", copy=False)
    return np.stack([x, y, z], axis=-1).reshape(-1, 3)


def _cell_table(grid: Grid) -> Array:
    counts = np.array(grid.counts)
    strides = np.cumprod([1, *counts[:2]])[counts > 1]
    numbers = np.arange(counts.prod(), dtype=np.int32 if counts.prod() < 2**31 else np.int64)
    firsts = numbers.reshape(counts[::-1])[tuple(slice(max(n - 1, 1)) for n in counts[::-1])]
    steps = (_CORNERS[: 2 ** len(strides), : len(strides)] @ strides).astype(numbers.dtype)
    return np.asarray(firsts.reshape(-1, 1) + steps)
