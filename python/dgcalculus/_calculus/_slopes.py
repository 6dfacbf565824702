"""What the limiter allows at the boundary, where the neighbours' means do not surround a cell's values."""

import weakref

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._mesh import Domain, Mesh, domain_of
from ._field import Field
from ._links import links_of
from ._operators import gradient, project
from ._space import points_for, unchecked_space

_KNOWN: weakref.WeakKeyDictionary[Domain, tuple[Array, Array]] = weakref.WeakKeyDictionary()


def widen_at_boundary(u: Field, levels: Array, ranges: Array, allowed: Array) -> None:
    """Makes the `allowed` ranges hold a plane through each mean, with the slope that the cells nearby share.

    That is the least of their slopes, less their spread. So a linear field stays as it is, and near a jump or
    a peak nothing is added.
    """
    mesh = u.space.mesh
    cells, centroids = _outer_cells(mesh)
    if not u._communicator.agree("limit", bool((ranges[:, cells] > allowed[:, cells]).any())):
        return
    slopes = _core.cell_means(u.space._core, gradient(u)._rows())
    extremes = np.concatenate([slopes, -slopes])
    for _ in range(2):  # One ring is as steep as a jump between its cells.
        extremes = links_of(mesh).largest_around(mesh, extremes)
    highest, minus_lowest = np.split(extremes[:, cells], 2)
    spread = highest + minus_lowest
    least = np.ascontiguousarray((highest + spread).clip(max=0) - (minus_lowest + spread).clip(max=0))
    reach = _core.plane_ranges(domain_of(mesh).core, cells, centroids, least)
    allowed[:, cells] = np.maximum(allowed[:, cells], levels[:, cells] + reach)


def _outer_cells(mesh: Mesh) -> tuple[Array, Array]:
    """Those with a vertex on the boundary, and their centroids."""
    domain = domain_of(mesh)
    if domain not in _KNOWN:
        flags = np.zeros((1, mesh.n_points))
        flags[0, domain.facet_points(domain.boundary_facets)] = 1
        cells = np.flatnonzero(links_of(mesh).largest_in_cells(mesh, flags)[0]).astype(np.int32)
        constants = unchecked_space(mesh, 0)
        centroids = project(lambda *x: x, constants, accuracy=points_for(constants, 2 * mesh.cell_dim))
        _KNOWN[domain] = cells, np.ascontiguousarray(centroids.coefficients[:, cells])
    return _KNOWN[domain]
