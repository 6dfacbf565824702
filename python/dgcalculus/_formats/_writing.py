"""From a record to a file in any format."""

import dataclasses
from pathlib import Path

import numpy as np

from .._base._arguments import Array
from . import _isolation
from ._cell_types import ALIASES, NUMBERS
from ._paths import replacing
from ._record import Record
from ._writers._exodus import write_exodus
from ._writers._vtk_xml import KINDS, write_xml


def output_format(path: Path, file_format: str | None = None) -> str:
    name = path.name.lower()
    if file_format or name.endswith(tuple(f".{kind}" for kind in KINDS)):
        return file_format or name[-3:]
    from meshio import extension_to_filetypes as formats

    kinds = [kind for suffix, found in formats.items() if name.endswith(suffix) for kind in found]
    if not kinds:
        hint = " For an exact copy, use save." if path.suffix == ".npz" else ""
        raise ValueError(
            f"The suffix of {path.name!r} is not that of a format that is written, such as '.vtu'.{hint}"
        )
    # Of Gmsh's versions, 2.2 alone needs no geometry beside the mesh.
    return "gmsh22" if "gmsh" in kinds else kinds[0]


def write(path: Path, record: Record, kind: str) -> None:
    """A failure leaves the old file as it was."""
    with replacing(path) as draft:
        write_draft(draft, plain(record), kind)


def write_draft(path: Path, record: Record, kind: str) -> None:
    """For a record that is `plain`."""
    if kind in KINDS:
        write_xml(path, record, kind)
    elif kind == "exodus":
        write_exodus(path, record)
    else:
        try:
            _isolation.call(_write_there, (path, record, kind), preload="meshio")
        except _isolation.Died as error:
            raise OSError(f"meshio's writer of {kind} files {error}.") from None


def plain(record: Record) -> Record:
    """With real arrays that have one axis of components at the most, and no type that is another's alias."""
    types, nodes = record.types, record.cells.items
    for alias, (name, order) in ALIASES.items():
        cells = np.flatnonzero(types == NUMBERS[alias])
        if len(cells):
            types, nodes = types.copy(), nodes.copy()
            types[cells] = NUMBERS[name]
            nodes[record.cells.starts[cells, None] + np.arange(len(order))] = record.cells.table(cells)[
                :, order
            ]
    return dataclasses.replace(
        record,
        types=types,
        spare=record.spare if types is record.types else None,
        cells=record.cells.with_items(nodes),
        point_data=_plain_arrays(record.point_data),
        cell_data=_plain_arrays(record.cell_data),
        field_data=_plain_arrays(record.field_data),
    )


def _plain_arrays(arrays: dict[str, Array]) -> dict[str, Array]:
    plain: dict[str, Array] = {}
    for name, array in arrays.items():
        values = np.atleast_1d(np.asarray(array))
        values = values.reshape(len(values), *([-1] if values[:1].size > 1 else []))
        if values.dtype.kind == "c":
            plain |= _plain_arrays({f"{name}_real": values.real, f"{name}_imag": values.imag})
        else:
            is_odd_float = values.dtype.kind == "f" and values.itemsize not in (4, 8)
            dtype = (
                np.uint8
                if values.dtype == bool
                else float
                if is_odd_float
                else values.dtype.newbyteorder("=")
            )
            plain[str(name)] = np.ascontiguousarray(values, dtype=dtype)
    return plain


def _write_there(path: Path, record: Record, kind: str) -> None:
    from ._writers._meshio import write_meshio

    write_meshio(path, record, kind)
