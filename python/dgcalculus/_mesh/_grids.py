"""The points and cells of intervals and boxes."""

import math
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, choice, finite_numbers, integer, show, without_column
from .._core import MAX_CELLS, MeshError
from .._records import CELL_TYPES
from ._arrays import check_counts, length
from ._domain import Domain

_CELLS = {1: ("line",), 2: ("triangle", "quad"), 3: ("tetra", "hexahedron")}


def interval_nodes(nodes: Any) -> Array:
    check_counts(nodes, range(length(nodes) - 1))
    x = without_column(finite_numbers(nodes, "nodes", real=True))
    if x.ndim == 2 and len(x) == 1:
        x = x[0]
    if x.ndim != 1 or len(x) < 2:
        raise MeshError(f"nodes has shape {x.shape}, but it must be a list of at least two numbers.")
    steps = np.sign(np.diff(x))
    wrong = np.flatnonzero((steps != steps[0]) | (steps == 0))
    if wrong.size:
        i = wrong[0]
        raise MeshError(
            f"nodes[{i + 1}] is {x[i + 1]} after nodes[{i}] = {x[i]}, but the nodes must strictly increase "
            "or strictly decrease."
        )
    return x


def box_lines(lower: Any, upper: Any, shape: Any, cell: Any) -> list[Array]:
    """The grid lines along each axis."""
    low = np.atleast_1d(finite_numbers(lower, "lower", real=True))
    high = np.atleast_1d(finite_numbers(upper, "upper", real=True))
    if low.ndim != 1 or low.shape != high.shape or not 1 <= len(low) <= 3:
        raise MeshError(
            f"lower is {show(lower)} and upper is {show(upper)}, but each needs the same 1, 2 or 3 numbers."
        )
    if (low >= high).any():
        a = int(np.argmax(low >= high))
        raise MeshError(f"upper[{a}] is {high[a]}, but it must be above lower[{a}], which is {low[a]}.")
    counts = list(shape) if np.iterable(shape) else [shape] * len(low)
    if len(counts) != len(low):
        raise MeshError(f"shape is {show(shape)}, but it must count the boxes along each of {len(low)} axes.")
    counts = [integer(count, f"shape[{a}]", 1, MAX_CELLS) for a, count in enumerate(counts)]
    per_box = 1 if CELL_TYPES[_cell_name(cell, len(low))].is_cube else math.factorial(len(low))
    if math.prod(counts) * per_box > MAX_CELLS:
        raise MeshError(f"shape is {show(shape)}, but a mesh holds at most {MAX_CELLS} cells.")
    return [np.linspace(a, b, count + 1) for a, b, count in zip(low, high, counts, strict=True)]


def grid(lines: list[Array], cell: str | None) -> tuple[Array, dict[str, Array]]:
    """Points and boxes are numbered with x running fastest. The cells of a box follow one another."""
    name = _cell_name(cell, len(lines))
    points, nodes = _core.grid([np.ascontiguousarray(line, dtype=float) for line in lines], name)
    return points, {name: nodes.reshape(-1, CELL_TYPES[name].n_nodes)}


def _cell_name(cell: Any, dim: int) -> str:
    return _CELLS[dim][0] if cell is None else choice(cell, f"cell, for a {dim}D box,", _CELLS[dim])


def box(lines: list[Array], cell: str | None, periodic: Any) -> Domain:
    """The grid, with names for the sides that are not periodic."""
    domain = Domain.from_arrays(*grid(lines, cell), periodic)
    facets = domain.boundary_facets
    corners = domain.points[domain.facet_points(facets)]
    for a, line in enumerate(lines):
        if domain.periodic[a]:
            continue
        for end, level in (("min", line.min()), ("max", line.max())):
            domain.named_facets["xyz"[a] + end] = facets[(corners[:, :, a] == level).all(axis=1)]
    return domain
