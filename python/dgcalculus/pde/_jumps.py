"""What DWDG and LDG add to the integrals over cells: one-sided gradients, the penalty, and upwinding."""

import itertools
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._sparse import from_csr, to_csr
from .._calculus import Flux, Pieces, Space, core_of, derivative_matrix, derivative_operator, gradient
from .._mesh import domain_of
from ._coefficients import Coefficient, PointFunction
from ._linear import Matrix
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
) -> tuple[Matrix, Array]:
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

    interior = np.setdiff1d(np.arange(mesh.n_facets, dtype=np.int32), domain_of(mesh).boundary_facets)
    parts = [jumps(interior, Coefficient(0, "0", mesh))]
    parts += [jumps(place.facets, place.on_facets("value")) for place in essential]
    matrix, load = sum((part for part, _ in parts), in_cells), sum(more for _, more in parts)
    if diffusion.is_zero:
        return matrix, np.asarray(load)
    large, more = _diffusion(terms, SIDES[method], diffusion, essential, np.real)
    if diffusion.is_complex:
        other, rest = _diffusion(terms, SIDES[method], diffusion, essential, np.imag)
        large, more = large + 1j * other, more + 1j * rest
    return matrix + large if matrix.nnz or matrix.dtype != large.dtype else large, load + more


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
    cells = _core.DofMap(core_of(Space(mesh, 0)), False)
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
    load: Any = np.zeros(space.size)
    for side in sides:
        lifted = gradient(0, space, side=side, boundary=data, accuracy=terms.n).coefficients
        if lifted.any():
            for a in axes:
                given: Any = sum(weights[a, b] @ lifted[b] for b in axes if (a, b) in weights)
                load = load - derivative_operator(space, a, side=side, boundary=zero).rmatvec(given)
    if not _has_sparse_blocks(space):
        fluxes = [Flux(space.mesh, side, 0.0, zero).core for side in sides]
        rows = _core.gradient_form(core_of(space), fluxes, [from_csr(weight) for weight in masses])
        return to_csr(rows, space.size), load
    matrix: Any = 0
    for side in sides:
        derivatives = [derivative_matrix(space, a, side=side, boundary=zero) for a in axes]
        for a in axes:
            flux: Any = sum(weights[a, b] @ derivatives[b] for b in axes if (a, b) in weights)
            matrix = matrix + derivatives[a].T.tocsr() @ flux
    return matrix, load


def _has_sparse_blocks(space: Space) -> bool:
    """On boxes along the axes, a mode's derivative has only the few modes of one line."""
    modes = space.size / space.mesh.n_cells
    return modes > _SMALL_BLOCK and derivative_matrix(space, 0, side="plus").nnz < space.size * modes / 2


def _without_noise(matrix: Matrix) -> Matrix:
    """Drops the rounding errors off the diagonal, which would fill in every product."""
    scale = np.repeat(np.abs(matrix.diagonal()), np.diff(matrix.indptr))
    matrix.data[np.abs(matrix.data) <= 1e-14 * scale] = 0
    matrix.eliminate_zeros()
    return matrix
