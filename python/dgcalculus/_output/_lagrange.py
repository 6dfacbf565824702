"""Fields as VTK's Lagrange cells, each with points of its own, so that the degree and the jumps survive."""

from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._functions import join_rows
from .._calculus import Field, core_of, parts_of, rows_of
from .._formats._cell_types import CELL_TYPES
from .._formats._lattices import LAGRANGE, lattice
from .._mesh import domain_of


def lagrange_cells(fields: dict[str, Field]) -> tuple[Array, list[tuple[str, Array]], dict[str, Array]]:
    """Points (n, dim), blocks of cells, and each field's values, shape (n, ...)."""
    mesh = next(iter(fields.values())).space.mesh
    degree = max(field.space.degree for field in fields.values())
    points: list[Array] = []
    blocks = []
    values: dict[str, list[Array]] = {name: [] for name in fields}
    for group, (name, cells) in enumerate(domain_of(mesh).cells.items()):
        if not len(cells):
            continue
        kind = CELL_TYPES[name]
        order = max(degree, kind.order)
        indices = lattice(kind.dim, kind.is_cube, order)
        xi = np.pad(indices / order, ((0, 0), (0, 3 - kind.dim)))
        for key, field in fields.items():
            samples = _core.sample_cells(core_of(field.space), rows_of(field), group, xi)
            values[key].append(join_rows(samples[mesh.dim :], parts_of(field)).T.reshape(-1, *field.shape))
        x = samples[: mesh.dim].T
        first = sum(map(len, points)) + len(xi) * np.arange(len(cells))[:, None]
        nodes = _right_handed(indices, x.reshape(len(cells), len(xi), -1), kind)
        blocks.append((LAGRANGE[kind.dim, kind.is_cube], first + nodes))
        points.append(x)
    return np.concatenate(points), blocks, {name: np.concatenate(parts) for name, parts in values.items()}


def _right_handed(indices: Array, x: Array, kind: Any) -> Array:
    """The nodes of each cell, mirrored where the cell is. VTK gives a mirrored cell a negative volume."""
    plain = np.arange(len(indices))
    if kind.dim == 1:
        return plain
    # The affine map that fits the nodes best has the cell's handedness.
    slopes = np.linalg.pinv(indices - indices.mean(axis=0)) @ (x - x[:, :1])
    place = {tuple(node): i for i, node in enumerate(indices.tolist())}
    mirrored = [place[j, i, *rest] for i, j, *rest in indices.tolist()]
    return np.where(np.linalg.det(slopes)[:, None] < 0, mirrored, plain)
