"""From a record's cells of any type to those that a mesh has."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base._arguments import Array, listing, warn
from .._core import MeshError
from .._formats import Record
from .._formats._cell_types import ALIASES, CELL_TYPES
from .._formats._lattices import LAGRANGE, cube_nodes, lattice, order_of, positions
from .._formats._record import DEGREES, groups_of

_SHAPES = {name: shape for shape, name in LAGRANGE.items()} | {"line4": (1, False)}
_BY_ORDER = {
    (kind.dim, kind.is_cube and kind.dim > 1, kind.order): name
    for name, kind in CELL_TYPES.items()
    if name not in ("quad8", "hexahedron20")
}


class Block(NamedTuple):
    name: str
    rows: Array
    parents: Array  #: The record's cell that each is, or is a piece of.


def simple_blocks(record: Record, cells: Array) -> Iterator[Block]:
    """The cells under the mesh's names for them, where it has any. Some are cut into several."""
    degrees = record.cell_data[DEGREES].astype(np.int64) if DEGREES in record.cell_data else None
    for name, members in record.blocks(
        cells, None if degrees is None else np.unique(degrees, axis=0, return_inverse=True)[1].ravel()
    ):
        rows = record.cells.table(members)
        size = rows.shape[1]
        shape = _SHAPES.get(name.replace("BEZIER", "LAGRANGE"))
        pieces = np.arange(size)[None]
        if name in ALIASES:
            name, pieces = ALIASES[name][0], np.array([ALIASES[name][1]])
        elif name == "polygon" and size in (3, 4):
            name = ("triangle", "quad")[size - 3]
        elif name in ("poly_line", "triangle_strip"):
            name, width = ("line", 2) if name == "poly_line" else ("triangle", 3)
            pieces = np.arange(size - width + 1)[:, None] + np.arange(width)
        elif shape and ("BEZIER" not in name or size == len(lattice(*shape, 1))):
            orders = degrees[members[0], : shape[0]].tolist() if degrees is not None and shape[1] else None
            name, pieces = _lagrange(record.points, rows, name, shape, orders)
        else:
            yield Block(name, rows, members)
            continue
        yield Block(name, rows[:, pieces].reshape(-1, pieces.shape[1]), np.repeat(members, len(pieces)))


def mesh_blocks(record: Record, cells: Array) -> list[Block]:
    """One block a type. Raises for a type that a mesh cannot have."""
    blocks = list(simple_blocks(record, cells))
    for name, rows, parents in blocks:
        if name not in CELL_TYPES:
            raise MeshError(
                f"Cell {parents[0]}, with {rows.shape[1]} points, has the type {name!r}, which is not "
                "supported. "
                f"The types are {listing(CELL_TYPES, 'and')}, and Lagrange cells of those shapes."
            )
    return by_type(blocks)


def by_type(blocks: list[Block]) -> list[Block]:
    """The cells keep their order within each type, and the types that of their first cells."""
    merged = []
    for name in dict.fromkeys(block.name for block in blocks if len(block.rows)):
        same = [block for block in blocks if block.name == name]
        if len(same) > 1:
            parents = np.concatenate([block.parents for block in same])
            order = np.argsort(parents, kind="stable")
            same = [Block(name, np.concatenate([block.rows for block in same])[order], parents[order])]
        merged += same
    return sorted(merged, key=lambda block: block.parents[0])


def uncollapsed(block: Block) -> Iterator[Block]:
    """Formats with one type of cell store a triangle or a tetrahedron as a cube with repeated corners."""
    name, rows, parents = block
    if name not in ("quad", "hexahedron"):
        yield block
        return
    repeats = np.zeros(rows.shape, dtype=bool)
    for later, earlier in ((k, j) for k in range(rows.shape[1]) for j in range(k)):
        repeats[:, later] |= rows[:, later] == rows[:, earlier]
    counts = rows.shape[1] - repeats.sum(axis=1)
    simplex, size = ("triangle", 3) if name == "quad" else ("tetra", 4)
    chosen = counts == size
    if name == "quad":
        chosen &= (rows[:, 0] != rows[:, 2]) & (rows[:, 1] != rows[:, 3])
    for same in groups_of(chosen):
        if chosen[same[0]]:
            yield Block(simplex, rows[same][~repeats[same]].reshape(-1, size), parents[same])
        else:
            yield block if len(same) == len(rows) else Block(name, rows[same], parents[same])


def _lagrange(
    points: Array, rows: Array, name: str, shape: tuple[int, bool], orders: list[int] | None
) -> tuple[str, Array]:
    """The type, and the nodes of each piece.

    Past order 2, the pieces are the linear cells between the nodes.
    """
    dim, is_cube = shape
    if not orders or np.prod(np.add(orders, 1)) != rows.shape[1]:
        order = order_of(dim, is_cube, rows.shape[1])
        if order is None:
            return name, np.arange(rows.shape[1])[None]
        orders = [order] * dim
    nodes = cube_nodes(orders) if is_cube else lattice(dim, False, orders[0])
    if len(set(orders)) == 1 and orders[0] <= 2:
        name = _BY_ORDER[dim, is_cube, orders[0]]
        return name, positions(nodes, np.rint(orders[0] * CELL_TYPES[name].nodes[:, :dim]).astype(int))[None]
    linear = _BY_ORDER[dim, is_cube, 1]
    if dim > 1:
        _warn_if_curved(
            points[rows],
            CELL_TYPES[linear].values(np.pad(nodes / orders, ((0, 0), (0, 3 - dim)))),
            max(orders),
        )
    firsts = np.indices(orders).reshape(dim, -1).T
    if is_cube:
        return linear, positions(nodes, firsts[:, None] + lattice(dim, True, 1))
    # In the sums of the last indices, the simplex is order >= y0 >= y1 >= y2, which Kuhn's paths tile.
    paths = np.array(
        [
            np.cumsum([np.zeros(dim, int), *steps], axis=0)
            for steps in itertools.permutations(np.eye(dim, dtype=int))
        ]
    )
    indices = -np.diff((firsts[:, None, None] + paths).reshape(-1, dim + 1, dim), axis=2, append=0)
    return linear, positions(nodes, indices[(indices >= 0).all(axis=(1, 2))])


def _warn_if_curved(x: Array, weights: Array, order: int) -> None:
    """`weights` interpolate from the corners to the nodes."""
    misses = np.abs(weights @ x[:, : weights.shape[1]] - x).max(axis=(1, 2))
    curved = misses > 1e-3 * np.ptp(x, axis=1).max(axis=1)
    if curved.any():
        warn(
            f"{curved.sum()} cells of order {order} are curved. They are taken as straight between their "
            "nodes."
        )
