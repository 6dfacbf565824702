"""CalculiX results, through pyvista-frd-reader."""

from pathlib import Path

import pyvista_frd

from .._from_vtk import from_vtk
from .._record import Record
from .._steps import Step
from ._parsing import truncated


def read(path: Path, step: Step) -> Record:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 100))
        if file.read().split()[-1:] != [b"9999"]:
            raise truncated("it lacks the closing line 9999")
    reader = pyvista_frd.FRDReader(path)
    number = step.pick(reader.time_values)
    if reader.time_values:
        reader.set_active_time_point(number)
    return from_vtk(reader.read())
