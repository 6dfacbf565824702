"""Carries names and data over to a refined mesh."""

from typing import Any

import numpy as np

from .._base._arguments import Array
from .._base._names import index_set
from .._records import CELL_TYPES, ranges
from ._ancestry import NONE, Ancestry
from ._cells import CellBlock, by_type
from ._domain import Domain


def refine(domain: Domain, marked: Any) -> Domain:
    if marked is not None:
        marked = index_set(marked, "marked", domain.n_cells, "cell").astype(np.int32)
    named = np.concatenate([np.empty(0, np.int32), *domain.named_facets.values()])
    points, cells, parents, sources, weights, pieces, wholes, step, cut = domain.core.refine(marked, named)
    width = max(rows.shape[1] for _, rows in domain.groups)
    step = Ancestry(*step[:3], step[3].reshape(-1, width))
    blocks, first, given = [], 0, 0
    for (name, coarse), nodes in zip(domain.groups, cells, strict=True):
        rows = nodes.reshape(-1, coarse.shape[1])
        own = parents[first : first + len(rows)]
        ancestors = np.flatnonzero((cut >= given) & (cut < given + len(coarse)))
        models, nodes = coarse[cut[ancestors] - given], step.nodes[ancestors, : coarse.shape[1]]
        if domain.is_embedded and not CELL_TYPES[name].is_cube:
            rows = _turned_like(points, rows, coarse[own - given], domain.cell_dim)
            nodes = _turned_like(points, nodes, models, domain.cell_dim)
        # A cell that comes back has its points in the order that it had.
        step.nodes[ancestors, : coarse.shape[1]] = np.where(
            step.parents[ancestors, None] == NONE, models, nodes
        )
        blocks.append(CellBlock(name, rows, np.arange(first, first + len(rows))))
        first, given = first + len(rows), given + len(coarse)
    blocks = by_type(blocks)
    order = np.concatenate([block.parents for block in blocks])
    parents, step = parents[order], step._replace(of_cells=step.of_cells[order])
    fine = Domain.from_tables(
        points, {name: rows for name, rows, _ in blocks}, domain.periodic, domain.precision
    )
    if domain.core.has_hanging_nodes and not len(domain.core.open_seams()):
        fine.check_seams()  # Halves do not nest with thirds.

    if len(cut) or domain.ancestry is not None:
        fine.ancestry = (domain.ancestry or Ancestry.of_roots(domain.n_cells)).followed_by(step, parents, cut)
    sources, weights = (array.reshape(-1, width) for array in (sources, weights))
    pieces = pieces.reshape(-1, domain.facet_points(named[:0]).shape[1])
    fine.attach(
        {name: pieces[np.isin(wholes, facets)] for name, facets in domain.named_facets.items()},
        inherited_regions(domain, parents),
        domain.point_sets,
        {name: _interpolate(values, sources, weights) for name, values in domain.point_data.items()},
        {name: np.asanyarray(values)[parents] for name, values in domain.cell_data.items()},
        domain.components,
        None if domain.materials is None else domain.materials[parents],
    )
    if domain.merged is not None:
        fine.merged = np.concatenate([domain.merged, np.arange(domain.n_points, fine.n_points)])
    return fine


def _turned_like(points: Array, rows: Array, models: Array, dim: int) -> Array:
    """Simplices of a surface or a curve, with the direction of their parents."""

    def direction(cells: Array) -> Array:
        edges = points[cells[:, 1 : dim + 1]] - points[cells[:, :1]]
        return edges[:, 0] if dim == 1 else np.cross(edges[:, 0], edges[:, 1])

    mirrored = ((1, 0, 2), (0, 2, 1, 5, 4, 3))[dim - 1][: rows.shape[1]]
    return np.where(
        (direction(rows) * direction(models)).sum(axis=1, keepdims=True) < 0, rows[:, mirrored], rows
    )


def inherited_regions(domain: Domain, sources: Array) -> dict[str, Array]:
    """Those of a new mesh, each of whose cells is in the regions of one of these cells."""
    order, counts = np.argsort(sources, kind="stable"), np.bincount(sources, minlength=domain.n_cells)
    starts = np.cumsum(counts) - counts
    return {name: order[ranges(starts[cells], counts[cells])] for name, cells in domain.regions.items()}


def _interpolate(data: Any, sources: Array, weights: Array) -> Array:
    """Real and complex data follow the shape functions. Labels of any other type come from a nearest node."""
    values = np.asanyarray(data)
    new = values[sources[np.arange(len(sources)), weights.argmax(axis=1)]]
    if values.dtype.kind in "fc":
        new[...] = 0
        for nodes, factors in zip(sources.T, weights.T, strict=True):
            used = np.flatnonzero(factors)  # A NaN elsewhere in the cell must not spread.
            new[used] += (values[nodes[used]].T * factors[used]).T
    joined: Array = (np.ma if np.ma.isMaskedArray(values) else np).concatenate([values, new])
    return joined
