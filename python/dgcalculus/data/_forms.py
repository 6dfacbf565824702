"""What the core needs of each type of cell: its own gradient at its nodes, and a rule for its moments."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from .._base._arguments import Array
from .._formats import Rows
from .._formats._cell_types import ALIASES, CELL_TYPES, NUMBERS, TYPES

_MEAN = -1  # among a piece's nodes, the mean of the cell's
_PRISMS = {"wedge": 3, "penta_prism": 5, "hexa_prism": 6}
#: The linear type whose nodes are the first of a longer one's, by a word in that one's name.
_CORNERS = {"wedge": "wedge", "pyramid": "pyramid", "hexahedron": "hexahedron", "tetra": "tetra"}
_CORNERS |= {"quad": "quad", "triangle": "triangle", "line": "line", "curve": "line"}


class Form(NamedTuple):
    """The core's ``CellForm``, which explains the members."""

    corners: Rows
    corner_weights: Array
    pieces: Rows
    weights: Array
    shapes: Array


def core_rows(starts: Array, items: Array) -> Rows:
    return Rows(np.asarray(starts, np.intp), np.asarray(items, np.int32))


NO_ROWS = core_rows(np.zeros(1), np.zeros(0))


@functools.lru_cache(256)
def form_of(name: str, width: int) -> Form:
    """For cells of one of VTK's types, with `width` nodes."""
    base, pieces = _pieces(name, width)
    weights, shapes = _rule(base)
    if name == "convex_point_set":  # It has no faces. Its nodes stand for its volume.
        weights, shapes = np.ones(1), np.r_[np.ones((1, 1)), np.zeros((3, 1))]
    lists = _corners(name, width)
    rows = Rows.sized([len(terms) for terms in lists], np.array([node for terms in lists for node in terms]))
    table = Rows.of(pieces)
    return Form(
        core_rows(rows.starts, rows.items),
        np.array([weight for terms in lists for weight in terms.values()], dtype=float),
        core_rows(table.starts, table.items),
        weights,
        np.ascontiguousarray(shapes),
    )


def _pieces(name: str, width: int) -> tuple[str, list[list[int]]]:
    """A type that the calculus has, and the nodes of each piece of that type."""
    if name in CELL_TYPES:
        return name, [list(range(width))]
    if name in ALIASES:
        return ALIASES[name][0], [ALIASES[name][1]]
    if name in _PRISMS:
        n = _PRISMS[name]
        return "hexahedron", [[0, k, k + 1, 0, n, n + k, n + k + 1, n] for k in range(1, n - 1)]
    ring = list(range(width))
    if name == "quadratic_polygon":  # Its corners come first.
        ring = [k // 2 + k % 2 * (width // 2) for k in ring]
    fan = "triangle", [[_MEAN, a, b] for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
    known = {
        "pyramid": ("hexahedron", [[0, 1, 2, 3, 4, 4, 4, 4]]),
        "polygon": fan,
        "quadratic_polygon": fan,
        "poly_line": ("line", [[k, k + 1] for k in range(width - 1)]),
        "triangle_strip": ("triangle", [[k + k % 2, k + 1 - k % 2, k + 2] for k in range(width - 2)]),
        "polyhedron": ("tetra", []),
        "convex_point_set": ("tetra", [[k] for k in range(width)]),
    }
    if name in known:
        return known[name]
    linear = next(kind for word, kind in _CORNERS.items() if word in name.lower())
    return _pieces(linear, TYPES[NUMBERS[linear]].size)


@functools.cache
def _rule(name: str) -> tuple[Array, Array]:
    """The weights, and the shape functions and their derivatives (points, 1 + dim, nodes)."""
    kind = CELL_TYPES[name]
    dim = kind.dim
    if kind.order == 1 and not kind.is_cube and dim > 1:  # Of degree 3, with the fewest points.
        outer = (dim + 3) ** 2 / (4 * (dim + 1) * (dim + 2))
        points = np.r_[np.full((1, dim), 1 / (dim + 1)), (1 + 2 * np.eye(dim + 1, dim)) / (dim + 3)]
        weights = np.r_[1 - (dim + 1) * outer, np.full(dim + 1, outer)]
    else:
        nodes, line = np.polynomial.legendre.leggauss(2 + kind.order)
        points = np.array(list(itertools.product((nodes + 1) / 2, repeat=dim)))
        weights = np.prod(list(itertools.product(line, repeat=dim)), axis=1)
        for r in range(1, dim * (not kind.is_cube)):  # A simplex is a collapsed cube.
            rest = 1 - points[:, :r].sum(axis=1)
            points[:, r] *= rest
            weights *= rest
    points = np.pad(points, ((0, 0), (0, 3 - dim)))
    return weights, np.stack(
        [kind.values(points), *(kind.derivatives(points, r) for r in range(dim))], axis=1
    )


def _corners(name: str, width: int) -> list[dict[int, float]]:
    """For each node and direction, the weights of the other nodes' rises. Some types have none."""
    if name in CELL_TYPES:
        kind = CELL_TYPES[name]
        tables = [kind.derivatives(kind.nodes, r).round(12) for r in range(kind.dim)]
        return [
            {other: weight for other, weight in enumerate(table[node]) if weight and other != node}
            for node in range(width)
            for table in tables
        ]
    if name == "pyramid":
        base = [{other: 1.0} for k in range(4) for other in ((k + 1) % 4, (k + 3) % 4, 4)]
        return [*base, {0: 1, 2: -1}, {1: 1, 3: -1}, dict.fromkeys(range(4), 1)]
    if name in _PRISMS:
        n = _PRISMS[name]
        ends = [(k - k % n + (k + 1) % n, k - k % n + (k - 1) % n, (k + n) % width) for k in range(width)]
        return [{other: 1} for others in ends for other in others]
    if name == "polygon":
        return [{(k + step) % width: 1} for k in range(width) for step in (1, -1)]
    return []
