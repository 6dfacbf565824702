"""The penalty of `diffusion` on jumps, which takes its size from the flux itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._callbacks import Callback
from .._mesh import Mesh, domain_of
from . import _stencils
from ._conditions import Condition
from ._field import Field, as_field, wrap
from ._operands import given_fields
from ._operators import gradient
from ._space import unchecked_space
from ._traces import Traces
from ._weak_forms import conservative

#: A cell's fixed facets are opposite if their normals cancel to this part. Three sides of a square do.
_OPPOSITE = 0.35


def penalty_term(
    flux: Callback, u: Field, given: Sequence[Any], fixed: Condition, penalty: float | None, n: int
) -> Field | None:
    """How much the normal flux grows if the jump, over the cell's width, is added to each cell's gradient."""
    space, domain = u.space, domain_of(u.space.mesh)
    weights = _spanning_cells(space.mesh, fixed) if penalty is None else np.array(penalty)
    if not u._communicator.agree("diffusion", bool(weights.any())):
        return None
    densities = wrap(unchecked_space(space.mesh, 0), weights / domain.cell_measures)
    fields = given_fields([u, gradient(u, side="broken"), densities, *given], space)
    traces = Traces(fields, n, fixed.pieces, where=domain.boundary_facets if penalty is None else None)
    measures = _core.facet_measures(domain.core, n)
    traces.weights = traces.facets.spread(np.concatenate([measures[None], fixed.or_inside(space.mesh)]))

    def on_facets(values: Sequence[Array], normals: Array, x: Array, _: Array, rows: Array) -> Array:
        measure, holds, inside = rows[0], rows[1:], values[0]
        jump, total = holds.reshape(inside.shape) * (values[1] - inside), np.zeros(())
        for side, state in enumerate((inside, inside + jump)):
            slope, density, *others = values[2 + side :: 2]
            steeper = slope + jump[..., None, :] * (normals * density * measure)
            total = total + flux(state, steeper, *others, at=x)
            total = total - flux(state, slope, *others, at=x)
        return np.asarray((total.reshape(len(holds), *normals.shape) * normals).sum(axis=1) * holds / 2)

    return as_field(conservative(traces, on_facets, None, [flux], u.shape, n)._in(space))


def _spanning_cells(mesh: Mesh, fixed: Condition) -> Array:
    """Whether each lies between fixed facets. Its gradient then misses a mode, and no neighbour sees that."""
    constants, dim = unchecked_space(mesh, 0)._core, mesh.dim
    spans = np.zeros(mesh.n_cells, dtype=bool)
    for holds in {row.tobytes(): row for row in fixed.holds if row.any()}.values():
        facets = np.flatnonzero(holds).astype(np.int32)
        normals = _core.facet_geometry(domain_of(mesh).core, facets, 1)[dim : 2 * dim]
        sums, areas = np.zeros((dim, mesh.n_cells)), np.zeros((1, mesh.n_cells))
        ones = np.ones_like(normals[:1])
        _core.add_boundary_data(constants, facets, ones, 1, _stencils.gradient((), dim).terms[1], sums)
        _core.add_boundary_data(
            constants, facets, normals, 1, _stencils.divergence((dim,), dim).terms[1], areas
        )
        spans |= np.linalg.norm(sums, axis=0) < _OPPOSITE * areas[0]
    return spans
