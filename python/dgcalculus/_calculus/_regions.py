"""A field from a value for each region."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, finite_numbers, is_number, listing, show, warn
from .._base._callbacks import real_rows
from .._base._functions import Function
from .._mesh import Mesh, domain_of
from ._space import Space, unchecked_space
from ._storage import Storage, from_rows


def piece_of_cells(mesh: Mesh, values: Mapping[Any, Any], name: str) -> Array:
    """For each cell the number of the last entry that has it, from 1, or else 0."""
    pieces = np.zeros(mesh.n_cells, np.int32)
    for number, key in enumerate(values, 1):
        if key not in mesh.regions:
            known = f"its regions are {listing(mesh.regions, 'and')}" if mesh.regions else "it has no regions"
            raise ValueError(f"{name} has the region {show(key)}, but the mesh has not: {known}.")
        pieces[mesh.regions[key]] = number
    return pieces


def is_constant(value: Any) -> bool:
    """Whether it is a number, or an array or nested lists of numbers."""
    if isinstance(value, list | tuple):
        return all(is_constant(item) for item in value)
    return not callable(value) and (is_number(value) or hasattr(value, "__array__"))


def by_region(values: Mapping[Any, Any], name: str, space: Space, n: int) -> Storage:
    """The projection, with `n` points a direction. A function is called in its own region alone."""
    mesh, communicator = space.mesh, space._communicator
    if not values:
        raise ValueError(f"{name} is an empty dict, but it must have a value for some region.")
    numbers = piece_of_cells(mesh, values, name)
    pieces = [
        _piece(value, f"{name}[{key!r}]", space, np.flatnonzero(numbers == number))
        for number, (key, value) in enumerate(values.items(), 1)
    ]
    shapes = {
        piece._shape if isinstance(piece, Storage) else piece.shape for piece in pieces if _counts(piece)
    }
    if len(shapes) > 1:
        raise ValueError(
            f"The values of {name} have the shapes {listing(sorted(shapes), 'and')}, which differ."
        )
    shape = shapes.pop() if shapes else ()
    if missing := int(communicator.sum(np.count_nonzero(numbers == 0))):
        warn(
            f"{name} has no value on {missing} of the cells, which are in none of its regions. It is 0 there."
        )

    constants = [0, *(piece if isinstance(piece, np.ndarray) else 0 for piece in pieces)]
    table = np.stack([np.broadcast_to(constant, shape) for constant in constants], axis=-1) * 1.0
    coefficients = Storage(unchecked_space(mesh, 0), table[..., numbers])._in(space)._coefficients
    for number, piece in enumerate(pieces, 1):
        if not isinstance(piece, np.ndarray):
            coefficients = coefficients + _within(piece, numbers == number, space, n)._coefficients
    result = Storage(space, np.ascontiguousarray(coefficients))
    result._settle()
    return result


def _piece(value: Any, name: str, space: Space, cells: Array) -> Array | Storage | Function:
    domain = domain_of(space.mesh)
    if isinstance(value, Storage) and value._space.mesh is space.mesh:
        return value._in(space)
    if is_constant(value):
        return finite_numbers(value, name)
    with np.errstate(all="ignore"):
        return Function(value, name, domain.cell_centres(cells[:11]).T if len(cells) else domain.probe)


def _counts(piece: Array | Storage | Function) -> bool:
    """A plain zero has any shape."""
    return not (isinstance(piece, np.ndarray) and piece.shape == () and piece == 0)


def _within(piece: Storage | Function, is_inside: Array, space: Space, n: int) -> Storage:
    """The projection of what is `piece` in some cells and zero in the others."""
    shape, parts = (piece._shape, piece._parts) if isinstance(piece, Storage) else (piece.shape, piece.parts)
    unknowns, rows = _core.DofMap(space._core, False), np.empty((parts * math.prod(shape), space.size))
    for index, row in enumerate(rows):
        coefficient = _core.Coefficient(1, is_inside.astype(np.int32))
        coefficient.add_constant(np.zeros(1))
        if isinstance(piece, Storage):
            coefficient.add_field(space._core, piece._rows()[index, None])
        else:
            coefficient.add_function(lambda x, i=index: _real_rows(piece, x)[i, None])  # type: ignore[misc]
        row[:] = _core.cell_load(unknowns, coefficient, n)
    _core.solve_mass(space._core, rows)
    return from_rows(space, rows, shape)


def _real_rows(function: Function, points: Array) -> Array:
    values = function(points)
    if np.iscomplexobj(values) and function.parts == 1:
        raise TypeError(f"{function.name} is real at some points and complex at others. Give it one type.")
    return real_rows(values, function.parts)
