"""What a file knows beside places and values: its materials, and its fields' values on the boundary."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._base._arguments import Array, without_column
from ._record import Condition, Patch, Record, Rows

#: The arrays in which programs keep each cell's material, or its physical group. Partitions are none.
MATERIAL_ARRAYS = (
    *("MaterialIDs", "MaterialIds", "MaterialID", "MaterialId", "material_id", "mat_id", "avsucd:material"),
    *("ObjectId", "object_id", "gmsh:physical", "medit:ref", "netgen:index", "tetgen:ref", "nastran:ref"),
    "cell_tags",
)


def declared_materials(materials: Array | None, cell_data: Mapping[str, Array]) -> tuple[Array, str] | None:
    """A label for each cell, and in words where it is from."""
    if materials is not None:
        return materials, "the file's materials"
    for name in MATERIAL_ARRAYS:
        labels = without_column(np.asarray(cell_data.get(name, ())))
        if name in cell_data and labels.ndim == 1 and labels.dtype.kind in "iuf":
            return labels, f"the materials in {name!r}"
    return None


def condition_of(patch: Patch, parts: Sequence[str], shape: tuple[int, ...]) -> Condition | None:
    """For one array whose values have this `shape`, or for several that were joined into such a one."""
    found = [patch.conditions[part] for part in parts if part in patch.conditions]
    if len(found) < len(parts) or not found:
        return None
    if any(own.kind != found[0].kind for own in found):
        return Condition("unknown")
    values = [own.values for own in found if own.values is not None]
    if len(parts) == 1 or not values:
        return found[0]
    if len(values) < len(found):
        return Condition("unknown")
    return Condition(found[0].kind, np.pad(np.column_stack(values), ((0, 0), (0, shape[0] - len(values)))))


def with_boundary_parts(record: Record) -> Record:
    """For a format whose boundaries are named sets of cells. Their cell data become the values there."""
    dims = record.dims
    for name, members in record.cell_sets.items():
        if len(members) == 0 or (dims[members] != dims.max() - 1).any():
            continue
        conditions = {
            key: Condition("written value", values[members])
            for key, values in record.cell_data.items()
            if values.dtype.kind == "f" and key not in record.nodal and np.isfinite(values[members]).any()
        }
        if conditions:
            record.patches.append(Patch(name, record.cells.take(members), conditions))
    return record


def renumbered_patches(patches: Sequence[Patch], numbers: Array) -> list[Patch]:
    """`numbers` has the new one of each point."""

    def moved(rows: Rows) -> Rows:
        return rows.with_items(numbers[rows.items])

    return [
        patch._replace(
            faces=moved(patch.faces), partners=None if patch.partners is None else moved(patch.partners)
        )
        for patch in patches
    ]


def described_patches(patches: Sequence[Patch], keep: Callable[[Array], Any]) -> list[dict[str, Any]]:
    """As lists and dicts, which later releases must be able to read. `keep` stands in for each array."""

    def rows(own: Rows | None) -> list[Any] | None:
        return None if own is None else [keep(own.starts), keep(own.items)]

    return [
        {
            "name": patch.name,
            "faces": rows(patch.faces),
            "conditions": {
                name: [kind, None if values is None else keep(values)]
                for name, (kind, values) in patch.conditions.items()
            },
            "partners": rows(patch.partners),
            "oriented": patch.is_oriented,
            "wedge": patch.is_wedge,
        }
        for patch in patches
    ]


def restored_patches(described: Sequence[dict[str, Any]], find: Callable[[Any], Array]) -> list[Patch]:
    """`find` undoes the `keep` of `described_patches`."""

    def rows(own: list[Any]) -> Rows:
        starts, items = map(find, own)
        if starts[0] != 0 or starts[-1] != len(items) or (np.diff(starts) < 0).any():
            raise ValueError("the faces of a patch do not fit their points")
        return Rows(starts, items)

    return [
        Patch(
            entry["name"],
            rows(entry["faces"]),
            {
                name: Condition(kind, None if own is None else find(own))
                for name, (kind, own) in entry["conditions"].items()
            },
            None if entry["partners"] is None else rows(entry["partners"]),
            entry["oriented"],
            entry["wedge"],
        )
        for entry in described
    ]
