"""What DWDG and LDG add to the integrals over cells: one-sided gradients, the penalty, and upwinding."""

import itertools
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._communicator import SERIAL
from .._base._sparse import from_csr, to_csr
from .._calculus import (
    Flux,
    OwnRows,
    Pieces,
    Space,
    core_of,
    derivative_operator,
    gradient,
    links_of,
    unchecked_space,
)
from .._mesh import domain_of
from ._coefficients import Coefficient, PointFunction
from ._interface_terms import InterfaceTerms
from ._inverses import Matrix
from ._places import ConditionSites, check_on_boundary
from ._terms import EquationTerms

SIDES = {"dwdg": ("plus", "minus"), "ldg": ("plus",)}
_SMALL_BLOCK = 16  # Up to so many coefficients a cell, dense blocks are the faster even if mostly zero.


def discontinuous_system(
    terms: EquationTerms,
    in_cells: Matrix,
    method: str,
    penalty: float,
    diffusion: Coefficient,
    advection: Coefficient,
    essential: list[ConditionSites],
) -> tuple[OwnRows, Array]:
    """The whole matrix, and what the jumps add to the load."""
    mesh = terms.space.mesh
    essential = [piece for place in essential for piece in _on_facets(place, method)]
    penalties = _cell_penalties(terms, penalty, diffusion)

    def jumps(facets: Array, value: Coefficient) -> tuple[Matrix, Array]:
        def run(part: PointFunction) -> tuple[Array, Array, Array, Array]:
            values, rows, columns, load = _core.jump_terms(
                terms.unknowns, facets, penalties, advection.core(), value.core(part), terms.n
            )
            end = 0 if part is np.imag else len(values)  # Only the load is complex.
            return values[:end], rows[:end], columns[:end], load

        return terms.facets(run, value)

    communicator = domain_of(mesh).communicator
    outer = np.concatenate([domain_of(mesh).boundary_facets, links_of(mesh).interface_facets()[0]])
    parts = [jumps(np.setdiff1d(np.arange(mesh.n_facets, dtype=np.int32), outer), Coefficient(0, "0", mesh))]
    parts += [jumps(place.facets, place.on_facets("value")) for place in essential]
    matrix, load = sum((part for part, _ in parts), in_cells), np.asarray(sum(more for _, more in parts))
    interface = None if communicator is SERIAL else InterfaceTerms(terms.space, terms.n)
    count = communicator.agree("solve", 0 if diffusion.is_zero else 2 if diffusion.is_complex else 1)
    for part, factor in ((np.real, 1), (np.imag, 1j))[:count]:
        large, more = _diffusion(terms, SIDES[method], diffusion, essential, part, interface)
        large = large if factor == 1 else factor * large
        matrix, load = (
            matrix + large if matrix.nnz or matrix.dtype != large.dtype else large,
            load + factor * more,
        )
    if interface is None:
        return OwnRows.whole(matrix), load
    interface.add_jumps(penalties, advection)
    return interface.added_to(matrix), load


def _on_facets(place: ConditionSites, method: str) -> list[ConditionSites]:
    """The condition with facets alone, which in 1D its vertices are."""
    mesh, none = place.mesh, place.points[:0]
    places = (
        [ConditionSites(mesh, place.name, place.condition, place.facets, none)] if len(place.facets) else []
    )
    if len(place.points) and mesh.cell_dim > 1:
        raise ValueError(
            f'{place.name} is on single vertices, but method="{method}" takes values on facets alone. '
            'Use method="continuous".'
        )
    if len(place.points):
        facets = domain_of(mesh).core.find_facets(domain_of(mesh).renumber(place.points).astype(np.int32))
        for facet, value in zip(facets, place.values("value", mesh.points[place.points].T), strict=True):
            places.append(ConditionSites(mesh, place.name, type(place.condition)(value), facet[None], none))
    for piece in places:
        check_on_boundary(piece, f'method="{method}"')
    return places


