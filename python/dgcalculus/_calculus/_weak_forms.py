"""Fields from integrals over the facets and the cells, with their tangents."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._callbacks import Callback, ValueShape, sweep
from ._pointwise import Integrand
from ._storage import Storage, from_rows
from ._tangents import Tangent, tangent_of
from ._traces import OnFacets, Traces


def lifted(traces: Traces, function: OnFacets, callback: Callback, n: int) -> Storage:
    """From the integrals over each cell's facets of `function`, which gives what `callback` gives."""
    space = traces.space

    def job() -> Array:
        values = traces.evaluate(function, callback.parts, is_conservative=False)
        return _core.lift(space._core, values, n) if values.size else np.empty((0, space.size))

    if not (rows := sweep(job, [callback])).size:
        traces.try_out(function)
        rows = np.zeros((math.prod(callback.shape), space.size))
    tangent = None
    if traces.trace is not None:
        traces.trace.require_real(max(callback.parts, traces.parts))
        maps = traces.maps(function, callback.name, len(rows), is_conservative=False)
        tangent = tangent_of(traces.trace, maps, callback.shape)
    return _settled(traces, rows, callback.shape, tangent)


def conservative(
    traces: Traces,
    function: OnFacets,
    in_cells: Integrand | None,
    callbacks: Sequence[Callback],
    shape: ValueShape,
    n: int,
) -> Storage:
    """The weak divergence of a flux that is `function` on the facets, and `in_cells` or else zero."""
    space, count = traces.space, math.prod(shape)

    def parts() -> int:
        return max(traces.parts, *(callback.parts for callback in callbacks))

    def job() -> Array:
        values = traces.evaluate(function, parts(), is_conservative=True)
        if not values.size:
            return np.zeros((count, space.size))
        if in_cells is None:
            return _core.lift(space._core, np.concatenate([values, -values]), n)
        return _core.flux_divergence(space._core, values, in_cells.with_parts(parts), in_cells.fields, n)

    rows = sweep(job, callbacks) if space.mesh.n_cells else np.empty((count, 0))
    tangent = None
    if traces.trace is not None:
        traces.trace.require_real(parts())
        maps = traces.maps(function, "The numerical flux", count, is_conservative=True)
        if in_cells is not None and in_cells.trace is not None:
            maps = maps + in_cells.maps(n, count, is_flux=True)
        tangent = tangent_of(traces.trace, maps, shape)
    return _settled(traces, rows, shape, tangent)


def _settled(traces: Traces, rows: Array, shape: ValueShape, tangent: Tangent | None) -> Storage:
    storage = from_rows(traces.space, rows, shape, tangent)
    storage._settle()
    return storage
