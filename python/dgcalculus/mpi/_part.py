"""One rank's cells."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._arguments import Array, read_only
from .._formats._guessing import points_in_use
from .._mesh import Mesh
from .._points import Points
from ._labels import as_whole
from ._ranks import Ranks

if TYPE_CHECKING:
    from ._links import Links


class Part(Mesh):
    """The cells that one rank owns, as `distribute` and `from_parts` return them. There may be none.

    Its counts, arrays and cell numbers are those of this rank. A point where parts meet is in each of them.
    """

    _team: Ranks
    _links: "Links"
    _point_ids: Array
    _cell_ids: Array
    _whole: Mesh | None = None  # on rank 0, once it is known

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        raise TypeError("A part is made by dgcalculus.mpi.distribute or dgcalculus.mpi.from_parts.")

    @classmethod
    def _make(
        cls, team: Ranks, points: Array, cells: dict[str, Array], periodic: tuple[bool, ...], labels: Array
    ) -> "Part":
        """All ranks have the same keys in `cells`. The part is not ready before `_connect`."""
        from ._links import Links

        part = cls.__new__(cls)
        used = points_in_use(points, list(cells.values()))
        boxes = np.array(
            team.allgather([used.min(axis=0, initial=np.inf), used.max(axis=0, initial=-np.inf)])
        )
        part._bounds = np.column_stack([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])
        part._adopt(points, cells, periodic, as_whole(labels, part._bounds))
        part._team, part._links = team, Links(team, part, labels)
        return part

    def _connect(self, point_ids: Array, cell_ids: Array) -> None:
        """Replaces what a mesh works out from its own cells by what holds for the whole."""
        team = self._team
        self._point_ids, self._cell_ids = read_only(point_ids), read_only(cell_ids)
        self._boundary_facets = self._links.cut.boundary
        self._density_degree = team.agree("the geometry", self._density_degree)
        self._is_curved = bool(team.agree("the geometry", self._is_curved))
        probes = team.allgather(self._probe if self.n_cells else None)
        if not self.n_cells:
            self._probe = next(probe for probe in probes if probe is not None)

    @property
    def global_point_ids(self) -> Array:
        """The number of each point in the whole mesh, read-only."""
        return self._point_ids

    @property
    def global_cell_ids(self) -> Array:
        """The number of each cell in the whole mesh, read-only."""
        return self._cell_ids

    def locate(self, x: Any, y: Any = None, z: Any = None) -> Any:
        """The cell of this part at each point, or -1. One rank may call it alone."""
        if self.n_cells:
            return super().locate(x, y, z)
        return np.full(Points(self.dim, x, y, z).shape, -1)[()]

    def __repr__(self) -> str:
        return f"<Part on rank {self._team.rank} of {self._team.size}, {super().__repr__()[6:]}"
