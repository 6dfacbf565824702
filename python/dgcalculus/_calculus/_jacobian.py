"""The derivative of a residual by the coefficients of its field."""

import itertools
import math
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from .. import _core
from .._base._arguments import Array
from .._base._sparse import to_csr
from .._mesh import domain_of
from ._field import Field, wrap
from ._tangents import Map, Trace, common_trace, maps_of, tangent_of
from ._unknowns import ProductSpace, unknowns_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_KEPT = 64


def jacobian(F: Callable[..., Any], u: Any) -> "tuple[Any, csr_array]":
    """``F(u)``, and the sparse matrix of the derivatives of its coefficients by those of `u`, both flattened.

    `F` may use the operators, field arithmetic, `apply`, `diffusion`, `lift` and `flux_divergence`. If it
    takes numbers out of a field that depends on `u`, a ``TypeError`` names the line.

    A tuple of fields is one field with components. But if `F` takes an argument for each, they are several
    unknowns, of any shapes and degrees. Then its results stay a tuple, and the matrix has their blocks in
    order.

    >>> u = dg.Field(dg.Space(dg.Mesh.interval([0, 1, 2]), 0), [1, 3])
    >>> value, matrix = dg.jacobian(lambda u: dg.derivative(u**2, side="minus"), u)
    >>> matrix.toarray().round(9)
    array([[ 0.,  0.],
           [-2.,  6.]])
    """
    unknowns, fields = unknowns_of(u, F, "F")
    function = unknowns.taking_state(F, "F")
    values, matrix = linearise(
        lambda state: unknowns.results(function(state), "F"), unknowns, unknowns.vector(fields), {}
    )
    return tuple(values) if len(values) > 1 else values[0], matrix


def linearise(
    function: Callable[[Any], list[Field]],
    unknowns: ProductSpace,
    vector: Array,
    derivatives: dict[Hashable, _core.BlockMatrix],
) -> "tuple[list[Field], csr_array]":
    """`function` takes the state. `derivatives` keeps the matrices of the operators for the next call."""
    domain_of(unknowns.mesh).require_whole("A Jacobian")
    if vector.dtype.kind == "c":
        raise TypeError("u is complex. For a Jacobian, write its real and imaginary parts as two components.")
    if len(derivatives) > _MOST_KEPT:  # A `gamma` that changes with time makes new ones at each step.
        derivatives.clear()
    trace, numbers, traced = Trace(derivatives), itertools.count(), []
    for field in unknowns.fields(vector.copy()):
        selections = [
            _core.BlockMatrix.selection(field.space._core, next(numbers)) for _ in _components(field)
        ]
        tangent = tangent_of(trace, [Map([(1.0, None, selection)]) for selection in selections], field.shape)
        traced.append(wrap(field.space, field.coefficients, tangent))
    try:
        values = function(tuple(traced) if unknowns.are_apart else traced[0])
        tangents = [value._tangent for value in values]
        common_trace([traced[0]._tangent, *tangents])
    finally:
        trace.is_open = False
        if trace.fault is not None:
            raise trace.fault
    maps = [
        one for value, own in zip(values, tangents, strict=True) for one in maps_of(own, value.shape).flat
    ]
    rows = _core.stack_blocks(
        [one.matrix() for one in maps],
        [value.space._core for value in values for _ in _components(value)],
        [component.space._core for component in unknowns.components],
    )
    return [wrap(value.space, value.coefficients) for value in values], to_csr(rows, unknowns.size)


def _components(field: Field) -> range:
    return range(math.prod(field.shape))
