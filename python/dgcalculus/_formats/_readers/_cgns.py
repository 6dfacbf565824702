"""CGNS, in HDF5 or ADF."""

from pathlib import Path

from vtkmodules.vtkIOCGNSReader import vtkCGNSReader

from .._from_vtk import parts_of
from .._pieces import combine
from .._record import Record
from .._steps import Step
from . import _vtk
from ._containers import check_length


def read(path: Path, step: Step) -> Record:
    with path.open("rb") as file:
        head = file.read(2**16)
    if head.startswith(b"\x89HDF") and b" hdf5version" not in head and b"CGNSLibraryVersion" not in head:
        from . import _meshio  # What meshio writes under this name is a layout of its own.

        return _meshio.read(path, step, kind="cgns")
    check_length(path)
    reader = vtkCGNSReader()
    reader.SetFileName(str(path))
    reader.SetLoadBndPatch(True)
    reader.UpdateInformation()
    for kind in ("Bases", "Families", "PointArrays", "CellArrays"):
        getattr(reader, f"EnableAll{kind}")()
    # The blocks are (base, zone), (base, zone, "Internal") and (base, zone, "Patches", patch).
    parts = parts_of(_vtk.run(reader, step))
    record = combine([(names[-1:] if "Patches" in names[2:] else names[1:2], part) for names, part in parts])
    for added in ("Base/Zone", "ispatch"):
        record.field_data.pop(added, None)
    return record
