"""What a function of values is applied to: each `v` of `apply`, and the `given` of the other operators."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base._arguments import finite_numbers, is_number
from .._base._callbacks import ValueShape
from .._base._functions import Function
from .._mesh import domain_of
from ._arithmetic import constant_array
from ._field import Field
from ._inputs import as_source, stack_fields
from ._operators import project
from ._pointwise import Operand
from ._space import Space, quadrature
from ._storage import Storage, fields_in, highest_space, uniform


def given_items(given: Any) -> list[Any]:
    """A tuple or a list has several, and anything else is one."""
    return list(given) if isinstance(given, tuple | list) else [given]


def operands_of(items: Sequence[Any], name: str, space: Space) -> list[Operand]:
    return [_operand(item, f"{name}[{i}]", space) for i, item in enumerate(items)]


def _operand(v: Any, name: str, space: Space) -> Operand:
    v, mesh = stack_fields(v), space.mesh
    if isinstance(v, Field):
        return v if v.space.mesh is mesh else Function(v, name, domain_of(mesh).probe)
    if is_number(v):
        return finite_numbers(v, name)
    if callable(v) or isinstance(v, str):
        return Function(v, name, domain_of(mesh).probe)
    if isinstance(v, list | np.ndarray) and len(v) not in (mesh.n_points, mesh.n_cells):
        return constant_array(v, name)
    return as_source(v, space)[0]


def points_for_operands(operands: Sequence[Operand], space: Space, accuracy: str | int | None) -> int:
    """By default, more for a field of a higher degree than the result."""
    degrees = [storage._space.degree for storage in fields_in(operands)]
    return quadrature(space, accuracy) + (
        max([space.degree, *degrees]) - space.degree if accuracy is None else 0
    )


def given_fields(items: Sequence[Any], space: Space) -> list[Storage]:
    """As fields in one space, with two sides at each facet. What is no field is projected on `space`."""
    fields: list[Storage] = []
    for item, operand in zip(items, operands_of(items, "given", space), strict=True):
        if isinstance(operand, Function):
            fields.append(project(item, space))
        else:
            fields.append(operand if isinstance(operand, Storage) else uniform(operand, space))
    highest = highest_space([*fields, Storage(space, np.empty(0))])
    return [field._in(highest) for field in fields]


def flux_shapes(u: Storage) -> list[ValueShape]:
    """That of `u` and then an axis, which in 1D may be left out."""
    dim = u._space.mesh.dim
    return [(*u._shape, dim), u._shape] if dim == 1 else [(*u._shape, dim)]
