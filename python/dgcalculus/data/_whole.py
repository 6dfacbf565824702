"""The steps on a mesh that reach beyond it if it is one rank's part."""

import functools
from collections.abc import Callable

from .._base._arguments import Array
from .._mesh import Mesh, domain_of
from ._derivatives import Derivatives, Method, differentiate
from ._geometry import of_domain
from ._sites import Sites

#: From real values (places, components) to their derivatives.
Engine = Callable[[Array, Method], Derivatives]


def sites_of(mesh: Mesh, at: str, labels: Array | None) -> Sites:
    """A mesh keeps those that have no regions, for further arrays."""
    domain = domain_of(mesh)
    if labels is not None:
        return Sites(of_domain(domain), at, labels)
    if at not in domain.sites:
        domain.sites[at] = Sites(of_domain(domain), at)
    sites: Sites = domain.sites[at]
    return sites


@functools.singledispatch
def engine_of(mesh: Mesh, at: str, labels: Array | None) -> Engine:
    """`mpi` registers its parts."""
    return functools.partial(differentiate, sites_of(mesh, at, labels))
