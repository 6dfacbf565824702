"""The derivative of a residual by the coefficients of its field."""

import itertools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._communicator import collective
from .._base._sparse import to_csr
from .._mesh import Mesh, domain_of
from ._facets import facets_of
from ._field import Field, wrap
from ._flux import Flux
from ._links import links_of
from ._own_rows import OwnRows
from ._space import Space
from ._tangents import Derivatives, Map, Trace, common_trace, maps_of, tangent_of
from ._traces import facet_maps
from ._unknowns import ProductSpace, unknowns_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_KEPT = 64


@collective
def jacobian(F: Callable[..., Any], u: Any) -> "tuple[Any, csr_array]":
    """A function of fields, and the sparse matrix of its derivatives.

    Parameters
    ----------
    F : callable
        It may use the operators, field arithmetic, `apply`, `diffusion`, `lift` and `flux_divergence`.
    u : Field or tuple of Field
        A tuple is one field with components. But if `F` takes an argument for each item, they are several
        unknowns, of any shapes and degrees.

    Returns
    -------
    value : Field or tuple of Field
        ``F(u)``. For several unknowns it stays a tuple.
    matrix : scipy.sparse.csr_array
        The derivatives of the coefficients of `value` by those of `u`, both flattened, with the blocks of
        several unknowns in order. On MPI parts each rank gets its own rows, with columns for the unknowns of
        all ranks in turn.

    Raises
    ------
    TypeError
        If `F` takes numbers out of a field that depends on `u`. It names the line.

    Examples
    --------
    >>> u = dg.Field(dg.Space(dg.Mesh.interval([0, 1, 2]), 0), [1, 3])
    >>> value, matrix = dg.jacobian(lambda u: dg.derivative(u**2, side="minus"), u)
    >>> matrix.toarray().round(9)
    array([[ 0.,  0.],
           [-2.,  6.]])
    """
    unknowns, fields = unknowns_of(u, F, "F")
    function = unknowns.taking_state(F, "F")
    values, rows = linearise(
        lambda state: unknowns.results(function(state), "F"), unknowns, unknowns.vector(fields), {}
    )
    return tuple(values) if len(values) > 1 else values[0], rows.with_global_columns()


def linearise(
    function: Callable[[Any], list[Field]],
    unknowns: ProductSpace,
    vector: Array,
    derivatives: Derivatives,
    *,
    is_weak: bool = False,
) -> tuple[list[Field], OwnRows]:
    """`function` takes the state. `derivatives` keeps the matrices of the operators for the next call.

    If it `is_weak`, the Jacobian is multiplied by the mass matrix.
    """
    if vector.dtype.kind == "c":
        raise TypeError("u is complex. For a Jacobian, write its real and imaginary parts as two components.")
    if len(derivatives) > _MOST_KEPT:  # A `gamma` that changes with time makes new ones at each step.
        derivatives.clear()
    first = _first_unknown(unknowns.mesh, unknowns.size)
    trace, traced = Trace(derivatives), []
    for i, field in enumerate(unknowns.fields(vector.copy())):
        maps = [
            _selection(own.space, first + own.place.start) for own in unknowns.components if own.unknown == i
        ]
        traced.append(wrap(field.space, field.coefficients, tangent_of(trace, maps, field.shape)))
    try:
        values = function(tuple(traced) if unknowns.are_apart else traced[0])
        tangents = [value._tangent for value in values]
        common_trace([traced[0]._tangent, *tangents])
    finally:
        trace.is_open = False
        if trace.fault is not None:
            raise trace.fault
    results = [
        (value.space, one)
        for value, own in zip(values, tangents, strict=True)
        for one in maps_of(own, value.shape).flat
    ]
    rows = _stacked(results, first, unknowns.size, is_weak=is_weak)
    return [wrap(value.space, value.coefficients) for value in values], rows


def derivative_rows(space: Space, fluxes: Sequence[Flux], is_wanted: Array) -> OwnRows:
    """The derivatives one below the other: along each axis for the first flux, then for the next.

    Only the cells of the mask `is_wanted` have entries. Those at the partition interface must be among them.
    """
    links, first = links_of(space.mesh), _first_unknown(space.mesh, space.size)
    ghosts, results = (own := _selection(space, first)).of_ghosts(links), []
    for flux, axis in itertools.product(fluxes, range(space.mesh.dim)):
        inside, across = links.derivative_blocks(space, axis, flux.core, is_wanted)
        results.append((space, own.after(inside) + ghosts.after(across)))
    return _stacked(results, first, space.size, is_weak=False)


def interface_jump_rows(space: Space, n: int, factors: Array) -> OwnRows:
    """The integrals over the partition interface of the own trace less the other, times each basis function
    and `factors`, which include the Jacobian determinant.
    """
    facets, first = facets_of(space.mesh, n), _first_unknown(space.mesh, space.size)
    derivatives = np.zeros((2, 2, facets.size))
    derivatives[:, 0, facets.shared] = factors, -factors
    (lifted,) = facet_maps(space, n, {(0, 0): derivatives}, [_selection(space, first)], 1)
    return _stacked([(space, lifted)], first, space.size, is_weak=True)


def _first_unknown(mesh: Mesh, size: int) -> int:
    return domain_of(mesh).communicator.numbering(size)[0]


def _selection(space: Space, first: int) -> Map:
    return Map([(1.0, None, _core.BlockMatrix.selection(space._core, first))])


def _stacked(results: Sequence[tuple[Space, Map]], first: int, size: int, *, is_weak: bool) -> OwnRows:
    rows, ghosts = _core.stack_blocks(
        [(space._core, one.terms) for space, one in results], first, size, is_weak
    )
    return OwnRows(to_csr(rows, size + len(ghosts)), links_of(results[0][0].mesh).ghosts(size, ghosts))
