"""The numbers that sum a field up: integrals, fluxes, distances and extremes."""

import math
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._callbacks import join_rows
from .._base._functions import Function
from .._mesh import domain_of, find_piece
from ._links import links_of
from ._space import points_for
from ._storage import Storage


def integral(u: Storage, where: Any) -> Array:
    """A number for each row of the field."""
    space, rows = u._space, u._rows()
    if where is None:
        return u._communicator.sum(_core.field_integral(space._core, rows))
    are_cells, chosen = find_piece(domain_of(space.mesh), where, takes_cells=True)
    if not are_cells:
        return _over_facets(u, chosen)[:, 0]
    measures = domain_of(space.mesh).cell_measures[chosen]
    return np.asarray(u._communicator.sum(_core.cell_means(space._core, rows)[:, chosen] @ measures))


def flux(u: Storage, where: Any) -> Any:
    domain = domain_of(u._space.mesh)
    width = (u._shape or (1,))[-1]
    if width not in (domain.dim, 3):  # Files give a plane model three components. Its normals have two.
        raise ValueError(
            f"The field has shape {u._shape}, but a flux in {domain.dim}D needs a last axis of {domain.dim} "
            "components."
        )
    facets = domain.boundary_facets if where is None else find_piece(domain, where, takes_cells=False)[1]
    if not np.isin(facets, domain.boundary_facets).all():
        raise ValueError("where has facets inside the mesh, which have no outward normal.")
    integrals = join_rows(_over_facets(u, facets)[:, 1:], u._parts)
    products = integrals.reshape(*u._shape[:-1], width, domain.dim)
    return np.einsum("...ii", products[..., : domain.dim, :])[()]


def _over_facets(u: Storage, facets: Array) -> Array:
    """Each of two ranks gives half for a facet that they share."""
    shared = np.intersect1d(facets, links_of(u._space.mesh).interface_facets()[0])
    whole, again = (_core.facet_integrals(u._space._core, u._rows(), chosen) for chosen in (facets, shared))
    return u._communicator.sum(whole - again / 2)


def distance(u: Storage, function: Function) -> float:
    space, dim = u._space, u._space.mesh.dim

    def squares(arguments: Array) -> Array:
        difference = join_rows(arguments[dim:], u._parts) - function(arguments[:dim])
        return np.asarray((np.abs(difference) ** 2).sum(axis=0, keepdims=True))

    n = points_for(space, 2 * space.degree + 6)
    return math.sqrt(
        u._communicator.sum(_core.integrate(space._core, squares, [(space._core, u._rows())], n))
    )


def extremes(u: Storage) -> tuple[Any, Any]:
    if u._parts > 1:
        raise TypeError("A complex field has no least or largest value. Use u.real, u.imag or abs(u).")
    largest = u._communicator.max(_core.cell_ranges(u._space._core, u._rows()).max(axis=1, initial=-np.inf))
    high, low = largest.reshape(2, *u._shape)
    return 0.0 - low, high
