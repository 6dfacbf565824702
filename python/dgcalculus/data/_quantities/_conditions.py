"""The boundary conditions of an expression in cell data, from those of its arrays."""

from collections.abc import Sequence

import numpy as np

from ..._base._arguments import Array
from ..._records import Condition, Patch
from .._volumes import Side
from ._faces import Faces
from ._volume import Volume

_OF_SLOPE = {"normal derivative", "mirror"}


def patches_with_values(arrays: Sequence[list[Side]]) -> list[Patch]:
    """Of the arrays' conditions, but for the sides of a layer, which are as many as the cells."""
    found = {id(patch): patch for sides in arrays for patch, own in sides if own.kind != "layer side"}
    return list(found.values())


def derived_sides(
    arrays: Sequence[list[Side]],
    faces: Faces,
    in_cells: Array,
    on_faces: Array,
    *,
    is_plain: bool,
    is_exact: bool,
) -> list[Side]:
    """`faces` are those of the `patches_with_values`, and the expression has values there and in the cells.

    It `is_plain` if it depends on the place through the arrays alone, and `is_exact` if it has no derivative,
    whose value on the boundary is too rough for a fit.
    """
    sides: list[Side] = [(patch, own) for patch, own in arrays[0] if own.kind == "layer side"]
    values, first = faces.by_facet(on_faces), 0
    slopes = faces.by_facet(_normal_slopes(faces.volume, faces, in_cells, on_faces))
    for patch in patches_with_values(arrays):
        rows, first = slice(first, first + len(patch.faces)), first + len(patch.faces)
        found = [
            next((own for other, own in each if other is patch), Condition("unknown")) for each in arrays
        ]
        kinds = {own.kind for own in found}
        if any(own.kind == "unknown" and own.values is None for own in found):
            condition = Condition("unknown")
        elif kinds & {"unknown", "closure"} or not (is_exact or kinds == {"cyclic"}):
            condition = Condition("unknown", values[rows])
        elif kinds <= _OF_SLOPE and is_plain:
            condition = Condition("normal derivative", slopes[rows])
        else:
            condition = Condition("written value" if "written value" in kinds else "value", values[rows])
        sides.append((patch, condition))
    return sides


def _normal_slopes(volume: Volume, faces: Faces, in_cells: Array, on_faces: Array) -> Array:
    centres = faces.centres
    centroids = volume.centroids.positions[centres.cells]
    depths = np.einsum("na,na->n", centres.positions - centroids, centres.normals)
    return np.asarray(((on_faces - in_cells[centres.cells]).T / depths).T)
