"""VTK's legacy format."""

from pathlib import Path

from vtkmodules.vtkIOLegacy import vtkGenericDataObjectReader

from .._from_vtk import from_vtk
from .._record import Record
from .._steps import Step
from . import _vtk
from ._parsing import check_last_number


def read(path: Path, step: Step) -> Record:
    reader = vtkGenericDataObjectReader()
    reader.SetFileName(str(path))
    for kind in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields"):
        getattr(reader, f"ReadAll{kind}On")()  # Otherwise it keeps the first array of each kind.
    record = from_vtk(_vtk.run(reader))
    with path.open("rb") as file:
        is_text = b"ASCII" in [file.readline(300) for _ in range(3)][2].upper()
        file.seek(max(0, path.stat().st_size - 200))
        if is_text:
            check_last_number(file.read())
    return record
