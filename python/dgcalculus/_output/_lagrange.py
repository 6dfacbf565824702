"""Fields as VTK's Lagrange cells, each with points of its own, so that the degree and the jumps survive.

A prism, a pyramid, a polygon or a polyhedron is cut into simplices for that.
"""

from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, warn
from .._base._callbacks import join_rows
from .._calculus import Field, core_of, parts_of, rows_of
from .._mesh import domain_of
from .._records import CELL_TYPES, LAGRANGE, MESH_TYPES, lattice


def lagrange_cells(fields: dict[str, Field]) -> tuple[Array, list[tuple[str, Array]], dict[str, Array]]:
    """Points (n, dim), blocks of cells, and each field's values, shape (n, ...)."""
    mesh = next(iter(fields.values())).space.mesh
    degree = max(field.space.degree for field in fields.values())
    points: list[Array] = []
    blocks = []
    count = 0  # of the points so far
    values: dict[str, list[Array]] = {name: [] for name in fields}
    curved, overlapping = domain_of(mesh).core.count_polytopes()
    if overlapping:
        warn(
            f"{overlapping} cells have no point from which all of their faces are seen, so the tetrahedra "
            "that stand for them in the file reach beyond them. at_vertices=True writes the cells themselves."
        )
    for group, (name, cells) in enumerate(domain_of(mesh).groups):
        if not len(cells):
            continue
        kind = MESH_TYPES[name]
        order = max(degree, kind.order) if name in CELL_TYPES or not curved else 2 * max(degree, 1)
        indices = lattice(kind.dim, kind.is_cube, order)
        xi = np.pad(indices / order, ((0, 0), (0, 3 - kind.dim)))
        for key, field in fields.items():
            samples = _core.sample_cells(core_of(field.space), rows_of(field), group, xi)
            values[key].append(join_rows(samples[mesh.dim :], parts_of(field)).T.reshape(-1, *field.shape))
        x = samples[: mesh.dim].T
        first = count + len(xi) * np.arange(len(x) // len(xi))[:, None]
        nodes = _right_handed(indices, x.reshape(len(first), len(xi), -1), kind, cells)
        blocks.append((LAGRANGE[kind.dim, kind.is_cube], first + nodes))
        points.append(x)
        count += len(x)
    return np.concatenate(points), blocks, {name: np.concatenate(parts) for name, parts in values.items()}


def _right_handed(indices: Array, x: Array, kind: Any, cells: Array) -> Array:
    """The nodes of each cell, mirrored where the cell is. VTK gives a mirrored cell a negative volume.

    On a surface they turn as the `cells` do, whose vertices the core has sorted if they are triangles.
    """
    plain = np.arange(len(indices))
    if kind.dim == 1:
        return plain
    # The affine map that fits the nodes best has the cell's handedness.
    derivatives = np.linalg.pinv(indices - indices.mean(axis=0)) @ (x - x[:, :1])
    place = {tuple(node): i for i, node in enumerate(indices.tolist())}
    mirrored = [place[j, i, *rest] for i, j, *rest in indices.tolist()]
    if kind.dim < x.shape[2]:
        is_odd = (cells[:, [0, 0, 1]] > cells[:, [1, 2, 2]]).sum(axis=1, keepdims=True) % 2
        return np.where(is_odd, mirrored, plain) if kind.n_vertices == 3 else plain
    return np.where(np.linalg.det(derivatives)[:, None] < 0, mirrored, plain)
