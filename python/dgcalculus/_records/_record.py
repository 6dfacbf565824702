"""What a file holds at one time."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array, first_of
from .._core import MeshError
from ._cell_types import DIMENSIONS, NUMBERS, SIZES, TYPES

DEGREES = "HigherOrderDegrees"  #: Of Lagrange cells, along each direction.
GHOSTS = "vtkGhostType"
DUPLICATE = 1
_ABSENT_CELL = DUPLICATE | 8 | 32  # Another piece owns it, finer cells cover it, or it is hidden.
_HIDDEN_POINT = 2

#: In `Record.pieces`, a point that may repeat any other.
ANY_PIECE = -1


@dataclass(frozen=True, eq=False)
class Rows:
    """Lists of any lengths. Row i is ``items[starts[i]:starts[i + 1]]``."""

    starts: Array
    items: Array

    @classmethod
    def of(cls, table: Any) -> "Rows":
        """From an array (n, k)."""
        array = np.asarray(table)
        return cls(np.arange(len(array) + 1) * (array.shape[1] if len(array) else 0), array.ravel())

    @classmethod
    def sized(cls, sizes: Any, items: Array) -> "Rows":
        return cls(np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]), items)

    @classmethod
    def chain(cls, parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        none = np.zeros(0, dtype=np.int64)
        sizes = np.concatenate([none, *(part.sizes for part in parts)])
        return cls.sized(sizes, np.concatenate([none, *(part.items for part in parts)]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    def with_items(self, items: Array) -> "Rows":
        return Rows(self.starts, items)

    def take(self, rows: Array) -> "Rows":
        sizes = self.sizes[rows]
        return Rows.sized(sizes, self.items[ranges(self.starts[rows], sizes)])

    def table(self, rows: Array) -> Array:
        """Some rows of one length, in ascending order, as an array (n, k)."""
        size = self.starts[rows[0] + 1] - self.starts[rows[0]]
        if rows[-1] - rows[0] + 1 == len(rows):
            return self.items[self.starts[rows[0]] : self.starts[rows[-1] + 1]].reshape(len(rows), size)
        return np.asarray(self.items[self.starts[rows, None] + np.arange(size)])


def ranges(starts: Array, lengths: Array) -> Array:
    """``start, start + 1, ...`` for each start and length in turn."""
    return np.asarray(np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum()))


class Polyhedra(NamedTuple):
    faces: Rows  #: The points of each face.
    cells: Rows  #: The faces of each cell. Other types of cell have none.


#: What a field may do on a part of the boundary, in the order of the core's `ConditionKind`.
CONDITION_KINDS = ("unknown", "value", "written value", "normal derivative", "mirror", "layer side", "cyclic")


class Condition(NamedTuple):
    #: One of the `CONDITION_KINDS`, or "closure" for a normal derivative that is none of the field's.
    kind: str
    #: A row a face, for the kinds that have values. With "unknown", they are what the solver used.
    values: Array | None = None


class Patch(NamedTuple):
    """A part of a finite volume mesh's boundary."""

    name: str
    faces: Rows  #: The vertices round each.
    conditions: dict[str, Condition]  #: By the name of the cell data.
    partners: Rows | None = None  #: Of cyclic faces.
    is_oriented: bool = False  #: Whether the vertices turn about the outward normal.
    is_wedge: bool = False


class UnusedNodes(NamedTuple):
    """Some programs make a quadratic cell linear by its type alone. Its further nodes then hold no data."""

    cells: Rows  #: As the file has them.
    between: Array  #: (n, 3): each such point, and two corners whose middle it is.


class Grid(NamedTuple):
    """How the points of a structured file lie. The first index runs fastest."""

    extent: tuple[int, ...]  #: The first and the last index along each of three axes.
    axes: tuple[Array, ...] | None = None  #: The coordinates, if the lines are parallel to the axes.
    image: dict[str, tuple[float, ...]] | None = None  #: Origin, Spacing and Direction, if they are even.

    @property
    def counts(self) -> list[int]:
        """Of the points along each axis."""
        return [self.extent[2 * a + 1] - self.extent[2 * a] + 1 for a in range(3)]


