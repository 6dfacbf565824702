"""VTK's legacy format."""

import shutil
import tempfile
from pathlib import Path

from vtkmodules.vtkIOLegacy import vtkGenericDataObjectReader

from .._from_vtk import from_vtk
from .._record import Record
from .._steps import Step
from . import _vtk
from ._parsing import check_last_number


def read(path: Path, step: Step) -> Record:
    with path.open("rb") as file:
        is_text = b"ASCII" in [file.readline(2000) for _ in range(3)][2].upper()
        file.seek(max(0, path.stat().st_size - 2000))
        tail = file.read()
    if not is_text:
        return _read(path)
    check_last_number(tail)
    # Where text ends inside an array, VTK fills the rest with zeros. If a keyword follows, it notices.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder, path.name)))
        with copy.open("ab") as end:
            end.write(b"\n\nFIELD end 0\n")
        return _read(copy)


def _read(path: Path) -> Record:
    reader = vtkGenericDataObjectReader()
    reader.SetFileName(str(path))
    for kind in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields"):
        getattr(reader, f"ReadAll{kind}On")()  # Otherwise it keeps the first array of each kind.
    return from_vtk(_vtk.run(reader))