def _cell_penalties(terms: EquationTerms, penalty: float, diffusion: Coefficient) -> Array:
    """The penalty times the mean diffusion over the cell's measure."""
    mesh = terms.space.mesh
    if penalty == 0 or diffusion.is_zero:
        return np.zeros(mesh.n_cells)
    cells = _core.DofMap(core_of(unchecked_space(mesh, 0)), False)
    size = np.abs if diffusion.is_complex else np.real
    trace = diffusion.core(lambda rows: size(rows[:: mesh.dim + 1]).mean(axis=0, keepdims=True))
    measures = _core.cell_load(cells, terms.one.core(), terms.n)
    return np.asarray(penalty * _core.cell_load(cells, trace, terms.n) / measures / measures)


def _diffusion(
    terms: EquationTerms,
    sides: tuple[str, ...],
    diffusion: Coefficient,
    essential: list[ConditionSites],
    part: PointFunction,
    interface: InterfaceTerms | None,
) -> tuple[Matrix, Array]:
    """The mean over the sides of (part(diffusion) grad_g u, grad_0 w). A subscript is the boundary value."""
    space, axes = terms.space, range(terms.space.mesh.dim)

    def mass(component: int) -> Matrix:
        matrix = terms.cells(reaction=diffusion.core(lambda rows: part(rows[component, None]) / len(sides)))
        return _without_noise(matrix)

    masses = [mass(k) for k in range(diffusion.components)]
    pairs = list(zip(axes, axes, strict=True) if len(masses) == 1 else itertools.product(axes, axes))
    weights = dict(zip(pairs, itertools.cycle(masses)))
    zero = Pieces((place.name, 0, place.facets) for place in essential)
    data = Pieces((f"{place.name}.value", place.condition.value, place.facets) for place in essential)
    fluxes = [Flux(space.mesh, side, 0.0, zero) for side in sides]
    lifted = [gradient(0, space, side=side, boundary=data, accuracy=terms.n).coefficients for side in sides]
    load: Any = np.zeros(space.size)
    if interface is not None:
        load = interface.add_diffusion(fluxes, weights, lifted, 1j if part is np.imag else 1)
        for weight in masses:
            weight.data[np.repeat(interface.is_near, np.diff(weight.indptr))] = 0
    else:
        for (side, own), a in itertools.product(zip(sides, lifted, strict=True), axes):
            if own.any():
                given: Any = sum(weights[a, b] @ own[b] for b in axes if (a, b) in weights)
                load = load - derivative_operator(space, a, side=side, boundary=zero).rmatvec(given)
    if not _has_sparse_blocks(space):
        rows = _core.gradient_form(
            core_of(space), [flux.core for flux in fluxes], list(map(from_csr, masses))
        )
        return to_csr(rows, space.size), load
    matrix: Any = 0
    for flux in fluxes:
        derivatives = [_own_derivative(space, a, flux) for a in axes]
        for a in axes:
            flow: Any = sum(weights[a, b] @ derivatives[b] for b in axes if (a, b) in weights)
            matrix = matrix + derivatives[a].T.tocsr() @ flow
    return matrix, load


def _own_derivative(space: Space, axis: int, flux: Flux) -> Matrix:
    """On a part, as if the mesh ended at the partition interface."""
    return to_csr(_core.derivative_matrix(core_of(space), axis, flux.core), space.size)


def _has_sparse_blocks(space: Space) -> bool:
    """On boxes along the axes, a mode's derivative has only the few modes of one line."""
    modes = space.size / max(space.mesh.n_cells, 1)
    return (
        modes > _SMALL_BLOCK
        and _own_derivative(space, 0, Flux(space.mesh, "plus", 0.0, None)).nnz < space.size * modes / 2
    )


def _without_noise(matrix: Matrix) -> Matrix:
    """Drops the rounding errors off the diagonal, which would fill in every product."""
    scale = np.repeat(np.abs(matrix.diagonal()), np.diff(matrix.indptr))
    matrix.data[np.abs(matrix.data) <= 1e-14 * scale] = 0
    matrix.eliminate_zeros()
    return matrix
