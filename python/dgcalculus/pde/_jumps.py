"""What DWDG and LDG add to the integrals over cells: one-sided gradients, the penalty, and upwinding."""

import itertools
from typing import Any

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._calculus import Pieces, Space, core_of, derivative_matrix, gradient
from .._mesh import domain_of
from ._coefficients import Coefficient, Part
from ._linear import Matrix
from ._places import Place, check_on_boundary
from ._terms import Terms

SIDES = {"dwdg": ("plus", "minus"), "ldg": ("plus",)}
_LEAST_BLOCK = 16  # coefficients a cell
_LARGE_BLOCK = 25  # From here on, a block's arithmetic outweighs a call of NumPy.


def discontinuous_system(
    terms: Terms,
    method: str,
    penalty: float,
    diffusion: Coefficient,
    advection: Coefficient,
    essential: list[Place],
) -> tuple[Matrix, Array]:
    mesh = terms.space.mesh
    essential = [piece for place in essential for piece in _on_facets(place, method)]
    penalties = _cell_penalties(terms, penalty, diffusion)

    def jumps(facets: Array, value: Coefficient) -> tuple[Matrix, Array]:
        def run(part: Part) -> tuple[Array, Array, Array, Array]:
            values, rows, columns, load = _core.jump_terms(
                terms.unknowns, facets, penalties, advection.core(), value.core(part), terms.n
            )
            end = 0 if part is np.imag else len(values)  # Only the load is complex.
            return values[:end], rows[:end], columns[:end], load

        return terms.facets(run, value)

    interior = np.setdiff1d(np.arange(mesh.n_facets, dtype=np.int32), domain_of(mesh).boundary_facets)
    parts = [jumps(interior, Coefficient(0, "0", mesh))]
    parts += [jumps(place.facets, place.on_facets("value")) for place in essential]
    if not diffusion.is_zero:
        parts.append(_diffusion(terms, SIDES[method], diffusion, essential))
    matrices, loads = zip(*parts, strict=True)
    return sum(matrices[1:], matrices[0]), sum(loads[1:], loads[0])


def _on_facets(place: Place, method: str) -> list[Place]:
    """The condition with facets alone, which in 1D its vertices are."""
    mesh, none = place.mesh, place.points[:0]
    places = [Place(mesh, place.name, place.condition, place.facets, none)] if len(place.facets) else []
    if len(place.points) and mesh.cell_dim > 1:
        raise ValueError(
            f'{place.name} is on single vertices, but method="{method}" takes values on facets alone. '
            'Use method="continuous".'
        )
    if len(place.points):
        facets = domain_of(mesh).core.find_facets(domain_of(mesh).renumber(place.points).astype(np.int32))
        for facet, value in zip(facets, place.values("value", mesh.points[place.points].T), strict=True):
            places.append(Place(mesh, place.name, type(place.condition)(value), facet[None], none))
    for piece in places:
        check_on_boundary(piece, f'method="{method}"')
    return places


def _cell_penalties(terms: Terms, penalty: float, diffusion: Coefficient) -> Array:
    """The penalty times the mean diffusion over the cell's measure."""
    mesh = terms.space.mesh
    if penalty == 0 or diffusion.is_zero:
        return np.zeros(mesh.n_cells)
    cells = _core.Unknowns(core_of(Space(mesh, 0)), False)
    trace = diffusion.core(lambda rows: rows[:: mesh.dim + 1].mean(axis=0, keepdims=True))
    measures = _core.cell_load(cells, terms.one.core(), terms.n)
    return np.asarray(penalty * _core.cell_load(cells, trace, terms.n) / measures / measures)


def _diffusion(
    terms: Terms, sides: tuple[str, ...], diffusion: Coefficient, essential: list[Place]
) -> tuple[Matrix, Array]:
    """The mean over the sides of (diffusion grad_g u, grad_0 w). A subscript is the boundary value."""
    space, axes = terms.space, range(terms.space.mesh.dim)

    def mass(component: int) -> Matrix:
        matrix = terms.cells(reaction=diffusion.core(lambda rows: rows[component, None] / len(sides)))
        return _without_noise(matrix)

    if diffusion.components == 1:
        masses = dict.fromkeys(zip(axes, axes, strict=True), mass(0))
    else:
        masses = {pair: mass(k) for k, pair in enumerate(itertools.product(axes, axes))}
    zero = Pieces((place.name, 0, place.facets) for place in essential)
    data = Pieces((f"{place.name}.value", place.condition.value, place.facets) for place in essential)
    matrix: Any = 0
    load: Any = 0
    for side in sides:
        slopes = [derivative_matrix(space, a, side=side, boundary=zero) for a in axes]
        lifted = gradient(0, space, side=side, boundary=data, accuracy=terms.n).coefficients
        for a in axes:
            weights = {b: masses[a, b] for b in axes if (a, b) in masses}
            flux: Any = sum(_product(weight, slopes[b], space) for b, weight in weights.items())
            matrix = matrix + _product(slopes[a].T.tocsr(), flux, space)
            given: Any = sum(weight @ lifted[b] for b, weight in weights.items())
            load = load - slopes[a].T @ given
    return matrix, load


def _product(left: Matrix, right: Matrix, space: Space) -> Matrix:
    """Where each pair of cells has a full block, as on mapped cells, a product by blocks is the faster."""
    size, rest = divmod(space.size, space.mesh.n_cells)
    if rest or size < _LEAST_BLOCK or left.nnz < space.size * size / 2:
        return left @ right
    first, second = (matrix.tobsr((size, size)) for matrix in (left, right))
    product: Any = sparse.csr_array(first @ second if size < _LARGE_BLOCK else _by_blas(first, second))
    product.eliminate_zeros()
    return product  # type: ignore[no-any-return]


def _by_blas(left: Any, right: Any) -> Any:
    """The product of two block matrices. SciPy's multiplies the blocks in plain loops."""
    count = len(left.indptr) - 1
    lengths = np.diff(right.indptr)[left.indices]
    firsts = np.repeat(np.arange(len(lengths)), lengths)
    seconds = (right.indptr[left.indices] - np.cumsum(lengths) + lengths)[firsts] + np.arange(len(firsts))
    rows = np.repeat(np.arange(count), np.diff(left.indptr))[firsts]
    keys, targets = np.unique(rows * count + right.indices[seconds], return_inverse=True)
    blocks = np.zeros((len(keys), *left.blocksize), np.result_type(left.dtype, right.dtype))
    for target, a, b in zip(targets.tolist(), firsts.tolist(), seconds.tolist(), strict=True):
        blocks[target] += left.data[a] @ right.data[b]
    starts = np.searchsorted(keys, count * np.arange(count + 1))
    indices = (array.astype(left.indptr.dtype) for array in (keys % count, starts))
    return sparse.bsr_array((blocks, *indices), shape=left.shape)


def _without_noise(matrix: Matrix) -> Matrix:
    """Drops the rounding errors off the diagonal, which would fill in every product."""
    scale = np.repeat(np.abs(matrix.diagonal()), np.diff(matrix.indptr))
    matrix.data[np.abs(matrix.data) <= 1e-14 * scale] = 0
    matrix.eliminate_zeros()
    return matrix
