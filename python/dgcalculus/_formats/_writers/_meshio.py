"""Gives each of meshio's writers arrays and names that its format can hold.

They print, so this runs apart.
"""

import dataclasses
import re
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

from ..._base._arguments import Array, listing, warn
from .._components import TENSOR_6
from .._isolation._server import printed
from .._meshio_objects import to_meshio, warnings_of
from .._record import Record
from ._arrays import fitted

_LEGACY = ("vtk", "vtk42", "vtk51")
# The formats that hold point data, with the numbers of components that each takes. None is any.
_COMPONENTS: dict[str, tuple[int, ...] | None] = {
    **dict.fromkeys((*_LEGACY, "xdmf", "med", "h5m", "hmf", "avsucd")),
    **dict.fromkeys(("gmsh", "gmsh22"), (3, 9)),
    **dict.fromkeys(("ply", "tecplot"), ()),
}
_WITHOUT_CELL_DATA = ("ply", "h5m")


def write_meshio(path: Path, record: Record, kind: str) -> None:
    point_data, cell_data = (_named(arrays, kind) for arrays in (record.point_data, record.cell_data))
    bare = dataclasses.replace(
        record, point_data=point_data, cell_data=cell_data, point_sets={}, cell_sets={}
    )
    content = to_meshio(bare, by_type=kind == "med")
    if kind.startswith("gmsh"):
        labels = record.labels.get("gmsh:physical", {})
        content.field_data = {names[0]: np.array([tag, dim]) for (dim, tag), names in labels.items()}
    try:
        with np.printoptions(legacy="1.25"):  # Some writers use repr.
            meshio.write(path, content, kind)
    except OSError:
        raise
    except ImportError as error:
        raise ModuleNotFoundError(
            f"Writing {kind} files needs another package: pip install {error.name}"
        ) from None
    except (Exception, SystemExit) as error:  # A writer fails with whatever its code happens to raise.
        raise ValueError(
            f"meshio cannot write this mesh as {kind}: {error!r}. A .vtu file holds any."
        ) from None

    fields = _named(record.field_data, kind)
    if kind in _LEGACY:
        _add_legacy_fields(
            path,
            fields | ({} if record.time is None or "TIME" in fields else {"TIME": np.array([record.time])}),
        )
    elif kind == "xdmf":
        _amend_xdmf(path, record)
    lacking = {
        "point data": [] if kind in _COMPONENTS else point_data,
        "cell data": [name for name in cell_data if ":" not in name]
        if kind not in _COMPONENTS or kind in _WITHOUT_CELL_DATA
        else [],
        "field data": [] if kind in _LEGACY else [name for name in fields if name != "TimeValue"],
    }
    for what, names in lacking.items():
        if names:
            warn(f"The {kind} format holds no {what}, so {path.name} lacks {listing(names, 'and')}.")
    if record.time and kind not in _LEGACY:
        warn(f"{path.name} lacks the time, {record.time:g}. A .vtu file holds it.")
    for message in warnings_of(printed()):
        if re.search(r"[Ss]kipping|[Dd]iscarding|can only write", message):
            warn(f"{path.name} lacks a part of the mesh: {message}")


def _named(arrays: dict[str, Array], kind: str) -> dict[str, Array]:
    forbidden = r'[\s",]' if kind in (*_LEGACY, "ply", "tecplot", "avsucd") else r'["\r\n]'
    named: dict[str, Array] = {}
    for name, values in fitted(arrays, _COMPONENTS.get(kind)):
        safe = re.sub(forbidden, "_", name)
        while safe in named or (safe != name and safe in arrays):
            safe += "_"
        named[safe] = values
    return named


def _add_legacy_fields(path: Path, fields: dict[str, Array]) -> None:
    """They follow the line that names the dataset."""
    fields = {name: values for name, values in fields.items() if values.size}
    if fields:
        head, mark, rest = path.read_bytes().partition(b"DATASET UNSTRUCTURED_GRID\n")
        arrays = [
            f"{name} {values[0].size} {len(values)} double\n".encode()
            + values.astype(">f8").tobytes()
            + b"\n"
            for name, values in fields.items()
        ]
        path.write_bytes(b"".join([head, mark, b"FIELD FieldData %d\n" % len(fields), *arrays, rest]))


def _amend_xdmf(path: Path, record: Record) -> None:
    """meshio calls any six components a Tensor6, whose order is not VTK's."""
    tree = ElementTree.parse(path)
    for element in tree.iterfind(".//Attribute[@AttributeType='Tensor6']"):
        if record.components.get(element.attrib["Name"]) != TENSOR_6:
            element.set("AttributeType", "Matrix")
    tree.write(path, encoding="utf-8")
