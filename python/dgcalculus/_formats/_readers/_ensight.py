"""EnSight Gold and EnSight 6."""

from pathlib import Path

from vtkmodules.vtkIOEnSight import vtkEnSightGoldCombinedReader, vtkGenericEnSightReader

from .._from_vtk import from_vtk
from .._isolation._limits import allow
from .._record import Record
from .._steps import Step
from . import _vtk


def read(path: Path, step: Step) -> Record:
    case = path.read_text(errors="replace")
    names = {line.split()[-1].strip('"') for line in case.splitlines() if ":" in line}
    allow(*(file for name in names if name[0].isalnum() for file in path.parent.glob(name.replace("*", "?"))))
    reader = vtkEnSightGoldCombinedReader() if "gold" in case.lower() and __import__("os").environ.get("G") else vtkGenericEnSightReader()
    reader.SetCaseFileName(str(path))
    return from_vtk(_vtk.run(reader, step))
