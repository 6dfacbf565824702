"""Splits rank 0's mesh."""

from typing import Any

import numpy as np

from .._base._arguments import Array, instance
from .._mesh import Mesh, as_data, domain_of
from ._labels import as_labels
from ._part import Part
from ._ranks import ranks_of

_FEWEST_CELLS_FOR_METIS = 8  # a rank


def distribute(mesh: Mesh | None, comm: Any = None) -> Part:
    """This rank's part of rank 0's `mesh`, with its share of the names and data. The others may pass None.

    METIS chooses parts of equal size with few facets between them. `comm` is ``MPI.COMM_WORLD`` by default.

    >>> part = mpi.distribute(dg.Mesh.box((0, 0), (1, 1), 4))
    >>> print(dg.project("x", dg.Space(part, 1)).integral().round(9))
    0.5
    """
    team = ranks_of(comm)
    with team.guard("distribute"):
        shares = None
        if team.rank == 0:
            whole = instance(mesh, "On rank 0, mesh", Mesh)
            if isinstance(whole, Part):
                raise ValueError("mesh is already one rank's part. Pass the whole mesh.")
            owners, labels = _partition(whole, team.size), as_labels(*domain_of(whole).core.origins())
            shares = [_share(whole, labels, owners == rank) for rank in range(team.size)]
        team.agree("distribute")
        share = team.comm.scatter(shares)
        part = Part._make(team, *share["geometry"])
        part._connect(*share["ids"])
        boundaries = {
            name: rows[domain_of(part).core.find_facets(rows.astype(np.int32)) >= 0]
            for name, rows in share["boundaries"].items()
        }
        domain_of(part).attach(boundaries, **share["data"])
        part._whole = mesh if team.rank == 0 else None
        return part


def _partition(mesh: Mesh, count: int) -> Array:
    """The rank of each cell."""
    if count == 1 or mesh.n_cells < _FEWEST_CELLS_FOR_METIS * count:
        return np.arange(mesh.n_cells) * min(count, mesh.n_cells) // mesh.n_cells
    try:
        import pymetis
    except ImportError as error:
        raise ModuleNotFoundError(
            'distribute needs PyMetis: pip install "dgcalculus[mpi]"', name="pymetis"
        ) from error
    return np.asarray(pymetis.part_graph(count, pymetis.CSRAdjacency(*domain_of(mesh).core.cell_graph()))[1])


def _share(mesh: Mesh, labels: Array, owned: Array) -> dict[str, Any]:
    """What one rank gets. Its points and cells keep their order."""
    masks = np.split(owned, np.cumsum([len(block) for block in mesh.cells.values()])[:-1])
    blocks = {name: block[mask] for (name, block), mask in zip(mesh.cells.items(), masks, strict=True)}
    used = np.zeros(mesh.n_points, dtype=bool)
    for block in blocks.values():
        used[block] = True
    points, cells = np.flatnonzero(used), np.flatnonzero(owned)
    numbers = np.cumsum(used) - 1
    point_data = as_data(mesh.point_data, "point_data", mesh.n_points, "point")
    cell_data = as_data(mesh.cell_data, "cell_data", mesh.n_cells, "cell")
    return {
        "geometry": (
            mesh.points[points],
            {name: numbers[block] for name, block in blocks.items()},
            mesh.periodic,
            labels[points],
        ),
        "ids": (points, cells),
        "boundaries": {name: numbers[rows[used[rows].all(axis=1)]] for name, rows in mesh.boundaries.items()},
        "data": {
            "regions": {name: np.isin(cells, members) for name, members in mesh.regions.items()},
            "point_sets": {name: np.isin(points, members) for name, members in mesh.point_sets.items()},
            "point_data": {name: values[points] for name, values in point_data.items()},
            "cell_data": {name: values[cells] for name, values in cell_data.items()},
        },
    }
