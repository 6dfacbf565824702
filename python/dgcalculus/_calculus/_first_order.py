"""Applies a first-order operator to a field or a function."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, instance
from .._base._callbacks import real_rows
from .._base._functions import Function
from ._field import Field, as_field
from ._flux import Flux
from ._inputs import as_source
from ._links import links_of
from ._space import Space, quadrature
from ._stencils import Stencil, ValueShape
from ._storage import Storage, from_rows
from ._tangents import Tangent, maps_of, tangent_of


def differentiate(
    make_stencil: Callable[[ValueShape, int], Stencil],
    v: Any,
    space: Space | None,
    side: str,
    boundary: Any,
    gamma: Any,
    accuracy: str | int | None,
    out: Field | None,
) -> Field:
    """Everything that can fail comes before the first write to `out`."""
    source, space = as_source(v, space)
    if isinstance(source, Field) and source.space.mesh is not space.mesh:
        raise ValueError("v is a field on another mesh than space's. Move it over with project(v, space).")
    stencil = make_stencil(source.shape, space.mesh.dim)
    flux = Flux(space.mesh, side, gamma, boundary)
    n = quadrature(space, accuracy, used=isinstance(source, Function) or bool(flux.data))
    if out is not None:
        _check_out(out, space, stencil.shape)
        if isinstance(source, Field) and source._tangent is not None:
            source._tangent.trace.refuse("A field given as `out` cannot take a derivative. Use the result.")
    facets, data = flux.sample(source.shape, n) if flux.data else (None, None)
    data_parts = 2 if data is not None and np.iscomplexobj(data) else 1
    kind = "a function" if isinstance(source, Function) else (source.space.degree, source._parts)
    facts = {"side": side, "degree": space.degree, "shape": stencil.shape, "axes": stencil.axes}
    data_parts = space._communicator.agree("derivative", data_parts, v=kind, accuracy=n, **facts)

    target = tangent = None
    if isinstance(source, Function):
        rows = links_of(space.mesh).differentiate_function(source, space, stencil, flux.core, n)
    else:
        if out is not None and source._parts == data_parts == 1:
            target = _writable_rows(out, source)
        rows, tangent = _of_field(source, space, stencil, flux, target)

    count = data_parts * math.prod(stencil.shape)
    if len(rows) < count:
        rows = np.concatenate([rows, np.zeros_like(rows)])
    if facets is not None and data is not None:
        terms, values = stencil.terms[data_parts], real_rows(data, data_parts)
        _core.add_boundary_data(space._core, facets, values, n, terms, rows[:count])

    if out is not None and rows is target:
        return out
    result = as_field(from_rows(space, rows, stencil.shape, tangent))
    if out is None:
        return result
    if result._parts > out._parts:
        raise TypeError("out is a real field, but the result is complex.")
    out.coefficients[...] = result.coefficients
    return out


def _check_out(out: Field, space: Space, shape: ValueShape) -> None:
    if instance(out, "out", Field).space != space:
        place = "another mesh" if out.space.mesh is not space.mesh else f"degree {out.space.degree}"
        raise ValueError(f"out has {place}, but it must be in the result's space, {space}.")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}, but the result has shape {shape}.")
    if not out.coefficients.flags.writeable:
        raise ValueError("out has read-only coefficients, but it is to be overwritten.")


def _writable_rows(out: Field, source: Field) -> Array | None:
    """The memory of `out`, if the kernels can write straight into it."""
    array = out.coefficients
    if out._parts == 1 and array.flags.c_contiguous and not np.may_share_memory(array, source.coefficients):
        return array.reshape(math.prod(out.shape), array.shape[-1])
    return None


def _of_field(
    field: Field, space: Space, stencil: Stencil, flux: Flux, target: Array | None
) -> tuple[Array, Tangent | None]:
    # The spaces are nested, so the derivative in the lower degree is the projection of that in the higher.
    higher = field.space if field.space.degree > space.degree else space
    count = field._parts * math.prod(stencil.shape)
    rows = target if target is not None and higher is space else np.empty((count, higher.size))
    source, terms = field._in(higher), stencil.terms[field._parts]
    links_of(space.mesh).differentiate_field(higher, source._traced_rows(), terms, flux.core, rows)
    tangent = _tangent(source, stencil, flux)
    if higher is space:
        return rows, tangent
    lower = from_rows(higher, rows, stencil.shape, tangent)._in(space)
    return lower._traced_rows(), lower._tangent


def _tangent(source: Storage, stencil: Stencil, flux: Flux) -> Tangent | None:
    if source._tangent is None:
        return None
    trace, inputs = source._tangent
    maps = maps_of(None, (math.prod(stencil.shape),))
    links = links_of(source._space.mesh)
    ghosts = [one.of_ghosts(links) for one in inputs.flat]
    for component, axis, result, scale in stencil.entries:
        key = (source._space, axis, flux.key())
        if key not in trace.derivatives:
            trace.derivatives[key] = links.derivative_blocks(source._space, axis, flux.core)
        own, across = trace.derivatives[key]
        maps[result] += (inputs.flat[component].after(own) + ghosts[component].after(across)) * scale
    return tangent_of(trace, maps, stencil.shape)
