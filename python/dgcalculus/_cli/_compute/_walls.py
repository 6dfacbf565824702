"""The order of the places along the wall of a plane flow."""

from typing import NamedTuple

import numpy as np

from ..._base._arguments import Array
from ..._base._sparse import to_csr
from ..._records import NUMBERS, Record
from ...data._internal import Quantity, is_by_cell

#: Places lie in a plane of the coordinates if they leave it by less than this part of their extent.
_FLAT = 1e-6


class Wall(NamedTuple):
    order: Array  #: Of the result's rows, with -1 between the wall's pieces.
    places: Array  #: Of those on the picture's axis.
    label: str


def along_wall(surface: Record, quantity: Quantity) -> Wall | None:
    """Over a coordinate if no piece turns back along it, and else over the length. A 3D wall has none."""
    places = quantity.places
    assert places is not None
    positions, volume = quantity.rows(places.positions), places.volume
    spans, own = np.ptp(volume.positions[volume.counted], axis=0), np.ptp(positions, axis=0)
    in_plane = spans > _FLAT * spans.max()
    if in_plane.sum() > 2 or (own[~in_plane] > _FLAT * spans.max()).any():
        return None
    pieces = _chains(surface, is_by_cell(quantity), positions)
    if pieces is None:
        return None
    order = np.concatenate([np.r_[-1, piece] for piece in pieces])[1:]
    for axis in np.argsort(-own)[: np.count_nonzero(in_plane)]:
        steps = [np.diff(positions[piece, axis]) / spans.max() for piece in pieces]
        if all((step > _FLAT).all() or (step < -_FLAT).all() for step in steps):
            return Wall(order, positions[order, axis], "xyz"[axis])
    steps_along = (
        np.linalg.norm(np.diff(positions[order], axis=0), axis=1) * (order[1:] >= 0) * (order[:-1] >= 0)
    )
    start = ", ".join(
        f"{x if abs(x) > _FLAT * spans.max() else 0:.4g}" for x in positions[order[0]][in_plane]
    )
    return Wall(order, np.r_[0, np.cumsum(steps_along)], f"length along the wall, from ({start})")


def _chains(surface: Record, by_cell: bool, positions: Array) -> list[Array] | None:
    """Of facets or points that follow one another. Each starts at an end, or else at its least x."""
    from scipy.sparse import coo_array, csgraph

    cells = surface.cells
    if by_cell:
        incidence = to_csr((np.ones(len(cells.items)), cells.items, cells.starts), surface.n_points)
        graph = (incidence @ incidence.T).tocsr()
        degrees = np.diff(graph.indptr) - 1
    else:
        firsts, is_curved = cells.starts[:-1], surface.types == NUMBERS["line3"]
        firsts, is_curved = firsts[cells.sizes > 1], is_curved[cells.sizes > 1]
        starts = np.r_[firsts, firsts[is_curved] + 1]
        ends = np.r_[firsts + 1 + is_curved, firsts[is_curved] + 2]
        links = coo_array(
            (np.ones(len(starts)), (cells.items[starts], cells.items[ends])), (len(positions),) * 2
        )
        graph = (links + links.T).tocsr()
        degrees = np.diff(graph.indptr)
    if degrees.max() > 2:
        return None
    labels = csgraph.connected_components(graph, directed=False)[1]
    ranked = np.lexsort((positions[:, 0], degrees, labels))
    heads = ranked[np.unique(labels[ranked], return_index=True)[1]]
    return [
        csgraph.depth_first_order(graph, head, directed=False)[0]
        for head in heads
        if degrees[head] or by_cell
    ]
