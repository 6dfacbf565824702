"""Nek5000: a small index, and a binary file for each step."""

import re
from pathlib import Path

import numpy as np
from vtkmodules.vtkIOParallel import vtkNek5000Reader

from ..._core import MeshError
from .._from_vtk import from_vtk
from .._isolation._limits import allow
from .._record import ANY_PIECE, Record
from .._steps import Step
from . import _vtk
from ._parsing import truncated

_HEADER = 136  # bytes of text, and a number that shows the byte order


def read(path: Path, step: Step) -> Record:
    entries = dict(re.findall(r"^\s*(\w+):\s*(\S+)", path.read_text().lower(), re.MULTILINE))
    template = re.search(r"filetemplate:\s*(\S+)", path.read_text(), re.IGNORECASE)
    if not template or not {"firsttimestep", "numtimesteps"} <= entries.keys():
        raise truncated("it must give filetemplate, firsttimestep and numtimesteps")
    first = int(entries["firsttimestep"])
    for number in range(first, first + int(entries["numtimesteps"])):
        _check_length(
            path.parent / (template[1] % (*[0] * (template[1].count("%") - 1), number)), number == first
        )
    reader = vtkNek5000Reader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    reader.EnableAllPointArrays()
    record = from_vtk(_vtk.run(reader, step))
    record.pieces = np.full(len(record.points), ANY_PIECE, dtype=np.int32)  # Each element has its own points.
    return record


def _check_length(path: Path, counted: bool) -> None:
    """VTK's reader does not notice where a file ends."""
    if not path.is_file():
        raise MeshError(f"It lists the file {path.name!r}, which is missing.")
    if counted:
        allow(path)
    with path.open("rb") as file:
        words = file.read(_HEADER - 4).split()
    if path.stat().st_size < _HEADER or len(words) < 12:
        raise truncated(f"{path.name} ends in its header")
    width, nx, ny, nz, elements, all_elements = map(int, words[1:7])
    if elements != all_elements:
        raise MeshError(
            f"{path.name} has {elements} of the {all_elements} elements, and VTK reads one file a step."
        )
    fields = words[11].decode()
    scalars = re.search(r"S(\d\d)", fields)
    count = sum((3 if nz > 1 else 2) if letter in "XU" else letter in "PT" for letter in fields)
    size = _HEADER + elements * (4 + width * nx * ny * nz * (count + (int(scalars[1]) if scalars else 0)))
    if path.stat().st_size < size:
        raise truncated(f"{path.name} has {path.stat().st_size} bytes, but its header promises {size}")
