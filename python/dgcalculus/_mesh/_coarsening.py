"""Carries names and data over to a coarsened mesh."""

from typing import Any

import numpy as np

from .._base._arguments import Array
from .._base._names import index_set
from ._ancestry import NONE
from ._cells import CellBlock, by_type
from ._domain import Domain
from ._refinement import inherited_regions


def coarsen(domain: Domain, marked: Any) -> Domain:
    cells = (
        np.arange(domain.n_cells) if marked is None else index_set(marked, "marked", domain.n_cells, "cell")
    )
    named = np.concatenate([np.empty(0, np.int32), *domain.named_facets.values()])
    if domain.ancestry is None:
        replacements, facet_points = np.full(domain.n_cells, NONE), domain.facet_points(named)
    else:
        replacements, facet_points = domain.core.coarsen(domain.ancestry, cells.astype(np.int32), named)
    blocks, places = _coarse_cells(domain, replacements)
    firsts = np.concatenate([block.parents for block in blocks])
    is_kept = _kept_points(domain, blocks)
    numbers = np.cumsum(is_kept) - 1
    tables = {name: numbers[rows] for name, rows, _ in blocks} if domain.ancestry else domain.cells
    coarse = Domain.from_tables(domain.points[is_kept], tables, domain.periodic, domain.precision)

    facet_points = numbers[facet_points].reshape(-1, domain.facet_points(named[:0]).shape[1])
    ends = np.cumsum([len(facets) for facets in domain.named_facets.values()], dtype=int)
    coarse.attach(
        dict(zip(domain.named_facets, np.split(facet_points, ends), strict=False)),
        inherited_regions(domain, firsts),
        {name: numbers[points[is_kept[points]]] for name, points in domain.point_sets.items()},
        {name: np.asanyarray(values)[is_kept] for name, values in domain.point_data.items()},
        {name: _merge(values, firsts, places, domain) for name, values in domain.cell_data.items()},
        domain.components,
        None if domain.materials is None else domain.materials[firsts],
    )
    if domain.merged is not None:
        coarse.merged = numbers[domain.merged[is_kept]]
    if (old := domain.ancestry) is not None:
        own = replacements[firsts]
        ancestry = old.pruned(np.where(own == NONE, old.of_cells[firsts], old.parents[own]))
        if len(ancestry.parents):
            coarse.ancestry = ancestry._replace(nodes=numbers[ancestry.nodes].astype(np.int32))
    return coarse


def _coarse_cells(domain: Domain, replacements: Array) -> tuple[list[CellBlock], Array]:
    """The blocks, whose `parents` are each cell's first fine cell, and the coarse cell of each fine one."""
    cells = np.arange(domain.n_cells)
    keys = np.where(replacements == NONE, -1 - cells, replacements)
    _, first_of_key, key_of_cell = np.unique(keys, return_index=True, return_inverse=True)
    firsts = first_of_key[key_of_cell]
    blocks, start = [], 0
    for name, rows in domain.groups:
        own = np.flatnonzero((firsts == cells)[start : start + len(rows)])
        coarse, ancestors = rows[own], replacements[start + own]
        if domain.ancestry is not None:
            coarse[ancestors != NONE] = domain.ancestry.nodes[ancestors[ancestors != NONE], : rows.shape[1]]
        blocks.append(CellBlock(name, coarse, start + own))
        start += len(rows)
    blocks = by_type(blocks) if domain.ancestry else blocks
    places = np.empty(domain.n_cells, dtype=int)
    order = np.concatenate([block.parents for block in blocks])
    places[order] = np.arange(len(order))
    return blocks, places[firsts]


def _kept_points(domain: Domain, blocks: list[CellBlock]) -> Array:
    """All but those that only the fine cells use. So the points of the mesh that was never refined stay."""
    is_kept = np.ones(domain.n_points, dtype=bool)
    if domain.ancestry is not None:
        for _, rows in domain.groups:
            is_kept[rows] = False
        for block in blocks:
            is_kept[block.rows] = True
    return is_kept


def _merge(data: Any, firsts: Array, places: Array, domain: Domain) -> Array:
    """Real and complex data keep their integral. Labels of any other type come from the first fine cell."""
    values = np.asanyarray(data)
    merged: Array = values[firsts]
    if values.dtype.kind in "fc":
        measures = domain.cell_measures
        shares = measures / np.bincount(places, measures)[places]
        changes = np.zeros(merged.shape, values.dtype)
        with np.errstate(invalid="ignore"):  # Equal infinities differ by nothing.
            differences = np.where(values == merged[places], 0, np.ma.filled(values - merged[places], 0))
        np.add.at(changes, places, (differences.T * shares).T)
        merged += changes
    return merged
