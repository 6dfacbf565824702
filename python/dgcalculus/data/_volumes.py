"""Cell data with boundary conditions, from the file or from the option `boundary`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, as_numbers, listing, show, warn
from .._base._functions import Function
from .._base._names import as_name
from .._mesh import Domain, cell_groups
from .._records import (
    CELL_TYPES,
    CONDITION_KINDS,
    NUMBERS,
    Condition,
    Patch,
    Record,
    Rows,
    condition_of,
    join,
    ranges,
)
from ._engine import CoreEngine, Derivatives, Method

_SCALARS, _VECTOR, _SYMMETRIC_TENSOR, _TENSOR = range(4)  # the core's kinds of value
_NO_FACES = Rows.chain([])

Side = tuple[Patch, Condition]


@dataclass(eq=False)
class VolumeEngine:
    cells: Callable[[], CoreEngine]  #: With no regions.
    labels: Array | None
    sides: list[Side]
    is_given: bool  #: Whether the user gave values, which then count for every method.

    def serves(self, method: Method) -> bool:
        """A file's conditions are those of a second-order code, so they serve its own order alone."""
        is_noisy = (method.noise is not None and bool(method.noise.any())) or method.is_correlated()
        if self.is_given and is_noisy:
            raise ValueError(
                "boundary is for a solver's values, which are not smoothed, so it does not go with noise "
                "or correlation."
            )
        return self.is_given or (method.order == 1 and method.degree <= 1 and not is_noisy)

    def __call__(self, columns: Array, method: Method) -> Derivatives:
        count, width = columns.shape
        engine = self.cells()
        found = _core.differentiate_volumes(
            engine.core,
            *_for_the_core(columns, method.vector_size > 1, self.sides, self.labels),
            method.order,
            method.degree,
            method.vector_size,
            method.estimate,
        )
        return engine.shaped(found, count, width, method)


def trace_volumes(
    geometry: _core.Geometry,
    columns: Array,
    is_vector: bool,
    sides: list[Side],
    labels: Array | None,
    faces: Array,
    gradients: Array,
) -> tuple[Array, Array, Array]:
    """On some faces: the solver's own values and gradients, and where the conditions give those.

    `gradients` (faces, components, 3) are those of the faces' cells.
    """
    own = [(patch, Condition(_solvers_kind(condition), condition.values)) for patch, condition in sides]
    values, slopes, is_known = _core.trace_volumes(
        geometry, *_for_the_core(columns, is_vector, own, labels), faces, gradients.reshape(len(faces), -1)
    )
    return values, slopes.reshape(gradients.shape), is_known.view(bool)


def _solvers_kind(condition: Condition) -> str:
    """What says nothing to a fit may still be what the solver used."""
    if condition.kind == "closure":
        return "normal derivative"
    return "value" if condition.kind == "unknown" and condition.values is not None else condition.kind


def _for_the_core(
    columns: Array, is_vector: bool, sides: list[Side], labels: Array | None
) -> tuple[Array, int, list[tuple[int, Any, bool, Array, Any]], Array]:
    width = columns.shape[1]
    kind = _VECTOR if is_vector else {6: _SYMMETRIC_TENSOR, 9: _TENSOR}.get(width, _SCALARS)
    conditions = [
        (
            CONDITION_KINDS.index("unknown" if own.kind == "closure" else own.kind),
            patch.faces,
            patch.is_oriented,
            np.zeros((0, 0)) if own.values is None else own.values.reshape(len(own.values), width),
            patch.partners or _NO_FACES,
        )
        for patch, own in sides
        if len(patch.faces)
    ]
    return columns, kind, conditions, np.asarray(() if labels is None else labels, dtype=np.int32)


def sides_of(
    values: Array,
    parts: Sequence[str],
    patches: Sequence[Patch],
    boundary: Any,
    faces_of: Callable[[str], tuple[Rows, Array]],
) -> list[Side]:
    """`parts` names the arrays that the values are. `faces_of` gives a boundary's faces and their centres."""
    if boundary is False:
        return []
    if boundary is not None and not isinstance(boundary, Mapping):
        raise TypeError(f"boundary is {show(boundary)}, but it must be a dict of values by name, or False.")
    shape = values.shape[1:]
    sides = [(patch, own) for patch in patches if (own := condition_of(patch, parts, shape))]
    if any(not len(patch.faces) for patch, _ in sides):
        warn(
            "A part of a mesh has none of the file's boundary values, so they are not used. "
            "boundary=False says so too."
        )
        sides = []
    if boundary and np.iscomplexobj(values):
        raise TypeError("boundary needs real values. Differentiate the real and the imaginary part in turn.")
    for key, given in (boundary or {}).items():
        faces, centres = faces_of(as_name(key))
        rows = _values_at(given, f"boundary[{key!r}]", centres, shape) if len(faces) else None
        sides.append((Patch(str(key), faces, {}), Condition("value", rows)))
    return sides


def _values_at(given: Any, name: str, centres: Array, shape: tuple[int, ...]) -> Array:
    is_formula = isinstance(given, str) or (
        isinstance(given, tuple) and any(isinstance(own, str) or callable(own) for own in given)
    )
    if callable(given) or is_formula:
        function = Function(given, name, centres.T, at_once=True)
        given = function(centres.T).T.reshape(len(centres), *function.shape)
        given = np.zeros((len(centres), *shape)) if not function.shape and not given.any() else given
    values = as_numbers(given, name, real=True)
    if shape == (1,) and values.shape == (len(centres),):
        values = values[:, None]
    if values.shape not in ((), shape, (len(centres), *shape)):
        raise ValueError(
            f"{name} has shape {values.shape}, but it must be a number, or have the shape {shape} of a "
            f"value, "
            f"or such a row for each of the {len(centres)} facets."
        )
    return np.broadcast_to(values, (len(centres), *shape))


def parts_of(values: Any, holder: Record | Domain) -> list[str]:
    """The names of the cell data that `values` names."""
    if not isinstance(values, str):
        return []
    if values in holder.cell_data or not holder.patches:
        return [values]
    joined = join(holder.cell_data, holder.components, values)
    return joined.parts if joined else []


def named_faces(record: Record, name: str, dim: int) -> Rows:
    """Their vertices, with the nodes of quadratic cells left out."""
    dims = record.dims
    groups = {key: own[dims[own] == dim - 1] for key, own in cell_groups(record).items()}
    named = {patch.name: patch.faces for patch in record.patches} | record.facet_sets
    if name in named:
        return named[name]
    if not len(groups.get(name, ())):
        names = [*named, *(key for key, own in groups.items() if len(own))]
        known = f"its names are {listing(names, 'and')}" if names else "it has no named boundaries"
        raise ValueError(f"boundary has the name {name!r}, but the mesh has not: {known}.")
    faces = record.cells.take(groups[name])
    sizes = faces.sizes
    for kind in CELL_TYPES.values():
        sizes[record.types[groups[name]] == NUMBERS[kind.name]] = kind.n_vertices
    return Rows.sized(sizes, faces.items[ranges(faces.starts[:-1], sizes)])
