"""The divergence of a flux of the gradient, by the dual-wind scheme. docs/nonlinear.md defines it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, is_number, positive
from .._base._callbacks import Callback, real_rows
from .._base._communicator import collective
from .._mesh import domain_of
from . import _stencils
from ._conditions import Condition, conditions_of
from ._field import Field, as_field
from ._flux import Pieces, sample_piece
from ._glossary import explained
from ._inputs import field_argument
from ._operands import flux_shapes, given_items, operands_of, points_for_operands
from ._operators import divergence, gradient
from ._penalty import penalty_term
from ._pointwise import Integrand, pointwise
from ._storage import from_rows, stack
from ._traces import Traces
from ._weak_forms import conservative, lifted

#: Two normals count as level along an axis if they differ by less than this part. The core has the same.
_LEVEL = 1e-9


@explained
@collective
def diffusion(
    flux: Callable[..., Any],
    u: Field,
    *,
    given: Any = (),
    values: Any = None,
    fluxes: Any = None,
    penalty: float | None = None,
    accuracy: str | int | None = None,
) -> Field:
    """The divergence of a flux that depends on a field and its gradient, by the dual-wind scheme.

    **Where the boundary has neither a value nor a flux, the flux is zero.**

    Parameters
    ----------
    flux : callable
        ``flux(u, grad_u, *given)``, with the components first and the points last. Its result has the shape
        of `u` and then an axis.
    u : Field
        The unknown, of any shape.
    values : number, callable, str, tuple or dict, optional
        `u` on the whole boundary, or a dict by the names of its parts. None in place of a component leaves
        that to `fluxes`, as on a roller.
    fluxes : number, callable, str, tuple or dict, optional
        The outward ``flux . n``, likewise. It may also be a function ``(u, n, x)``.
    penalty : float, optional
        The weight of the jumps over the cells' width, in units of the flux's own slope. The default is 0, but
        1 where a single cell spans two opposite fixed sides.

    Returns
    -------
    Field
        It has the space and the shape of `u`.

    Examples
    --------
    >>> u = dg.project("x**2", dg.Space(dg.Mesh.box(0, 1, 4), 2))
    >>> bend = dg.diffusion(lambda u, g: 3 * g, u, values={"xmin": 0}, fluxes={"xmax": 6})
    >>> print(bend(0.9).round(9))
    6.0
    """
    u, items = field_argument(u, "u"), given_items(given)
    names = ("u", "grad_u", *(f"given[{i}]" for i in range(len(items))))
    operands = operands_of(items, "given", u.space)
    n = points_for_operands(operands, u.space, accuracy)
    penalty = None if penalty is None else positive(penalty, "penalty", or_zero=True)
    u._communicator.agree("diffusion", accuracy=n, penalty=penalty, shape=u.shape, has_fluxes=fluxes is None)
    fixed, loaded = conditions_of(u, values, fluxes)

    def callback() -> Callback:
        return Callback(flux, "flux", names, flux_shapes(u))

    data, groups = _lifted_values(u, fixed, n), _groups(u, fixed)

    def one_wind(inner: str, outer: str) -> Field:
        slope = _by_groups(u, u.shape, groups, lambda v, own: gradient(v, side=inner, boundary=own.fixed))
        q = as_field(pointwise(callback(), [u, slope + data, *operands], u.space, n))
        if domain_of(u.space.mesh).is_embedded:
            return _divergence_along_mesh(q, inner, fixed, n)
        return _by_groups(q, u.shape, groups, lambda v, own: divergence(v, side=outer, boundary=own.free))

    result = (one_wind("plus", "minus") + one_wind("minus", "plus")) / 2
    if fluxes is not None:
        result = result + _lifted_fluxes(u, loaded, n)
    if (term := penalty_term(callback(), u, items, fixed, penalty, n)) is not None:
        result = result + term
    return result


class _Group:
    """Components that are fixed on the same facets. Each `boundary` has the data zero."""

    def __init__(self, components: Array, is_fixed: Array, boundary_facets: Array) -> None:
        self.components = components
        self.fixed = Pieces([("values", 0, boundary_facets[is_fixed[boundary_facets]])])
        self.free = Pieces([("fluxes", 0, boundary_facets[~is_fixed[boundary_facets]])])


def _groups(u: Field, fixed: Condition) -> list[_Group]:
    """All components together, or else each alone."""
    facets, components = domain_of(u.space.mesh).boundary_facets, np.arange(len(fixed.holds))
    if u._communicator.agree("diffusion", bool((fixed.holds != fixed.holds[0]).any())):
        return [_Group(components[[i]], fixed.holds[i], facets) for i in components]
    return [_Group(components, fixed.holds[0], facets)]


def _by_groups(
    v: Field, shape: tuple[int, ...], groups: list[_Group], operator: Callable[[Field, _Group], Field]
) -> Field:
    """The leading axes of `v` have this `shape`."""
    if len(groups) == 1:
        return operator(v, groups[0])
    results = np.empty(len(groups), dtype=object)
    for i, (index, group) in enumerate(zip(np.ndindex(shape), groups, strict=True)):
        results[i] = operator(v[index], group)
    return as_field(stack(results.reshape(shape), v.space))


def _lifted_values(u: Field, fixed: Condition, n: int) -> Field:
    """What the data add to the gradient, on either side."""
    space, stencil = u.space, _stencils.gradient(u.shape, u.space.mesh.dim)
    domain = domain_of(space.mesh)
    pieces = [piece for piece in fixed.pieces if not (is_number(piece[1]) and piece[1] == 0)]
    samples = [sample_piece(space.mesh, piece, "u", u.shape, n) for piece in pieces]
    parts = 2 if any(map(np.iscomplexobj, samples)) else 1
    rows = np.zeros((parts * math.prod(stencil.shape), space.size))
    for (_, _, facets), sample in zip(pieces, samples, strict=True):
        counts = domain.count_tiles(facets) * n ** (space.mesh.cell_dim - 1)
        held = real_rows(sample * np.repeat(fixed.holds[:, facets], counts, axis=1), parts)
        _core.add_boundary_data(space._core, facets, held, n, stencil.terms[parts], rows)
    result = from_rows(space, rows, stencil.shape)
    result._settle()
    return as_field(result)


def _lifted_fluxes(u: Field, loaded: Condition, n: int) -> Field:
    facets = np.flatnonzero(loaded.holds.any(axis=0)).astype(np.int32)
    traces = Traces([u], n, loaded.pieces, where=facets, prefers_state=True)
    traces.weights = traces.facets.spread(loaded.holds)
    outside = Callback(lambda b, holds: b * holds.reshape(b.shape), "fluxes", ("value", "holds"), [u.shape])
    return as_field(lifted(traces, lambda v, _n, x, _y, holds: outside(v[1], holds, at=x), outside, n))


def _divergence_along_mesh(q: Field, inner: str, fixed: Condition, n: int) -> Field:
    """Minus the adjoint of the gradient. Where a surface folds, `divergence` is not that, and loses flux."""
    dim, shape = q.space.mesh.dim, q.shape[:-1]
    traces = Traces([q], n)
    own, other, is_junction = traces.facets.normals_along_mesh()
    is_level = is_junction | (np.abs(own - other) < _LEVEL * np.abs(own + other))
    share = 0.5 + np.where(is_level, 0, np.where((own > other) == (inner == "plus"), 0.5, -0.5))
    length = np.linalg.norm(own - other, axis=0) / 2  # A conservative flux is weighed by it.
    normals = np.concatenate([share * own, (share - 1) * other]) / np.where(length > 0, length, 1)
    traces.weights = np.concatenate([normals, traces.facets.spread(fixed.or_inside(q.space.mesh))])

    def on_facets(values: Sequence[Array], _n: Array, _x: Array, _y: Array, weights: Array) -> Array:
        across = (values[0] * weights[:dim] + values[1] * weights[dim : 2 * dim]).sum(axis=-2)
        return np.asarray(across.reshape(-1, across.shape[-1]) * weights[2 * dim :])

    itself = Callback(lambda q: q, "flux", ("q",), [q.shape])
    return as_field(conservative(traces, on_facets, Integrand(itself, [q], q.space), [itself], shape, n))
