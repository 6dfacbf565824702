"""Exact integrals of two fields whose meshes are refinements of one mesh."""

from .. import _core
from .._base._callbacks import real_rows
from .._mesh import Ancestry, domain_of
from ._space import Space, points_for
from ._storage import Storage, from_rows


def projected(u: Storage, space: Space) -> Storage | None:
    """None if the meshes are not related."""
    if (ancestries := _ancestries(u._space, space)) is None:
        return None
    n = max(points_for(own, u._space.degree + space.degree) for own in (u._space, space))
    rows = _core.project_across(u._space._core, ancestries[0], u._rows(), space._core, ancestries[1], n)
    return None if rows is None else from_rows(space, rows, u._shape)


def distance(u: Storage, v: Storage) -> float | None:
    """The same for the L2 distance."""
    if (ancestries := _ancestries(u._space, v._space)) is None:
        return None
    degree, parts = max(u._space.degree, v._space.degree), max(u._parts, v._parts)
    n = max(points_for(own._space, 2 * degree) for own in (u, v))
    for own in (u, v):
        own._require_untraced()
    first, second = (real_rows(own._coefficients.reshape(-1, own._space.size), parts) for own in (u, v))
    return _core.distance_across(
        u._space._core, ancestries[0], first.copy(), v._space._core, ancestries[1], second.copy(), n
    )


def _ancestries(*spaces: Space) -> list[Ancestry] | None:
    domains = [domain_of(space.mesh) for space in spaces]
    if all(domain.ancestry is None for domain in domains) or any(
        domain.has_polytopes or domain.communicator.size > 1 for domain in domains
    ):
        return None
    return [domain.ancestry or Ancestry.of_roots(domain.n_cells) for domain in domains]
