"""From a mesh to a record."""

import numpy as np

from .._formats import Record
from .._formats._record import blank, in_3d
from ._domain import Domain


def to_record(domain: Domain, *, names: bool) -> Record:
    """With the `names`, the named facets follow the cells."""
    blocks = [(name, rows) for name, rows in domain.cells.items() if len(rows)]
    cell_data = {name: np.asarray(values) for name, values in domain.cell_data.items()}
    cell_sets = dict(domain.regions) if names else {}
    facets = np.unique(np.concatenate([np.arange(0, dtype=np.int32), *domain.named_facets.values()]))
    if names and facets.size:
        rows = domain.facet_points(facets)
        blocks.append((("vertex", "line", "triangle", "quad")[rows.shape[1] - 1], rows))
        for name, members in domain.named_facets.items():
            cell_sets[name] = np.r_[
                cell_sets.get(name, facets[:0]), domain.n_cells + np.searchsorted(facets, members)
            ]
        for name, values in cell_data.items():
            filler = blank(values, len(rows))
            cell_data[name] = np.concatenate(
                [values, np.zeros_like(filler, values.dtype) if filler.dtype != values.dtype else filler]
            )
    return Record.from_blocks(
        in_3d(domain.points),
        blocks,
        point_data={name: np.asarray(values) for name, values in domain.point_data.items()},
        cell_data=cell_data,
        components=domain.components,
        point_sets=dict(domain.point_sets) if names else {},
        cell_sets=cell_sets,
    )
