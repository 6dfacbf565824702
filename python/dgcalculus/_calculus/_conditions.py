"""The `values` and the `fluxes` of `diffusion`: which of them holds for each component on each facet."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base._arguments import Array, position
from .._base._callbacks import FEWEST_POINTS, ValueShape
from .._base._functions import as_callable
from .._mesh import Mesh, domain_of
from ._flux import Pieces, pieces_of
from ._storage import Storage
from ._traces import is_state


class Condition(NamedTuple):
    pieces: Pieces  #: with zero in place of None
    holds: Array  #: by component and facet

    def or_inside(self, mesh: Mesh) -> Array:
        """`holds`, and true at all facets inside the mesh."""
        chosen, facets = np.ones_like(self.holds), domain_of(mesh).boundary_facets
        chosen[:, facets] = self.holds[:, facets]
        return chosen


def conditions_of(u: Storage, values: Any, fluxes: Any) -> tuple[Condition, Condition]:
    """One that is for the whole boundary takes what the other leaves."""
    mesh = u._space.mesh
    fixed, loaded = _condition(mesh, u._shape, values, "values"), _condition(mesh, u._shape, fluxes, "fluxes")
    both = fixed.holds & loaded.holds
    if isinstance(values, Mapping) != isinstance(fluxes, Mapping):
        (loaded if isinstance(values, Mapping) else fixed).holds[both] = False
    elif both.any():
        component, facet = np.argwhere(both)[0]
        first, second = (next(name for name, _, own in c.pieces if facet in own) for c in (fixed, loaded))
        what = f"component {component} of u" if u._shape else "u"
        raise ValueError(
            f"{first} and {second} both give {what} a condition at "
            f"{position(domain_of(mesh).facet_centres(np.array([facet], np.int32))[0])}, but it takes one. "
            "Put None for each component that the other gives."
        )
    return fixed, loaded


def _condition(mesh: Mesh, shape: ValueShape, given: Any, argument: str) -> Condition:
    condition = Condition(Pieces(), np.zeros((math.prod(shape), mesh.n_facets), dtype=bool))
    for name, value, facets in pieces_of(mesh, given, argument):
        filled, holds = _filled(_as_tuples(value), name, mesh, shape, facets, argument == "fluxes")
        if np.ndim(holds) and np.shape(holds) != shape and np.size(holds) > 1:
            raise ValueError(f"{name} has shape {np.shape(holds)}, but u has shape {shape}.")
        if np.any(holds):
            condition.pieces.append((name, filled, facets))
            condition.holds[:, facets] = np.reshape(holds, (-1, 1))
    return condition


def _as_tuples(value: Any) -> Any:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return tuple(_as_tuples(item) for item in value)
    return value


def _filled(
    value: Any, name: str, mesh: Mesh, shape: ValueShape, facets: Array, takes_states: bool
) -> tuple[Any, Any]:
    """The value with zero in place of None, and in nested lists whether each component is given."""
    if isinstance(value, tuple):
        if takes_states and any(is_state(leaf, mesh.dim, True) for leaf in _leaves(value)):
            return functools.partial(_state_of_components, value, name), _are_given(value)
        return _zeros_for_none(value), _are_given(value)
    if not callable(value) or isinstance(value, Storage | np.ufunc) or not shape:
        return value, value is not None
    holds = _are_given(_try_out(value, mesh, shape, facets, takes_states))
    if all(_leaves(holds)):
        return value, True
    return functools.wraps(value)(lambda *arguments: _zeros_for_none(value(*arguments))), holds


def _try_out(
    function: Callable[..., Any], mesh: Mesh, shape: ValueShape, facets: Array, takes_states: bool
) -> Any:
    """What it gives on the first of the facets. A fault is left for the real call to report."""
    geometry = _core.facet_geometry(domain_of(mesh).core, facets[:1], 1)[
        :, np.zeros(FEWEST_POINTS, dtype=int)
    ]
    x, normals = geometry[: mesh.dim], geometry[mesh.dim : 2 * mesh.dim]
    has_state = takes_states and is_state(function, mesh.dim, True)
    arguments = (np.ones((*shape, FEWEST_POINTS)), normals, x) if has_state else tuple(x)
    for attempt in (arguments, [argument[..., 0][()] for argument in arguments]):
        try:
            with np.errstate(all="ignore"):
                return function(*attempt)
        except Exception:  # It may need single points.
            continue
    return 0


def _state_of_components(value: Any, name: str, u: Array, n: Array, x: Array) -> Any:
    if isinstance(value, tuple):
        return tuple(_state_of_components(item, name, u, n, x) for item in value)
    if is_state(value, len(x), True):
        return value(u, n, x)
    return 0.0 if value is None else as_callable(value, name, len(x))(*x)


def _leaves(value: Any) -> list[Any]:
    return [leaf for item in value for leaf in _leaves(item)] if isinstance(value, tuple | list) else [value]


def _are_given(value: Any) -> Any:
    return [_are_given(item) for item in value] if isinstance(value, tuple | list) else value is not None


def _zeros_for_none(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return tuple(_zeros_for_none(item) for item in value)
    return 0.0 if value is None else value
