"""One rank's cells."""

from typing import Any

import numpy as np

from .._base._arguments import Array, read_only
from .._calculus import Links, links_of
from .._mesh import Domain, Mesh, Piece, Points, as_mesh, domain_of, is_plain, runs_of
from .._records import points_in_use
from ..data._internal import Engine, engine_of
from ._labels import as_whole
from ._links import PartLinks
from ._ranks import Ranks


class Part(Mesh):
    """The cells that one rank owns, as `distribute` and `from_parts` return them. There may be none.

    Its counts, arrays and cell numbers are those of this rank. A point where parts meet is in each of them.
    """

    _ranks: Ranks
    _links: PartLinks
    _point_ids: Array
    _cell_ids: Array
    _labels: Array
    _whole: Mesh | None = None  # on rank 0, once it is known

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        raise TypeError("A part is made by dgcalculus.mpi.distribute or dgcalculus.mpi.from_parts.")

    @classmethod
    def _make(
        cls,
        communicator: Ranks,
        points: Array,
        cells: dict[str, Array],
        periodic: tuple[bool, ...],
        labels: Array,
        precision: float,
    ) -> "Part":
        """All ranks have the same keys in `cells`. The part is not ready before `_connect`."""
        used = points_in_use(points, list(cells.values()))
        boxes = np.array(
            communicator.allgather([used.min(axis=0, initial=np.inf), used.max(axis=0, initial=-np.inf)])
        )
        bounds = np.column_stack([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])
        names = {name for given, rows in cells.items() for name, _ in runs_of(given, rows)}
        plain = is_plain(points.shape[1], set().union(*communicator.allgather(names)))
        whole = as_whole(labels, bounds, is_plain=plain)
        domain = Domain(points, cells, periodic, whole, max(communicator.allgather(precision)))
        domain.bounds, domain.communicator, domain.is_plain = bounds, communicator, plain
        part = as_mesh(domain, cls)
        part._ranks, part._links = communicator, PartLinks(communicator, domain, labels)
        part._labels = labels
        return part

    def _connect(self, point_ids: Array, cell_ids: Array) -> None:
        """Replaces what a mesh works out from its own cells by what holds for the whole."""
        communicator, domain = self._ranks, domain_of(self)
        self._point_ids, self._cell_ids = read_only(point_ids), read_only(cell_ids)
        domain.boundary_facets = self._links.partition_interface.boundary
        self._links.cell_ids = cell_ids
        domain.determinant_degree = communicator.agree("the geometry", domain.determinant_degree)
        domain.is_curved = bool(communicator.agree("the geometry", domain.is_curved))
        probes = communicator.allgather(domain.probe if self.n_cells else None)
        if not self.n_cells:
            domain.probe = next(probe for probe in probes if probe is not None)

    @property
    def global_point_ids(self) -> Array:
        """The number of each point in the whole mesh, read-only."""
        return self._point_ids

    @property
    def global_cell_ids(self) -> Array:
        """The number of each cell in the whole mesh, read-only."""
        return self._cell_ids

    def locate(self, x: Any, y: Any = None, z: Any = None) -> Any:
        """Find the cell of this part at each point. One rank may call it alone.

        Parameters
        ----------
        x, y, z : array_like
            The coordinates, as many as the mesh has. They broadcast.

        Returns
        -------
        ndarray of int
            It has the points' shape, and -1 for a point in none of this part's cells.

        Examples
        --------
        >>> part = mpi.distribute(dg.Mesh.box(0, 1, 4))
        >>> print(part.locate(2))
        -1
        """
        if self.n_cells:
            return super().locate(x, y, z)
        return np.full(Points(self.dim, x, y, z).shape, -1)[()]

    def __repr__(self) -> str:
        return f"<Part on rank {self._ranks.rank} of {self._ranks.size}, {super().__repr__()[6:]}"


def part_of(communicator: Ranks, piece: Piece) -> Part:
    points, facts = piece.on_points, piece.facts
    part = Part._make(
        communicator,
        points["own", "x"],
        piece.cells,
        tuple(facts["periodic"]),
        points["own", "labels"],
        facts["precision"],
    )
    part._connect(points["own", "ids"], piece.on_cells["own", "ids"])
    piece.attach_to(domain_of(part))
    return part


def piece_of_part(part: Part) -> Piece:
    return Piece.of(part, part._labels, part.global_point_ids, part.global_cell_ids)


@links_of.register
def _(mesh: Part) -> Links:
    return mesh._links


@engine_of.register
def _(mesh: Part, at: str, labels: Array | None) -> Engine:
    return mesh._links.engine(at, labels)
