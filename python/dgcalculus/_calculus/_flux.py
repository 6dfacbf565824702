"""The options that choose the value on a facet: `side`, `gamma` and `boundary`."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .. import _core
from .._base import _arguments
from .._base._arguments import Array, choice, finite_numbers, is_number, show, without_column
from .._base._functions import Function
from .._base._names import Names
from .._mesh import Mesh, domain_of
from ._facets import POINTS_PER_CALL

SIDES = {**_arguments.SIDES, "broken": 0}


class Pieces(list[tuple[str, Any, Array]]):
    """A `boundary` whose facets are known: a name for messages, a value and the facets of each piece."""


class Flux:
    """The core's flux, in which prescribed facets have the value zero, and the data to add to that."""

    def __init__(self, mesh: Mesh, side: str, gamma: Any, boundary: Any) -> None:
        self._mesh = mesh
        number, penalty = SIDES[choice(side, "side", SIDES)], self._penalty(gamma)
        if side == "broken":
            if boundary is not None or penalty[0] or penalty[1] is not None:
                raise ValueError('The side "broken" has no facet term, so it takes no boundary and no gamma.')
            penalty = (-0.5, None)  # The mean less half of the jump is the cell's own value.
        pieces = () if boundary is None else pieces_of(mesh, boundary)
        flags = None
        if pieces:
            flags = np.zeros(mesh.n_facets, dtype=np.uint8)
            flags[np.concatenate([facets for _, _, facets in pieces])] = 1
        #: The name, the value and the facets of each piece of data that is not zero.
        self.data = [piece for piece in pieces if not (is_number(piece[1]) and piece[1] == 0)]
        self._arguments = (number, *penalty, flags)
        self.core = _core.Flux(*self._arguments)

    def key(self) -> Hashable:
        """The same for fluxes that give the same matrix."""
        return tuple(item.tobytes() if isinstance(item, np.ndarray) else item for item in self._arguments)

    def _penalty(self, gamma: Any) -> tuple[float, Array | None]:
        if type(gamma) is float and gamma == 0:
            return 0.0, None
        values = without_column(finite_numbers(gamma, "gamma", real=True))
        if values.ndim == 0:
            return float(values), None
        if values.shape != (self._mesh.n_facets,):
            raise ValueError(
                f"gamma has shape {values.shape}, but it must be a number, or one for each of the "
                f"{self._mesh.n_facets} rows of mesh.facets."
            )
        return 0.0, values.copy()

    def sample(self, shape: tuple[int, ...], n: int) -> tuple[Array, Array]:
        """The facets with data, and the data at their quadrature points, shape (components, points)."""
        blocks = [sample_piece(self._mesh, piece, "v", shape, n) for piece in self.data]
        return np.concatenate([facets for _, _, facets in self.data]), np.concatenate(blocks, axis=1)


def pieces_of(mesh: Mesh, boundary: Any, argument: str = "boundary") -> Pieces:
    """Those that have facets. Where names overlap, the last one holds."""
    if boundary is None:
        return Pieces()
    if isinstance(boundary, Pieces):
        given = list(boundary)
    elif isinstance(boundary, Mapping):
        given = [
            (f"{argument}[{key!r}]", value, _named(mesh, key, argument)) for key, value in boundary.items()
        ]
    else:
        given = [(argument, boundary, domain_of(mesh).boundary_facets)]
    pieces, is_free = Pieces(), np.ones(mesh.n_facets, dtype=bool)
    for name, value, facets in reversed(given):
        own = facets[is_free[facets]]
        is_free[own] = False
        if own.size:
            pieces.append((name, value, own))
    return pieces


def _named(mesh: Mesh, key: Any, argument: str) -> Array:
    domain = domain_of(mesh)
    named = Names(domain.named_facets)
    if key not in named:
        raise domain.unknown_name(argument, key, named)
    facets = np.intersect1d(named[key], domain.boundary_facets, assume_unique=True)
    nowhere, inside, outside = range(3)
    found = outside if facets.size else (inside if named[key].size else nowhere)
    if domain.communicator.agree("boundary", found, name=key) == inside:
        raise ValueError(f"{argument} has the name {show(key)}, but all of those facets lie inside the mesh.")
    return facets


def sample_piece(
    mesh: Mesh, piece: tuple[str, Any, Array], field: str, shape: tuple[int, ...], n: int
) -> Array:
    """Its data for a `field` of this shape, at the quadrature points: shape (components, points)."""
    name, value, facets = piece
    points = _core.boundary_points(domain_of(mesh).core, facets, n)
    function = Function(value, name, points, at_once=points.shape[1] <= POINTS_PER_CALL)
    starts = range(0, points.shape[1], POINTS_PER_CALL)
    values = np.concatenate([function(points[:, i : i + POINTS_PER_CALL]) for i in starts], axis=1)
    if function.shape != shape and function.size > 1:
        raise ValueError(f"{name} has shape {function.shape}, but {field} has shape {shape}.")
    return np.broadcast_to(values, (np.prod(shape, dtype=int), points.shape[1]))
