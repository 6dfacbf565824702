"""Carries names and data over to a refined mesh."""

from typing import Any

import numpy as np

from .._base._arguments import Array
from .._base._names import index_set
from ._domain import Domain


def refine(domain: Domain, marked: Any) -> Domain:
    if marked is not None:
        marked = index_set(marked, "marked", domain.n_cells, "cell").astype(np.int32)
    named = np.concatenate([np.empty(0, np.int32), *domain.named_facets.values()])
    points, cells, parents, sources, weights, pieces, wholes = domain.core.refine(marked, named)
    widths = {name: block.shape[1] for name, block in domain.cells.items()}
    blocks = {name: block.reshape(-1, widths[name]) for name, block in zip(widths, cells, strict=True)}
    fine = Domain.from_arrays(points, blocks, domain.periodic)
    sources, weights = (array.reshape(-1, max(widths.values())) for array in (sources, weights))
    pieces = pieces.reshape(-1, domain.facet_points(named[:0]).shape[1])
    fine.attach(
        {name: pieces[np.isin(wholes, facets)] for name, facets in domain.named_facets.items()},
        {name: np.isin(parents, region) for name, region in domain.regions.items()},
        domain.point_sets,
        {name: _interpolate(values, sources, weights) for name, values in domain.point_data.items()},
        {name: np.asanyarray(values)[parents] for name, values in domain.cell_data.items()},
    )
    if domain.merged is not None:
        fine.merged = np.concatenate([domain.merged, np.arange(domain.n_points, fine.n_points)])
    return fine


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