@dataclass(eq=False)
class Record:
    """Points, cells of every type and dimension, and their arrays and names, all in the file's order."""

    points: Array  #: (n, 1 to 3), in the file's precision
    types: Array  #: VTK's number for each cell, as uint8
    cells: Rows  #: The points of each cell, in VTK's order.
    point_data: dict[str, Array] = field(default_factory=dict)
    cell_data: dict[str, Array] = field(default_factory=dict)
    field_data: dict[str, Array] = field(default_factory=dict)
    #: The names of an array's components, where the file gives them.
    components: dict[str, list[str]] = field(default_factory=dict)
    #: The cell data that have a value at each node of each cell, with the shape (cells, nodes, ...).
    nodal: set[str] = field(default_factory=set)
    point_sets: dict[str, Array] = field(default_factory=dict)
    cell_sets: dict[str, Array] = field(default_factory=dict)
    #: Named facets that are not among the cells, by their vertices.
    facet_sets: dict[str, Rows] = field(default_factory=dict)
    #: For an array of the cells' group numbers, the names of each (dimension, number).
    labels: dict[str, dict[tuple[int, int], list[str]]] = field(default_factory=dict)
    #: What such files usually hold, and a record has no place for. Anything unusual gets a warning instead.
    left_out: list[str] = field(default_factory=list)
    file_format: str | None = None  #: Of the file that it was read from.
    step: int = 0  #: The number of the step that was read.
    time: float | None = None
    times: Sequence[float] = ()  #: Those of all the file's steps.
    #: The piece of each point, if there are several. A point may repeat one of another piece.
    pieces: Array | None = None
    grid: Grid | None = None
    polyhedra: Polyhedra | None = None
    unused_nodes: UnusedNodes | None = None
    #: A number for each cell, if the file declares materials in another way than by an array.
    materials: Array | None = None
    patches: list[Patch] = field(default_factory=list)

    @classmethod
    def from_blocks(cls, points: Array, blocks: Iterable[tuple[str, Any]], **more: Any) -> "Record":
        """Each block is the name of a type, and the points of its cells as an array (n, k) or as `Rows`."""
        named = [(name, rows if isinstance(rows, Rows) else Rows.of(rows)) for name, rows in blocks]
        numbers = np.array([NUMBERS[name] for name, _ in named], dtype=np.uint8)
        types = np.repeat(numbers, [len(rows) for _, rows in named]) if named else numbers
        return cls(points, types, Rows.chain([rows for _, rows in named]), **more)

    def changed(self, **fields: Any) -> "Record":
        """A copy with other values for some fields."""
        other = copy.copy(self)
        vars(other).update(fields)
        return other

    @property
    def n_points(self) -> int:
        return len(self.points)

    @property
    def n_cells(self) -> int:
        return len(self.types)

    @property
    def dims(self) -> Array:
        """The dimension of each cell."""
        return np.asarray(DIMENSIONS[self.types])

    def blocks(self, cells: Array, key: Array | None = None) -> Iterator[tuple[str, Array]]:
        """Splits ascending cell numbers by type, size and `key`, in the order in which those first appear."""
        keys = self.cells.sizes[cells].astype(np.int64) * 256 + self.types[cells]
        if key is not None:
            keys = keys * (key.max(initial=0) + 1) + key[cells]
        for members in groups_of(keys):
            yield TYPES[self.types[cells[members[0]]]].name, cells[members]

    def present(self, *, hidden_points: bool = True) -> Array:
        """A mask of the cells that count. Ghosts and hidden ones do not, nor those at `hidden_points`."""
        mask = self.types != 0
        if GHOSTS in self.cell_data:
            mask &= self.cell_data[GHOSTS].ravel().astype(np.uint8) & _ABSENT_CELL == 0
        if hidden_points and (hidden := self.hidden_points()) is not None:
            places = np.flatnonzero(hidden[self.cells.items])
            mask[np.searchsorted(self.cells.starts, places, side="right") - 1] = False
        return np.asarray(mask)

    def hidden_points(self) -> Array | None:
        """A mask, if the file marks points."""
        marks = self.point_data.get(GHOSTS)
        return None if marks is None else np.asarray(marks.ravel().astype(np.uint8) & _HIDDEN_POINT != 0)

    def check(self) -> "Record":
        """Raises unless the parts fit together, which a reader need not notice of a damaged file."""
        self._check_cells()
        self._check_arrays()
        return self

    def _check_cells(self) -> None:
        starts, nodes, count = self.cells.starts, self.cells.items, len(self.points)
        if self.points.ndim != 2:
            raise MeshError("It has no table of points.")
        if len(self.cells) != len(self.types) or starts[0] != 0 or starts[-1] != len(nodes):
            raise MeshError("The types, the offsets and the points of its cells differ in number.")
        if len(self.types):
            self._check_sizes()
        if len(nodes) and nodes.view(f"u{nodes.itemsize}").max() >= count:  # Negative ones turn large.
            place = np.argmax((nodes < 0) | (nodes >= count))
            hint = " Are the indices 1-based?" if nodes[place] == count else ""
            raise MeshError(
                f"cells[{np.searchsorted(starts, place, side='right') - 1}] refers to point {nodes[place]}, "
                f"but there are {count} points.{hint}"
            )

    def _check_arrays(self) -> None:
        for item, arrays, sets, size in (
            ("point", self.point_data, self.point_sets, self.n_points),
            ("cell", self.cell_data, self.cell_sets, self.n_cells),
        ):
            for name, array in arrays.items():
                if array.shape[:1] != (size,):
                    raise MeshError(
                        f"The array {name!r} has shape {array.shape}, but there are {size} {item}s."
                    )
            for name, members in sets.items():
                if (wrong := first_of(members[(members < 0) | (members >= size)])) is not None:
                    raise MeshError(
                        f"The set {name!r} refers to {item} {wrong}, but there are {size} {item}s."
                    )

    def _check_sizes(self) -> None:
        sizes = self.cells.sizes
        types = self.types[:1] if self.types.min() == self.types.max() else self.types
        if (cell := first_of(np.flatnonzero(DIMENSIONS[types] == -2))) is not None:
            raise MeshError(f"Cell {cell} has the type {self.types[cell]}, which VTK does not define.")
        wanted = SIZES[types]
        if (cell := first_of(np.flatnonzero(((sizes != wanted) & (wanted > 0)) | (sizes < 0)))) is not None:
            raise MeshError(
                f"Cell {cell} is a {TYPES[self.types[cell]].name!r}, but has {sizes[cell]} points."
            )


def groups_of(keys: Array) -> list[Array]:
    """The places of each distinct key, in the order in which the keys first appear."""
    if not len(keys) or keys.min() == keys.max():
        return [np.arange(len(keys))] if len(keys) else []
    order = np.argsort(keys, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(keys[order])) + 1), key=lambda places: places[0])


def blank(like: Array, count: int) -> Array:
    """Rows for the places where an array has no value: NaN, or empty text."""
    shape = (count, *like.shape[1:])
    if like.dtype.kind not in "biufc":
        return np.full(shape, "", dtype=like.dtype)
    return np.full(shape, np.nan, dtype=like.dtype if like.dtype.kind in "fc" else float)


def in_3d(points: Array) -> Array:
    return points if points.shape[1] == 3 else np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
