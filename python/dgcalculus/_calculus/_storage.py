"""What a field holds, and the steps that only move its coefficients about."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, finite_numbers, is_number, show
from .._base._callbacks import join_rows, real_rows
from .._base._communicator import Communicator
from ._space import Space, points_for, unchecked_space
from ._tangents import Tangent, common_trace, maps_of, tangent_of


class Storage:
    """A member of a space. `Field` adds all that is public."""

    _carried: Tangent | None = None

    def __init__(self, space: Space, coefficients: Array, tangent: Tangent | None = None) -> None:
        self._space, self._coefficients = space, coefficients
        if tangent is not None:
            tangent.trace.require_real(self._parts)
            self._carried = tangent

    def __getstate__(self) -> dict[str, Any]:
        self._require_untraced()
        return {name: value for name, value in vars(self).items() if name != "_carried"}

    @property
    def _tangent(self) -> Tangent | None:
        """A field that outlives its Jacobian is a plain one."""
        return self._carried if self._carried is not None and self._carried.trace.is_open else None

    @property
    def _shape(self) -> tuple[int, ...]:
        return self._coefficients.shape[:-1]

    @property
    def _parts(self) -> int:
        return 2 if self._coefficients.dtype.kind == "c" else 1

    @property
    def _communicator(self) -> Communicator:
        return self._space._communicator

    def _require_untraced(self) -> None:
        if self._tangent is not None:
            self._tangent.trace.refuse()

    def _settle(self) -> None:
        """Checks that the ranks have made the same kind of field. It turns complex if it is on any."""
        if (
            self._communicator.agree("Field", self._parts, degree=self._space.degree, shape=self._shape)
            > self._parts
        ):
            self._coefficients = self._coefficients.astype(complex)

    def _rows(self) -> Array:
        """The coefficients as the core takes them, for a use that no Jacobian can follow."""
        self._require_untraced()
        return self._traced_rows()

    def _traced_rows(self) -> Array:
        """The same, for a caller that takes care of the tangent."""
        rows = self._coefficients.reshape(math.prod(self._shape), self._space.size)
        return np.ascontiguousarray(real_rows(rows, self._parts))

    def _in(self, space: Space) -> "Storage":
        """The projection onto another degree, or this very member if it has that degree."""
        if space is self._space or space == self._space:
            return self
        rows = self._traced_rows()
        out = np.empty((len(rows), space.size))
        _core.change_degree(self._space._core, rows, space._core, out)
        return from_rows(space, out, self._shape, _in_space(self._tangent, self._space, space))


def _in_space(tangent: Tangent | None, source: Space, target: Space) -> Tangent | None:
    if tangent is None:
        return None
    n = points_for(target, source.degree + target.degree)
    any_field = [(source._core, np.zeros((1, source.size)))]
    matrices = _core.linearise_cells(target._core, lambda a: np.ones_like(a[:1]), any_field, 1, False, n)
    maps = [one.after(matrices.get((0, 0))) for one in tangent.maps.flat]  # A part may have no cells.
    return tangent_of(tangent.trace, maps, tangent.maps.shape)


def from_rows(space: Space, rows: Array, shape: tuple[int, ...], tangent: Tangent | None = None) -> Storage:
    return Storage(space, join_rows(rows, len(rows) // math.prod(shape)).reshape(*shape, space.size), tangent)


def uniform(value: Any, space: Space) -> Storage:
    """The member with one value everywhere. The first basis function is 1, so this is exact."""
    cells = np.repeat(finite_numbers(value, "The number")[..., None], space.mesh.n_cells, axis=-1)
    return Storage(unchecked_space(space.mesh, 0), cells)._in(space)


def highest_space(storages: Sequence[Storage]) -> Space:
    """The space that holds them all."""
    if any(storage._space.mesh is not storages[0]._space.mesh for storage in storages):
        raise ValueError("The fields are on different meshes. Move one over with project(field, space).")
    return max((storage._space for storage in storages), key=lambda space: space.degree)


def fields_in(v: Any) -> list[Storage]:
    if isinstance(v, np.ndarray) and v.dtype == object:
        return fields_in(v.tolist())
    if isinstance(v, tuple | list):
        return [found for item in v if isinstance(item, Storage | tuple | list) for found in fields_in(item)]
    return [v] if isinstance(v, Storage) else []


def stack(v: Any, space: Space) -> Storage:
    """Components that are fields and numbers, as one."""
    if isinstance(v, Storage):
        return v._in(space)
    if is_number(v):
        return uniform(v, space)
    if isinstance(v, np.ndarray) and v.dtype == object:
        return stack(v.tolist(), space)
    if not isinstance(v, tuple | list) or not v:
        raise TypeError(
            f"v has the component {show(v)}, but beside a Field each must be a Field or a number."
        )
    components = [stack(item, space) for item in v]
    if len({component._shape for component in components}) > 1:
        raise ValueError(
            f"The components of v have the shapes {[c._shape for c in components]}, which differ."
        )
    trace = common_trace(component._tangent for component in components)
    tangent = None
    if trace is not None:
        tangent = tangent_of(trace, np.stack([maps_of(c._tangent, c._shape) for c in components]))
    return Storage(space, np.stack([component._coefficients for component in components]), tangent)
