"""What may be given as `v`, as either a field or a function."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base._arguments import instance, is_number, warn
from .._base._functions import Function
from .._mesh import Mesh, domain_of
from .._records import Located, arranged, layout, locate
from ._field import Field, as_field, constant, wrap
from ._fits import Reconstruction
from ._reconstruction import from_values, on_cells
from ._regions import by_region
from ._space import Space, quadrature
from ._storage import fields_in, highest_space, stack


def as_source(v: Any, space: Space | None) -> tuple[Field | Function, Space]:
    """The input of an operator, and the space of its result."""
    v = stack_fields(v)
    if space is None:
        if not isinstance(v, Field):
            raise TypeError("space is missing. It may be left out only when v is a Field.")
        return v, v.space
    instance(space, "space", Space)
    if isinstance(v, Field):
        return v, space
    if is_number(v):
        return constant(v, space), space
    if isinstance(v, Mapping):
        return as_field(by_region(v, "v", space, quadrature(space, None))), space
    if _is_data(v, space.mesh):
        return _from_data(v, space.mesh), space
    return Function(v, "v", domain_of(space.mesh).probe), space


def stack_fields(v: Any) -> Any:
    """Components with a field among them, as one field. Any other `v` stays as it is."""
    storages = [] if isinstance(v, Field) else fields_in(v)
    return as_field(stack(v, highest_space(storages))) if storages else v


def field_argument(u: Any, name: str) -> Field:
    return instance(stack_fields(u), name, Field)


def data_in_plane(v: Any, space: Space | None, operator: str) -> Any:
    """`in_plane` for arrays, whose components' names or number tell a tensor from a vector.

    Any other `v` stays as it is.
    """
    if isinstance(space, Space) and _is_data(v, space.mesh):
        field = _from_data(v, space.mesh)
        if len(field.shape) == 1:
            names = None if isinstance(v, tuple) else _located(v, space.mesh).components
            order = layout(len(field), names, "xyz"[: space.mesh.dim])
            coefficients = np.moveaxis(arranged(field.coefficients.T, order), 0, -1)
            field = wrap(field.space, np.ascontiguousarray(coefficients))
        return in_plane(field, operator)
    return v


def in_plane(field: Field, operator: str) -> Field:
    """Files give a vector three components even in 1D or 2D. This drops those that an operator cannot use."""
    dim = field.space.mesh.dim
    if field.shape[-1:] != (3,) or operator not in ("divergence", "curl"):
        return field
    kept = operator == "curl" and field._communicator.agree("curl", bool(field[..., dim:].coefficients.any()))
    return field if kept else field[..., :dim]


def _is_array(v: Any) -> bool:
    return not callable(v) and not is_number(v) and (isinstance(v, list | range) or hasattr(v, "__array__"))


def _is_data(v: Any, mesh: Mesh) -> bool:
    """Whether `v` is values at points or cells. A tuple is components, unless it has an item a point."""
    if not isinstance(v, tuple):
        return _is_array(v) and not fields_in(v)
    if any(callable(item) or isinstance(item, str) for item in v):
        return False
    return len(v) == mesh.n_points or any(_is_array(item) for item in v)


def _located(v: Any, mesh: Mesh) -> Located:
    return locate(v, domain_of(mesh), None, "v", domain_of(mesh).communicator)


def _from_data(v: Any, mesh: Mesh) -> Field:
    if isinstance(v, tuple) and len(v) != mesh.n_points:
        fields = [item if is_number(item) else _from_data(item, mesh) for item in v]
        return as_field(stack(fields, highest_space(fields_in(fields))))
    if _located(v, mesh).at == "cells":
        warn(
            "v is cell data, and is taken as constant on each cell. Its derivative then comes from the jumps "
            "alone, and is wrong even for a linear field. For data, use dgcalculus.data or "
            'reconstruct(v, mesh, at="cells"). For the jumps, use Field(Space(mesh, 0), v).'
        )
        return on_cells(v, "v", mesh)
    return from_values(v, "v", mesh, Reconstruction(3))
